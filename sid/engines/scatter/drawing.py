"""Motifs in their places, on ground that has the source's own grain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sid.engines.scatter.motif import Motif
from sid.engines.scatter.packing import Placed
from sid.imaging.canvas import Canvas
from sid.imaging.placement import Slices
from sid.planning.space import Surface
from sid.render.layers import Element, Pictures, gather_pixels

# The ground is copied in squares of at most this side.
SQUARE_SIDE = 8


@dataclass(frozen=True, eq=False)
class Scattered(Element):
    placed: Sequence[Placed]
    squares: np.ndarray
    """(rows, columns, 2): the corner in the source of each square of ground."""
    side: int
    needs_tiles = True

    @staticmethod
    def on(
        canvas: Canvas, placed: Sequence[Placed], bare: np.ndarray, random: np.random.Generator
    ) -> "Scattered":
        """Its ground comes from where the source is `bare`."""
        side = SQUARE_SIDE
        while not len(corners := _whole_squares(bare, side)):
            side //= 2
        shape = [-(-length // side) for length in canvas.shape]
        return Scattered(placed, corners[random.integers(len(corners), size=shape)], side)

    def pixels(self, layer: Pictures, window: Canvas, under: Surface) -> np.ndarray:
        return gather_pixels(layer.pictures, *np.moveaxis(self.coordinates(window, under), 2, 0))

    def coordinates(self, window: Canvas, under: Surface) -> np.ndarray:
        places = np.zeros((*window.shape, 3), np.int32)
        self.trace_roughly(places, window.rows.positions, window.columns.positions)
        return places

    def trace_roughly(self, found: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> None:
        ys, xs = found[..., 1], found[..., 2]
        tops, lefts = (
            self.squares[rows // self.side, :, d][:, columns // self.side] for d in (0, 1)
        )
        ys[:], xs[:] = tops + (rows % self.side)[:, None], lefts + columns % self.side
        parts = list(_crossed(self.placed, rows, columns))
        for is_halo in True, False:  # so that no halo covers a neighbour
            for motif, here, there in parts:
                shown = (motif.mask if is_halo else motif.body)[there]
                np.copyto(ys[here], there[0] + motif.box[0].start, "unsafe", shown)
                np.copyto(xs[here], there[1] + motif.box[1].start, "unsafe", shown)


def bodies_in(placed: Sequence[Placed], window: Canvas) -> np.ndarray:
    """(H, W) bool"""
    bodies = np.zeros(window.shape, bool)
    for motif, here, there in _crossed(placed, window.rows.positions, window.columns.positions):
        bodies[here] |= motif.body[there]
    return bodies


def _crossed(
    placed: Sequence[Placed], rows: np.ndarray, columns: np.ndarray
) -> Iterator[tuple[Motif, Slices, tuple[np.ndarray, ...]]]:
    """Each motif that rising `rows` and `columns` cross: which of them do, and where in its box."""
    for each in placed:
        top, left = np.rint(each.place - each.motif.centre).astype(int)
        height, width = each.motif.mask.shape
        down = slice(*np.searchsorted(rows, (top, top + height)))
        across = slice(*np.searchsorted(columns, (left, left + width)))
        if down.stop > down.start and across.stop > across.start:
            yield each.motif, (down, across), np.ix_(rows[down] - top, columns[across] - left)


def _whole_squares(region: np.ndarray, side: int) -> np.ndarray:
    """(N, 2): the corners of those squares of a grid that lie all in a boolean region."""
    rows, columns = (length // side for length in region.shape)
    part = region[: rows * side, : columns * side].reshape(rows, side, columns, side)
    return np.argwhere(part.all(axis=(1, 3))).astype(np.int32) * side
