"""Holding parts of the source in place on one scale."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sid.features.morphology import bounding_box, patches_touching
from sid.imaging.canvas import Canvas
from sid.imaging.placement import Placement, overlaps
from sid.jit.parallel import kernel, over_rows
from sid.patches.dataset import VOID, Patches
from sid.patches.nnf import NNF


@dataclass(frozen=True, eq=False)
class ScalePins:
    patches: Patches
    weights: np.ndarray
    """(H, W) on the first source: how firmly each pixel is held."""
    placements: tuple[Placement, ...]
    reach: int
    """A cell is pinned when a held pixel lies this near its centre."""

    @cached_property
    def corners(self) -> np.ndarray:
        """Only the box around what is held is written, so the rest costs no memory."""
        held, size = self.weights > 0.5, self.patches.size
        corners = np.zeros(np.subtract(held.shape, size - 1), bool)
        if held.any():
            box = bounding_box(held, size)
            part = patches_touching(held[box], size, self.reach)
            corners[box][: len(part), : part.shape[1]] = part
        return corners

    def paste(self, image: np.ndarray, canvas: Canvas) -> np.ndarray:
        """`image` with the held pixels laid over it."""
        shown = [each for each in overlaps(self.placements, canvas) if self.weights[each[0]].any()]
        image = image.copy() if shown else image
        gain, offsets = self.patches.affine or (np.float32(1), np.zeros(image.shape[2], np.float32))
        for there, here in shown:
            height, width = self.weights[there].shape
            corners = there[0].start, there[1].start, here[0].start, here[1].start
            arguments = self.patches.stored, gain, offsets, self.weights, *corners, width, image
            over_rows(_paste_rows, height, height * width * image.shape[2], *arguments)
        return image

    def hold(self, nnf: NNF) -> NNF:
        """Match the cells over held pixels to the very patches they show."""
        grid, allowed = nnf.grid, self.corners
        matches, pinned = nnf.matches.copy(), np.zeros(grid.shape, bool)
        for place in self.placements:
            ys, xs = grid.rows.line.corners - place.down, grid.columns.line.corners - place.across
            rows = self._within(ys, place.top, place.bottom, allowed.shape[0])
            columns = self._within(xs, place.left, place.right, allowed.shape[1])
            there = np.ix_(ys[rows], xs[columns])
            i, j = np.nonzero(allowed[there] & (self.patches.status[there] != VOID))
            i, j = rows[i], columns[j]
            matches[i, j], pinned[i, j] = np.stack([ys[i], xs[j]], axis=-1)[:, None], True
        if np.array_equal(pinned, nnf.pinned) and np.array_equal(matches, nnf.matches):
            return nnf  # with the image it has folded
        return replace(nnf, matches=matches, pinned=pinned)

    def _within(self, corners: np.ndarray, start: int, stop: int, count: int) -> np.ndarray:
        centres = corners + self.patches.size // 2
        near = (centres >= start - self.reach) & (centres < stop + self.reach)
        return np.flatnonzero(near & (corners >= 0) & (corners < count))


@kernel
def _paste_rows(
    first: int,
    stop: int,
    source: np.ndarray,
    gain: float,
    offsets: np.ndarray,
    weights: np.ndarray,
    source_y: int,
    source_x: int,
    top: int,
    left: int,
    width: int,
    image: np.ndarray,
) -> None:
    for y in range(first, stop):
        held, firmness = source[source_y + y, source_x:], weights[source_y + y, source_x:]
        line = image[top + y, left:]
        for x in range(width):
            for c in range(image.shape[2] if firmness[x] else 0):
                value = np.float32(held[x, c]) * gain + offsets[c]
                line[x, c] += np.float32(firmness[x]) * (value - line[x, c])
