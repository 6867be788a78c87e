"""The nearest-neighbour field (NNF): the patches that each cell is made of, and their weights."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sid.imaging.encoding import Affine
from sid.imaging.resize import Taps, resample
from sid.jit.channels import scale_pixels
from sid.jit.parallel import bare_kernel, inlined, kernel, over_rows
from sid.jit.vectors import LANES, Vector, flat, load, load_some, splat, store
from sid.patches.dataset import Patches
from sid.patches.grid import Grid, Line

# With a smaller share of cells at full weight, pieces to copy whole are not worth looking for.
LEAST_INTERIOR = 0.5


class Votes(NamedTuple):
    cells: np.ndarray
    """(rows, columns, 1): how much each counts where they overlap. With 0, it needs no match."""
    norms: np.ndarray
    """(H, W, 1): one over their sum at each pixel."""

    @staticmethod
    def of(cells: np.ndarray, grid: Grid) -> "Votes":
        cells = np.ascontiguousarray(cells[..., None], np.float32)
        sums = resample(cells, grid.rows.taps, grid.columns.taps)
        return Votes(cells, 1 / np.maximum(sums, np.float32(1e-12)))


@dataclass(frozen=True, eq=False)
class NNF:
    grid: Grid
    patches: Patches
    matches: np.ndarray
    """(rows, columns, K, 2) int32: corners of each cell's patches, best first, or -1."""
    weights: np.ndarray
    """(rows, columns, K) float32: each match's share of its cell."""
    pinned: np.ndarray
    """(rows, columns) bool: cells whose match is given, not sought."""
    votes: Votes | None = None
    """If cells do not all count alike."""

    @staticmethod
    def blank(grid: Grid, patches: Patches) -> "NNF":
        matches = np.full((*grid.shape, 1, 2), -1, np.int32)
        return NNF(grid, patches, matches, _first_only(matches), np.zeros(grid.shape, bool))

    @property
    def best(self) -> np.ndarray:
        return self.matches[:, :, 0]

    def with_matches(self, matches: np.ndarray, weights: np.ndarray | None = None) -> "NNF":
        """Without `weights`, each cell is its best match alone."""
        matches = np.ascontiguousarray(matches, np.int32).reshape(*self.grid.shape, -1, 2)
        weights = _first_only(matches) if weights is None else weights
        return NNF(self.grid, self.patches, matches, weights, self.pinned, self.votes)

    def over(self, patches: Patches) -> "NNF":
        """The same arrangement of another layer's patches."""
        return self if patches is self.patches else replace(self, patches=patches)

    @cached_property
    def image(self) -> np.ndarray:
        """The matched patches, folded onto the canvas."""
        if self.votes is None:
            patches = self.patches
            return _fold(self.grid, patches.stored, self.matches, self.weights, patches.affine)
        image = _fold(self.grid, self.patches.image, self.matches, self.weights * self.votes.cells)
        return scale_pixels(image, self.votes.norms)

    def spread(self, colours: np.ndarray, plus: np.ndarray) -> np.ndarray:
        """A colour for each cell, folded as their patches are, and added to an image."""
        taps = self.grid.rows.taps, self.grid.columns.taps
        if self.votes is None:
            return resample(colours, *taps, plus=plus)
        return plus + scale_pixels(resample(colours * self.votes.cells, *taps), self.votes.norms)

    def with_rho(self, rho: float) -> "NNF":
        """The same matches, to be folded under another window."""
        grid = replace(self.grid, rho=rho)
        return replace(
            self, grid=grid, votes=self.votes and Votes.of(self.votes.cells[..., 0], grid)
        )


def fold_patches(grid: Grid, patches: np.ndarray) -> np.ndarray:
    """Fold (N, size, size, C) patches: one for each cell, or a single one for all."""
    corners = np.zeros((*grid.shape, 1, 2), np.int32)
    corners.reshape(-1, 2)[:, 0] = np.arange(len(patches)) * grid.size
    stacked = np.ascontiguousarray(patches).reshape(-1, *patches.shape[2:])
    return _fold(grid, stacked, corners, _first_only(corners))


def _first_only(matches: np.ndarray) -> np.ndarray:
    weights = np.zeros(matches.shape[:3], np.float32)
    weights[..., 0] = 1
    return weights


