"""Rectangles of a picture, laid on a canvas."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from sid.imaging.canvas import Canvas

Slices = tuple[slice, slice]


class Placement(NamedTuple):
    """A rectangle of the source, and how far it moves on the canvas."""

    top: int
    left: int
    bottom: int
    right: int
    down: int = 0
    across: int = 0


def overlaps(placements: tuple[Placement, ...], canvas: Canvas) -> Iterator[tuple[Slices, Slices]]:
    """For each placement that shows in the window: its part of the source, and of the window."""
    for top, left, bottom, right, down, across in placements:
        for (ys, rows), (xs, columns) in product(
            canvas.rows.meets(top + down, bottom + down),
            canvas.columns.meets(left + across, right + across),
        ):
            there = slice(top + ys.start, top + ys.stop), slice(left + xs.start, left + xs.stop)
            yield there, (rows, columns)
