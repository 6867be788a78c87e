"""A large picture is made a tile at a time, so that memory does not grow with it."""

from itertools import product

import numpy as np

from sid.errors import InputError
from sid.imaging.canvas import Canvas
from sid.imaging.size import Size, size_text
from sid.io.pixel_limit import max_pixels

TILE = 1024
"""Its rows, and half its columns. The margins, which are sampled twice, then cost little, and its
images are small enough for the heap to reuse."""
HELD_PIXELS = 64_000_000
"""A larger result is made only as it is saved or read, so that it need never be in memory whole."""


def tiles_of(window: Canvas) -> list[Canvas]:
    sides = zip(window, (TILE, 2 * TILE), strict=True)
    spans = (np.array_split(axis.positions, -(-len(axis) // side)) for axis, side in sides)
    return [window.window_over(rows, columns) for rows, columns in product(*spans)]


def is_streamed(size: Size) -> bool:
    return size[0] * size[1] > HELD_PIXELS


def check_fits_memory(size: Size) -> None:
    if size[0] * size[1] > max(max_pixels(), HELD_PIXELS):
        raise InputError(
            f"size is {size_text(size)}, past the limit of {max_pixels():,} pixels in memory; "
            "save it as .tif, which is written in tiles, or raise --max-pixels (SID_MAX_PIXELS)"
        )
