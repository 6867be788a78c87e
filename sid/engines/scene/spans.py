"""Where the things that must stay whole go, on a canvas of another size."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from sid.features.horizon import RowMap
from sid.features.morphology import runs_of
from sid.imaging.mesh import Stretch
from sid.imaging.picture import Picture
from sid.imaging.placement import Placement
from sid.planning.constraints import Pins


class Span(NamedTuple):
    """Along one axis, a stretch of pixels that must appear once and whole."""

    start: int
    stop: int
    shift: int
    """How far it moves."""


def follow_rows(row_map: RowMap, kept: Sequence[Span], side: int, length: int) -> list[Span]:
    """`kept`, each moved to where its middle row goes."""
    middles = [(each.start + each.stop) / 2 for each in kept]
    shifts = row_map.place_of(np.divide(middles, side)) * length - middles
    return [each._replace(shift=round(by)) for each, by in zip(kept, shifts, strict=True)]


def pin_spans(
    picture: Picture, held: np.ndarray | None, kept: Sequence[Sequence[Span]]
) -> tuple[Pins, ...]:
    if held is None:
        return ()
    placements = tuple(
        Placement(top, left, bottom, right, down, across)
        for (top, bottom, down), (left, right, across) in product(*kept)
        if held[top:bottom, left:right].any()
    )
    return (Pins(picture, held, placements, exclusive=True),)


def moved_spans(held: np.ndarray, stretch: Stretch) -> list[Span]:
    """Where a mesh takes each run of flags, over which it is rigid."""
    return [Span(a, b, round(stretch.places[a]) - a) for a, b in runs_of(held).T.tolist()]


def spread_spans(protected: np.ndarray, length: int) -> list[Span]:
    """Where each protected run along an axis goes when only the gaps change. They must fit."""
    (starts, stops), needed = runs_of(protected), int(protected.sum())
    free = len(protected) - needed
    free_before = starts - (np.cumsum(stops - starts) - (stops - starts))
    share = free_before / free if free else np.array([0.5])
    shifts = np.rint(share * (length - needed)).astype(int) - free_before
    return list(map(Span, starts.tolist(), stops.tolist(), shifts.tolist()))