def _fold(
    grid: Grid,
    source: np.ndarray,
    matches: np.ndarray,
    weights: np.ndarray,
    affine: Affine | None = None,
) -> np.ndarray:
    channels = source.shape[2]
    span = grid.size * channels
    shares = np.zeros((len(grid.columns), -(-span // (2 * LANES)) * 2 * LANES), np.float32)
    shares[:, :span] = grid.columns.shares.repeat(channels, axis=1)
    out = np.empty((*grid.canvas.shape, channels), np.float32)
    cost = grid.rows.offsets.size * shares.size * weights.shape[2] / 2
    interior = np.zeros(grid.shape, bool)
    cells = grid.rows.line.corners, grid.columns.line.corners, grid.size, matches, weights
    if (weights[..., 0] == 1).mean() > LEAST_INTERIOR:
        over_rows(_mark_interior, len(interior), 20 * interior.size, *cells, interior)
    rows = grid.rows.taps, grid.rows.offsets
    columns = grid.columns.line, grid.canvas.columns.start, shares, span
    mapping = affine and Affine(affine.gain, np.tile(affine.offsets, out.shape[1]))
    arguments = source, matches, weights, interior, *rows, *columns, mapping, out
    over_rows(_fold_rows, len(out), cost, *arguments)
    return out


@bare_kernel
def _mark_interior(
    first: int,
    stop: int,
    ys: np.ndarray,
    xs: np.ndarray,
    size: int,
    matches: np.ndarray,
    weights: np.ndarray,
    interior: np.ndarray,
) -> None:
    """The cells inside a copied piece, which all that overlap them continue. Most cells are."""
    for i in range(first, stop):
        if ys[i] - ys[0] < size or ys[-1] - ys[i] < size:  # its neighbours may wrap round
            continue
        top, bottom = i, i + 1
        while ys[i] - ys[top - 1] < size:
            top -= 1
        while ys[bottom] - ys[i] < size:
            bottom += 1
        cells, seam, before = interior[i], xs[0], (0, 0)
        for j in range(len(xs)):
            shift = matches[i, j, 0, 0] - ys[i], matches[i, j, 0, 1] - xs[j]
            agreed = shift == before and j < len(xs) - 1
            for v in range(top, bottom):
                agreed &= (matches[v, j, 0, 0] - ys[v], matches[v, j, 0, 1] - xs[j]) == shift
                agreed &= weights[v, j, 0] == 1
            seam, before = seam if agreed else xs[j], shift
            cells[j], u = xs[j] - seam >= size, j
            while not agreed and u and xs[j] - xs[u - 1] < size:
                u -= 1
                cells[u] = False


@inlined
def _add(line: np.ndarray, index: int, value: Vector) -> None:
    store(line, index, load(line, index) + value)


@inlined
def _sort_cells(is_interior: np.ndarray, seams: np.ndarray, runs: np.ndarray) -> tuple[int, int]:
    """List a row's other cells, and the ends of each run of interior ones. Returns both counts."""
    seam_count = run_count = begin = 0
    for column in range(len(is_interior)):
        if not is_interior[column]:
            seams[seam_count], begin = column, column + 1
            seam_count += 1
        elif not is_interior[column + 1]:
            runs[run_count, 0], runs[run_count, 1] = begin, column
            run_count += 1
    return seam_count, run_count


@kernel
def _fold_rows(
    first: int,
    stop: int,
    source: np.ndarray,
    matches: np.ndarray,
    weights: np.ndarray,
    interior: np.ndarray,
    rows: Taps,
    offsets: np.ndarray,
    columns: Line,
    start: int,
    shares: np.ndarray,
    span: int,
    affine: Affine | None,
    out: np.ndarray,
) -> None:
    """Each output row gathers from the cells above it, so no two threads write one pixel."""
    channels, corners = source.shape[2], columns.corners
    width = out.shape[1] * channels
    line = np.empty(width + shares.shape[1], np.float32)
    seams, listed = np.empty(len(corners), np.int64), np.empty(len(corners), np.int64)
    runs = np.empty((len(corners), 2), np.int64)
    places, amounts, depth = flat(matches), flat(weights), weights.shape[2]
    nearest, seam_count, run_count = -1, 0, 0
    for y in range(first, stop):
        cells, cell_shares, depths = rows.indices[y], rows.weights[y], offsets[y]
        if cells[0] != nearest:
            nearest = cells[0]
            seam_count, run_count = _sort_cells(interior[nearest], seams, runs)
        line.fill(0)
        count = 0
        for column in seams[:seam_count]:
            listed[np.uint64(count)], votes = column, np.float32(0)
            for tap in range(len(cells)):
                votes += (
                    cell_shares[tap]
                    * amounts[np.uint64((cells[tap] * len(corners) + column) * depth)]
                )
            count += int(votes > 0)
        # Neighbours overlap in `line`, and a load stalls on a store that it half overlaps.
        for phase in range(8):
            for n in range(phase, count, 8):
                column = int(listed[np.uint64(n)])
                here = (corners[np.uint64(column)] - start) * channels
                for i in range(0, span, 2 * LANES):
                    low = high = splat(0)
                    for tap in range(len(cells)):
                        cell = (cells[tap] * len(corners) + column) * depth
                        for k in range(cell, cell + depth):
                            amount = cell_shares[tap] * amounts[np.uint64(k)]
                            top, left = places[np.uint64(2 * k)], places[np.uint64(2 * k + 1)]
                            there = ((top + depths[tap]) * source.shape[1] + left) * channels + i
                            if amount > 1e-9:
                                low += splat(amount) * load_some(source, there, span - i)
                                rest = load_some(source, there + LANES, span - i - LANES)
                                high += splat(amount) * rest
                    at = column * shares.shape[1] + i
                    _add(line, here + i, load(shares, at) * low)
                    _add(line, here + i + LANES, load(shares, at + LANES) * high)
        for n in range(run_count):  # each is copied at once
            begin, end = runs[n, 0], runs[n, 1]
            top, left = matches[nearest, begin, 0, 0], matches[nearest, begin, 0, 1]
            copied, run = (
                flat(source[top + depths[0], left:]),
                line[(corners[begin] - start) * channels :],
            )
            for i in range((corners[end] - corners[begin]) * channels + span):
                run[i] = copied[i]
        if columns.ring:
            for i in range(span):
                line[i] += line[width + i]
        finished = flat(out[y])
        for i in range(width):
            finished[i] = line[i] if affine is None else line[i] * affine.gain + affine.offsets[i]
