"""Rendering a picture a tile at a time, so that memory does not grow with it."""

from collections.abc import Callable, Iterator

import numpy as np

from sid.errors import InputError
from sid.imaging.canvas import Axis, Canvas
from sid.imaging.size import Size, size_text
from sid.io.pixel_limit import max_pixels
from sid.render.renderings import Rendering

TILE = 2048
"""Large enough that the margins, which are sampled twice, cost little."""
HELD_PIXELS = 64_000_000
"""A larger result is made only as it is saved or read, so that it need never be in memory whole."""


def allocate(rendering: Rendering) -> np.ndarray:
    width, height = rendering.canvas.size
    check_fits_memory((width, height))
    return np.empty((height, width, rendering.channels), rendering.dtype)


def render_into(out: np.ndarray, rendering: Rendering, top: int = 0) -> Iterator[float]:
    """Fill `out` with the picture's rows from `top` on, reporting the share done."""
    canvas, composite = rendering.canvas, rendering.composite
    whole = canvas == composite.canvas and not composite.needs_tiles
    rows = _pieces(canvas.rows, np.arange(top, top + len(out)), whole)
    columns = _pieces(canvas.columns, np.arange(out.shape[1]), whole)
    tiles = [(row, column) for row in rows for column in columns]
    for done, ((row_window, row_runs), (column_window, column_runs)) in enumerate(tiles, 1):
        window = Canvas(row_window, column_window)
        made = rendering.window(window)
        for ys in row_runs:
            for xs in column_runs:
                out[ys[0] - top : ys[-1] + 1 - top, xs[0] : xs[-1] + 1] = rendering.part(
                    made, window, ys, xs
                )
        yield done / len(tiles)


def render_bands(rendering: Rendering, progress: Callable[[float], object]) -> Iterator[np.ndarray]:
    """The picture from top to bottom, a row of tiles at a time."""
    width, height = rendering.canvas.size
    for top in range(0, height, TILE):
        band = np.empty((min(TILE, height - top), width, rendering.channels), rendering.dtype)
        for share in render_into(band, rendering, top):
            progress((top + share * len(band)) / height)
        yield band


def _pieces(axis: Axis, positions: np.ndarray, whole: bool) -> list[tuple[Axis, list[np.ndarray]]]:
    """Windows of about a tile, each with the runs of `positions` it shows: two if mirrored."""
    homes = axis.home(positions)
    low, span = homes.min(), np.ptp(homes) + 1
    count = 1 if whole else -(-span // TILE)
    pieces = []
    for piece in range(count):
        shown = positions[(homes - low) * count // span == piece]
        runs = np.split(shown, np.flatnonzero(np.diff(shown) > 1) + 1)
        pieces.append((axis.window_over(shown), runs))
    return pieces


def is_streamed(size: Size) -> bool:
    return size[0] * size[1] > HELD_PIXELS


def check_fits_memory(size: Size) -> None:
    if size[0] * size[1] > max(max_pixels(), HELD_PIXELS):
        raise InputError(
            f"size is {size_text(size)}, past the limit of {max_pixels():,} pixels in memory; "
            "save it as .tif, which is written in tiles, or raise --max-pixels (SID_MAX_PIXELS)"
        )
