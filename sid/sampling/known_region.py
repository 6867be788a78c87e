"""Holding what lies around a hole on one scale, so that only the hole is sampled."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from sid.features.morphology import patches_touching
from sid.imaging.canvas import Canvas
from sid.jit.copying import choose_pixels
from sid.patches.grid import Grid
from sid.patches.nnf import NNF, Votes

# A cell's vote falls by this factor with each pixel into the hole, so that what is known spreads
# inwards (Wexler, Shechtman and Irani, 2007). Past the depth, all count alike.
VOTE_FALL, VOTE_DEPTH = 1.6, 12


class Known(NamedTuple):
    image: np.ndarray
    """Smoothed over, where it is not known."""
    mask: np.ndarray


class KnownRegion:
    def __init__(self, place: Canvas, known: Known) -> None:
        """`known` lies on `place`, and nothing is known beyond it."""
        self.place, self.known = place, known
        # Only the last of each is kept: of a large canvas, the tile in hand.
        self._window: tuple[Canvas, Known] | None = None
        self._votes: tuple[Grid, Votes] | None = None

    def on(self, window: Canvas) -> Known:
        if (last := self._window) and last[0] == window:
            return last[1]
        image, mask = (np.ascontiguousarray(self.place.part(each, window)) for each in self.known)
        is_near = self.place.holds(window.rows.positions, window.columns.positions)
        self._window = last = window, Known(image, mask & is_near)
        return last[1]

    def paste(self, image: np.ndarray, canvas: Canvas) -> np.ndarray:
        known = self.on(canvas)
        return choose_pixels(known.mask, known.image, image)

    def hold(self, nnf: NNF) -> NNF:
        """A cell that sees none of the hole has no vote, and seeks no match."""
        if not (last := self._votes) or last[0] != nnf.grid:
            self._votes = last = nnf.grid, self._votes_on(nnf.grid)
        votes = last[1]
        if nnf.votes is votes:
            return nnf
        idle = votes.cells[..., 0] == 0
        matches = np.where(idle[..., None, None], np.int32(-1), nnf.matches)
        return replace(nnf, matches=matches, pinned=idle, votes=votes)

    def _votes_on(self, grid: Grid) -> Votes:
        hole, size = ~grid.pad(self.on(grid.canvas).mask), grid.size
        ys, xs = (cells.line.corners - cells.line.corners[0] for cells in (grid.rows, grid.columns))
        active = patches_touching(hole, size, size)[ys][:, xs]
        cells = scipy.ndimage.distance_transform_cdt(hole[ys + size // 2][:, xs + size // 2])
        depths = np.where(cells < 0, VOTE_DEPTH, np.minimum(cells * grid.stride, VOTE_DEPTH))
        return Votes.of(active * VOTE_FALL ** -depths.astype(np.float32), grid)
