"""Carrying a nearest-neighbour field from one scale to the next."""

from typing import NamedTuple

import numpy as np

from sid.jit.parallel import bare_kernel, inlined, over_rows
from sid.patches.dataset import Patches
from sid.patches.grid import Cells, Grid, Line, neighbour
from sid.patches.nnf import NNF

# Source and canvas sizes round differently, so their magnifications differ a little. Following that
# pixel by pixel would break up smooth copies; it is made up in steps of this many.
DRIFT_STEP = 3


class Parents(NamedTuple):
    """How the cells along one axis descend from the coarser scale's."""

    coarse: Line
    parents: np.ndarray
    """For each fine cell, the coarse one with the nearest centre."""
    parent_corners: np.ndarray
    """Their corners, on the same turn of a wrapped axis as the fine cell."""
    corners: np.ndarray
    coarse_length: int
    length: int


def upsample_nnf(nnf: NNF, grid: Grid, patches: Patches) -> NNF:
    """Matches on `grid` that copy the same parts of the source as `nnf` does, magnified."""
    upsampled = NNF.blank(grid, patches)
    arguments = *_arguments(nnf, grid, patches), upsampled.matches
    over_rows(_upsample_rows, len(grid.rows), 60 * grid.count, *arguments)
    return upsampled


def parent_cells(nnf: NNF, fine: NNF) -> np.ndarray:
    """For each cell of `fine`, the flat index of the nearby cell of `nnf` it best continues.

    It is 0 for a cell with no match.
    """
    found = np.empty(fine.grid.shape, np.int64)
    arguments = *_arguments(nnf, fine.grid, fine.patches), fine.matches, found
    over_rows(_parent_rows, len(found), 100 * found.size, *arguments)
    return found


def _arguments(nnf: NNF, grid: Grid, patches: Patches) -> tuple[object, ...]:
    rows, columns = _parents(nnf.grid.rows, grid.rows), _parents(nnf.grid.columns, grid.columns)
    return rows, columns, nnf.matches, (nnf.patches.boxes, patches.boxes, grid.size)


def _parents(coarse: Cells, fine: Cells) -> Parents:
    corners, ring = coarse.line.corners, coarse.line.ring
    if ring:
        corners = np.concatenate([corners + turn * ring for turn in (-2, -1, 0, 1, 2)])
    # Whole numbers throughout, so that every window on the canvas agrees.
    borders = (corners[:-1] + corners[1:] + coarse.size) * fine.axis.length
    nearest = np.searchsorted(borders, (2 * fine.line.corners + fine.size) * coarse.axis.length)
    lengths = coarse.axis.length, fine.axis.length
    return Parents(
        coarse.line, nearest % len(coarse), corners[nearest], fine.line.corners, *lengths
    )


@inlined
def _magnify(
    parents: Parents, cell: int, gap: int, match: int, coarse_side: int, side: int, size: int
) -> int:
    """One coordinate of a upsampled match, given that of a coarse cell `gap` on from the parent."""
    offset = match - parents.parent_corners[cell] - gap
    scaled = (2 * offset * parents.length + parents.coarse_length) // (2 * parents.coarse_length)
    drift = (match + size / 2) * (side / coarse_side - parents.length / parents.coarse_length)
    upsampled = parents.corners[cell] + scaled + int(drift / DRIFT_STEP) * DRIFT_STEP
    return min(max(upsampled, 0), side - size)


@inlined
def _upsampled_match(
    rows: Parents,
    columns: Parents,
    matches: np.ndarray,
    sources: tuple[np.ndarray, np.ndarray, int],
    i: int,
    j: int,
    down: int,
    right: int,
) -> tuple[int, int, int]:
    """What cell (i, j) would inherit from a neighbour of its parent, and that neighbour's index."""
    coarse, fine, size = sources
    row, dy = neighbour(rows.coarse, rows.parents[i], down)
    column, dx = neighbour(columns.coarse, columns.parents[j], right)
    y, x, box = matches[row, column, 0, 0], matches[row, column, 0, 1], len(coarse) - 1
    while box and y < coarse[box, 0]:
        box -= 1
    return (
        _magnify(rows, i, dy, y - coarse[box, 0], coarse[box, 1], fine[box, 1], size)
        + fine[box, 0],
        _magnify(columns, j, dx, x, coarse[box, 2], fine[box, 2], size),
        row * matches.shape[1] + column,
    )


@bare_kernel
def _upsample_rows(
    first: int,
    stop: int,
    rows: Parents,
    columns: Parents,
    matches: np.ndarray,
    sources: tuple[np.ndarray, np.ndarray, int],
    out: np.ndarray,
) -> None:
    for i in range(first, stop):
        for j in range(out.shape[1]):
            y, x, _ = _upsampled_match(rows, columns, matches, sources, i, j, 0, 0)
            out[i, j, 0, 0], out[i, j, 0, 1] = y, x


@bare_kernel
def _parent_rows(
    first: int,
    stop: int,
    rows: Parents,
    columns: Parents,
    matches: np.ndarray,
    sources: tuple[np.ndarray, np.ndarray, int],
    fine: np.ndarray,
    out: np.ndarray,
) -> None:
    for i in range(first, stop):
        for j in range(out.shape[1]):
            least, out[i, j] = 1 << 60, 0
            if fine[i, j, 0, 0] < 0:
                continue
            for place in range(4, 13):  # the 3x3 neighbourhood, from its middle
                down, right = place % 9 // 3 - 1, place % 3 - 1
                y, x, index = _upsampled_match(rows, columns, matches, sources, i, j, down, right)
                miss = abs(y - fine[i, j, 0, 0]) + abs(x - fine[i, j, 0, 1])
                if miss < least:
                    least, out[i, j] = miss, index
                if least <= 2:
                    break
