"""Keeping distinct things and slivers out of a fill."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sid.engines.inpaint.surroundings import Surroundings
from sid.features.morphology import patches_touching
from sid.features.push_pull import push_pull_in_place
from sid.patches.dataset import VOID
from sid.patches.source import Source
from sid.planning.plan import Level
from sid.sampling.known_region import Known

# On so many scales, where the fill is laid out, the picture is seen without them.
LAYOUT_SCALES = 2
# Nothing is withheld unless this share of the patches is left.
LEAST_LEFT = 0.1


@dataclass(frozen=True, eq=False)
class Withheld:
    """A constraint. A thing that the hole cuts is free on fine scales, to be rounded off."""

    around: Surroundings
    source: Source
    """The plan's first."""

    def constrain(self, levels: Sequence[Level]) -> list[Level]:
        coarse, (apart, cut) = min(LAYOUT_SCALES, len(levels) - 1), self.around.things
        hidden = [self._hide(each, apart | cut, levels[-1]) for each in levels[:coarse]]
        return [
            self._bar(each, apart | cut * (each.index < coarse))
            for each in [*hidden, *levels[coarse:]]
        ]

    def _bar(self, level: Level, things: np.ndarray) -> Level:
        """Coarse patches are so large that only those with one near their middle can be spared."""
        patches = level.patches
        barred = self._in_source(things, level) | self._in_source(self.around.slivers, level)
        if not barred.any():
            return level
        corners = patches_touching(barred, patches.size, min(patches.size, level.index))
        return replace(level, patches=patches.exclude([corners], VOID, LEAST_LEFT))

    def _hide(self, level: Level, things: np.ndarray, finest: Level) -> Level:
        """Smoothed over, both in the source and around the hole."""
        old, there = level.known_region, self._in_source(things, level)
        assert old
        if not there.any():
            return level
        source, (around, known) = level.patches.image.copy(), old.known
        push_pull_in_place(source[: there.shape[0], : there.shape[1]], there)
        places = (
            axis.parents_on(fine) for axis, fine in zip(old.place, finest.canvas, strict=True)
        )
        hidden, around = self.around.read(things, *places) & known, around.copy()
        if hidden.any() and (known & ~hidden).any():
            push_pull_in_place(around, hidden | ~known)
        patches = replace(level.patches, stored=source, indexes={})
        return level.showing(patches, Known(around, known))

    def _in_source(self, small: np.ndarray, level: Level) -> np.ndarray:
        assert self.source.origin
        sides = zip(
            self.source.origin[1:],
            level.patches.boxes[0, 1:],
            self.source.picture.size[::-1],
            strict=True,
        )
        places = (
            start + (2 * np.arange(side) + 1) * own // (2 * side) for start, side, own in sides
        )
        return self.around.read(small, *places)
