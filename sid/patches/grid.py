"""Where the query patches ("cells") sit on a canvas, and how they share each pixel."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from sid.imaging.canvas import Axis, Canvas
from sid.imaging.resize import Taps
from sid.jit.parallel import inlined

# A cell with a smaller share of a pixel than this is left out of the fold.
LEAST_SHARE = 1e-3


class Line(NamedTuple):
    """The cells along one axis, in the form the kernels take."""

    corners: np.ndarray
    """Canvas position of each cell's first pixel."""
    homes: np.ndarray
    """The same, brought onto the canvas where a window runs past a wrapped edge."""
    ring: int
    """The axis's length if the last cell neighbours the first, else 0."""


@inlined
def neighbour(line: Line, cell: int, direction: int) -> tuple[int, int]:
    """The next cell in `direction` (-1, 0 or 1) and how far on it lies; at an end, (cell, 0)."""
    other, count = cell + direction, len(line.corners)
    if 0 <= other < count:
        return other, line.corners[other] - line.corners[cell]
    if not line.ring:
        return cell, 0
    other -= direction * count
    return other, line.corners[other] - line.corners[cell] + direction * line.ring


@dataclass(frozen=True, eq=False)
class Cells:
    axis: Axis
    size: int
    rho: float
    line: Line

    def __len__(self) -> int:
        return len(self.line.corners)

    @cached_property
    def extent(self) -> Axis:
        """The window that the cells cover."""
        first, last = self.line.corners[[0, -1]].tolist()
        return replace(self.axis, start=first, stop=last + self.size)

    @cached_property
    def pixels(self) -> np.ndarray:
        """(cells, size): the pixel in memory under each part of each cell, or -1."""
        index = self.line.corners[:, None] + np.arange(self.size) - self.axis.start
        if self.axis.is_ring:
            return index % len(self.axis)
        return np.where(index < len(self.axis), index, -1)

    @cached_property
    def exact_shares(self) -> np.ndarray:
        """(cells, size): the Gaussian window, divided by its sum over the cells at each pixel."""
        logits = -0.5 * (np.linspace(-1, 1, self.size) / self.rho) ** 2
        logits = np.broadcast_to(logits, self.pixels.shape)
        # Border pixels see only the window's far tail, which may underflow on its own.
        largest = np.full(len(self.axis) + 1, -np.inf)
        np.maximum.at(largest, self.pixels, logits)
        return self._normalise(np.exp(logits - largest[self.pixels]))

    @cached_property
    def shares(self) -> np.ndarray:
        return self._normalise(self.exact_shares * (self.exact_shares >= LEAST_SHARE))

    @cached_property
    def _by_pixel(self) -> tuple[Taps, np.ndarray]:
        cells, parts = np.nonzero(self.shares)
        pixels, shares = self.pixels[cells, parts], self.shares[cells, parts]
        order = np.lexsort((parts, -shares, pixels))
        cells, parts, pixels, shares = cells[order], parts[order], pixels[order], shares[order]
        rank = np.arange(len(pixels)) - np.searchsorted(pixels, pixels)
        indices, offsets = np.zeros((2, len(self.axis), rank.max() + 1), np.int64)
        weights = np.zeros(indices.shape, np.float32)
        indices[pixels, rank], offsets[pixels, rank], weights[pixels, rank] = cells, parts, shares
        return Taps(indices, weights), offsets

    @property
    def taps(self) -> Taps:
        """For each pixel, the cells that cover it, largest share first."""
        return self._by_pixel[0]

    @property
    def offsets(self) -> np.ndarray:
        """For each of `taps`, how far into the cell the pixel lies."""
        return self._by_pixel[1]

    def _normalise(self, weights: np.ndarray) -> np.ndarray:
        weights = weights * (self.pixels >= 0)
        sums = np.bincount(self.pixels.ravel() + 1, weights.ravel())
        sums[0] = 1
        return (weights / sums[self.pixels + 1]).astype(np.float32)


@lru_cache(maxsize=128)
def cells_along(axis: Axis, size: int, stride: int, rho: float) -> Cells:
    if axis.repeats:
        count = -(-axis.length // stride)
        corners = np.add.outer(axis.turns(1), np.arange(count) * axis.length // count).ravel()
    else:
        corners = np.append(np.arange(0, axis.length - size, stride), axis.length - size)
    held = 1 if axis.is_ring else size
    corners = corners[(corners >= axis.start) & (corners + held <= axis.stop)]
    ring = axis.length if axis.is_ring else 0
    return Cells(axis, size, rho, Line(corners, corners % axis.length, ring))


@dataclass(frozen=True)
class Grid:
    canvas: Canvas
    size: int
    stride: int
    rho: float

    @cached_property
    def rows(self) -> Cells:
        return cells_along(self.canvas.rows, self.size, self.stride, self.rho)

    @cached_property
    def columns(self) -> Cells:
        return cells_along(self.canvas.columns, self.size, self.stride, self.rho)

    @cached_property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @cached_property
    def count(self) -> int:
        return len(self.rows) * len(self.columns)

    @cached_property
    def corners(self) -> np.ndarray:
        """(count, 2): where each cell starts in a padded image."""
        lines = [cells.line.corners - cells.line.corners[0] for cells in (self.rows, self.columns)]
        return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, 2).astype(np.int32)

    @property
    def centres(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the columns of the canvas on which cells are centred."""
        return self.rows.line.corners + self.size // 2, self.columns.line.corners + self.size // 2

    def extent_of(self, image: np.ndarray) -> np.ndarray:
        """`image` cut or extended to just hold every cell in one piece."""
        return self.canvas.part(image, self._extent) if self._extent else image

    def pad(self, image: np.ndarray) -> np.ndarray:
        """The same, contiguous."""
        return np.ascontiguousarray(self.extent_of(image))

    @cached_property
    def _extent(self) -> Canvas | None:
        """What the cells cover, unless that is just the canvas."""
        extent = Canvas(self.rows.extent, self.columns.extent)
        return None if extent == self.canvas else extent

    def unpad(self, folded: np.ndarray) -> np.ndarray:
        """Put a padded image of weighted sums on the canvas, adding up what wraps around."""
        for dimension, cells in enumerate((self.rows, self.columns)):
            index = cells.extent.positions - cells.axis.start
            if cells.axis.is_ring:
                index %= len(cells.axis)
            kept = index < len(cells.axis)
            lines = np.moveaxis(folded, dimension, 0)
            placed = np.zeros((len(cells.axis), *lines.shape[1:]), np.float32)
            np.add.at(placed, index[kept], lines[kept])
            folded = np.moveaxis(placed, 0, dimension)
        return np.ascontiguousarray(folded)
