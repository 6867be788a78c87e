"""Where the things that must stay whole go, on a canvas of another size."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from sid.analysis.splice import MOST_STRIPS, STRIPS, Kept, Splice
from sid.analysis.strata import Heights
from sid.errors import InputError
from sid.images.picture import Picture
from sid.images.placement import Placement
from sid.plans.plan import Pins


def pooled(held: np.ndarray | None) -> np.ndarray:
    """A small copy that loses no speck."""
    if held is None:
        return np.zeros((1, 1), bool)
    for dimension in (0, 1):
        side = held.shape[dimension]
        held = np.logical_or.reduceat(held, np.arange(STRIPS) * side // STRIPS, dimension)
    return held


def stretched(heights: Heights, kept: Sequence[Kept], side: int, length: int) -> Splice:
    count = min(round(STRIPS * length / side), MOST_STRIPS)
    middles = [(each.start + each.stop) / 2 for each in kept]
    shifts = heights.place_of(np.divide(middles, side)) * length - middles
    moved = [each._replace(shift=round(by)) for each, by in zip(kept, shifts, strict=True)]
    return Splice(heights.row_at((np.arange(count) + 0.5) / count), moved)


def pinned(
    picture: Picture, held: np.ndarray | None, kept: Sequence[Sequence[Kept]]
) -> Pins | None:
    if held is None:
        return None
    placements = tuple(
        Placement(top, left, bottom, right, down, across)
        for (top, bottom, down), (left, right, across) in product(*kept)
        if held[top:bottom, left:right].any()
    )
    return Pins(picture, held, placements, exclusive=True)


def spread(protected: np.ndarray, length: int, extent: str) -> list[Kept]:
    """Where each protected run along an axis goes when only the gaps change length."""
    starts, stops = np.flatnonzero(np.diff(protected, prepend=False, append=False)).reshape(-1, 2).T
    needed = int(protected.sum())
    if needed > length:
        raise InputError(
            f"protect covers {needed} px, but size is only {length} px {extent}; "
            "protect less or choose a larger size"
        )
    free = len(protected) - needed
    free_before = starts - (np.cumsum(stops - starts) - (stops - starts))
    share = free_before / free if free else np.array([0.5])
    shifts = np.rint(share * (length - needed)).astype(int) - free_before
    return list(map(Kept, starts.tolist(), stops.tolist(), shifts.tolist()))
