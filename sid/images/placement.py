"""Rectangles of a picture, laid on a canvas."""

from collections.abc import Iterator
from typing import NamedTuple

from sid.images.canvas import Canvas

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
    rows, columns = canvas
    for top, left, bottom, right, down, across in placements:
        top, bottom = max(top, rows.start - down), min(bottom, rows.stop - down)
        left, right = max(left, columns.start - across), min(right, columns.stop - across)
        if top < bottom and left < right:
            dy, dx = down - rows.start, across - columns.start
            there = slice(top, bottom), slice(left, right)
            yield there, (slice(top + dy, bottom + dy), slice(left + dx, right + dx))
