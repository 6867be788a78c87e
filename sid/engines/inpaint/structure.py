"""The contours that are drawn through a hole before the rest of it, and their points on a scale.

After Sun, Yuan, Jia and Shum, "Image Completion with Structure Propagation" (2005).
Places are complex here: across, plus down times i.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sid.features.edge_linking import Contour
from sid.features.morphology import runs_of
from sid.imaging.canvas import Canvas
from sid.imaging.warp import Homography
from sid.patches.source import Source
from sid.planning.plan import Level

# What lies so many pixels from the hole counts for half in a contour's profile.
PROFILE_LENGTH = 16
# Over this share of a gap, one end's profile gives way to the other's.
CROSSOVER = 0.3


class Turn(NamedTuple):
    """A part of the source, rotated for a line that bends further than patches can follow."""

    contour: int
    rotation: complex
    warp: Homography


@dataclass(frozen=True, eq=False)
class Structure:
    contours: Sequence[Contour]
    canvas: Canvas
    """The finest scale's."""
    corner: tuple[int, int]
    """Where the first source lies on it."""
    turns: Sequence[Turn] = ()
    """Those of the sources that follow it."""

    def turned(self, source: Source) -> tuple[Source, ...]:
        return tuple(source.warped_by(each.warp) for each in self.turns)

    def trace_on(self, level: Level) -> "Trace | None":
        """None if no contour is both known and hidden there."""
        traces, count = [], 0
        for number in range(len(self.contours)):
            if trace := self._trace(number, level):
                traces.append(trace._replace(starts=trace.starts + count))
                count += len(trace.places)
        whole = (np.concatenate(parts) for parts in zip(*traces, strict=True))
        return Trace(*whole) if traces else None

    def _trace(self, number: int, level: Level) -> "Trace | None":
        points, reach, _ = self.contours[number]
        ys, xs = (
            a.map_to(b, at) for a, b, at in zip(self.canvas, level.canvas, points.T, strict=True)
        )
        path = evenly_spaced(xs + 1j * ys)
        tangents, pixels = np.gradient(path), (np.rint(path.imag), np.rint(path.real))
        is_on = np.logical_and(
            *(a.repeats | (a.home(at) == at) for a, at in zip(level.canvas, pixels, strict=True))
        )
        is_known = known_at(level, *(at[is_on].astype(int) for at in pixels))[1]
        runs = runs_of(is_known).T
        if is_known.all() or not len(runs):
            return None
        numbers = np.arange(len(is_known))
        ordinals = np.interp(numbers, (runs - (0, 1)).ravel(), np.arange(len(runs)).repeat(2))
        starts, stops = runs.T[:, np.c_[np.floor(ordinals), np.ceil(ordinals)].astype(int)]
        inland = np.minimum(
            np.where(starts[:, 0] > 0, numbers - starts[:, 0], np.inf),
            np.where(stops[:, 0] < len(numbers), stops[:, 0] - numbers, np.inf),
        )
        return Trace(
            np.full(len(numbers), number),
            path[is_on],
            (tangents / np.abs(tangents).clip(1e-9))[is_on],
            np.full(len(numbers), reach * level.canvas.size[0] / self.canvas.size[0]),
            starts,
            stops - starts,
            ((ordinals % 1 - 0.5) / CROSSOVER + 0.5).clip(0, 1),
            1 / (1 + np.square(inland * is_known / PROFILE_LENGTH)),
        )


class Trace(NamedTuple):
    """Points along contours on one scale, a pixel apart."""

    contours: np.ndarray
    places: np.ndarray
    tangents: np.ndarray
    reaches: np.ndarray
    starts: np.ndarray
    """(N, 2): the first point of the known stretch before each, and of that after it."""
    lengths: np.ndarray
    """(N, 2): how many points those have."""
    shares: np.ndarray
    """How far it takes after the second."""
    weights: np.ndarray
    """How much it says of its own stretch's profile."""


def evenly_spaced(corners: np.ndarray) -> np.ndarray:
    """Points along a polyline, at most a pixel apart."""
    along = np.r_[0, np.abs(np.diff(corners)).cumsum()]
    return np.interp(np.linspace(0, along[-1], math.ceil(along[-1]) + 2), along, corners)


def known_at(level: Level, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values of so many pixels, and which of them are known."""
    assert level.known_region
    place, (image, mask) = level.known_region.place, level.known_region.known
    there = place.rows.locate(rows), place.columns.locate(columns)
    return image[there], mask[there] & place.holds_pixels(rows, columns)
