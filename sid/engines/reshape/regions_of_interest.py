"""What a crop can lose: subjects that are known, or a guess at where they are.

Windows are given by their starts and stops along one axis, in shares of the source's side.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sid.engines.reshape.importance import Importance
from sid.engines.reshape.parameters import FRAMING
from sid.features.subject_parts import Instance, share_within

# A subject with this share of its area in a window is whole.
WHOLE = 0.995
# The harm of what may be done only if nothing else can, and of losing what is protected.
LAST_RESORT, PRICELESS = 30.0, 1000.0
# A subject of this share of the picture has its full worth. Smaller ones have less.
FULL_AREA = 0.015


class RegionOfInterest(Protocol):
    @property
    def worth(self) -> float:
        """The harm of losing it."""

    @property
    def weights(self) -> np.ndarray:
        """Where it lies, on a small copy of the picture."""

    def loss(self, d: int, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """From 0 if it is whole and has room, to 1 if it is gone. A bad cut is worse than that."""

    def border_harms(self, d: int) -> np.ndarray:
        """Of a new border before the picture, and after, where that would leave it cut off."""


@dataclass(frozen=True)
class KnownSubject:
    instance: Instance
    worth: float

    @property
    def weights(self) -> np.ndarray:
        return self.instance.region

    def loss(self, d: int, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        own, kept = FRAMING, share_within(self.weights, d, starts, stops)
        (first, last), room = self.instance.spans[d], own.breathing_room * (stops - starts)
        gaps = np.where(starts > 0, first - starts, room), np.where(stops < 1, stops - last, room)
        cramped = own.cramping * sum((1 - gap / room).clip(0, 1) ** 2 for gap in gaps)

        tops, chins = self.instance.heads[:, d, :, None, None].swapaxes(0, 1)
        shown = ((np.minimum(chins, stops) - np.maximum(tops, starts)) / (chins - tops)).clip(0, 1)
        is_bad = ((shown > 0) & (shown < WHOLE)).any(axis=0) | (shown == 0).all(axis=0) & bool(
            len(shown)
        )
        if d == 0:  # what is below a head would be left without it
            is_bad |= (tops < starts).any(axis=0)
        cut = own.any_cut + own.lost_share[d] * (1 - kept)
        cut += own.beheading * is_bad * (2 - shown.max(axis=0, initial=0))
        return np.where(kept <= 0, 1, np.where(kept < WHOLE, cut, cramped))

    def border_harms(self, d: int) -> np.ndarray:
        return 2 * LAST_RESORT * self.instance.cuts(d)


@dataclass(frozen=True, eq=False)
class GuessedSubjects:
    """It has no outline to be sure of, so its loss is by degrees."""

    weights: np.ndarray
    worth: float

    @staticmethod
    def of(importance: Importance) -> "GuessedSubjects":
        plainness = np.interp(importance.foreground.max(), FRAMING.plain_guess, (0, 1))
        plainness *= 1 - FRAMING.scenery_doubt * importance.scenery
        return GuessedSubjects(
            importance.foreground**3, FRAMING.guessed_subjects * float(plainness)
        )

    def loss(self, d: int, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        strips = self._strips(d)
        middles = (np.arange(len(strips)) + 0.5) / len(strips)
        # Wherever the top is cut, the head is above that.
        first = np.interp(starts, middles, strips if d else np.maximum.accumulate(strips))
        last = np.interp(stops, middles, strips)
        before, after = FRAMING.guessed_cuts[d]
        cuts = before * first * (starts > 1e-9) + after * last * (stops < 1 - 1e-9)
        return 1 - share_within(self.weights, d, starts, stops) + cuts

    def border_harms(self, d: int) -> np.ndarray:
        return self.worth * FRAMING.guessed_border * self._strips(d).take([1, -2], mode="wrap") ** 2

    def _strips(self, d: int) -> np.ndarray:
        """How likely each is to have a part of the main subject in it."""
        strips = np.cbrt(self.weights.max(axis=1 - d))
        return strips / strips.max()


def known_subjects(instances: Sequence[Instance]) -> list[RegionOfInterest]:
    """They share their worth by their heights, more than by their areas."""
    sides = np.sqrt([each.area for each in instances])
    worths = (
        FRAMING.subjects * sides / max(sides.sum(), 1e-9) * min(1, sides.sum() ** 2 / FULL_AREA)
    )
    return list(map(KnownSubject, instances, worths.tolist()))
