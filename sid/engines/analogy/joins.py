"""Ragged joins. A piece's outline is the coarse grid's stairs, which a large result would show."""

from functools import cache

import numpy as np

from sid.imaging.resize import gaussian_blur
from sid.jit.parallel import bare_kernel
from sid.patches.nnf import NNF

# In cells: how far a join may move, the smoothness of that displacement, and its period.
WARP_REACH, WARP_SIGMA, WARP_PERIOD = 4, 2.0, 128


def warp_joins(key: int, nnf: NNF) -> NNF:
    """Each cell continues one near it. That goes by position, so all windows on a canvas agree."""
    grid, matches = nnf.grid, np.empty_like(nnf.best)
    shifts = np.roll(_displacements(), divmod(key % WARP_PERIOD**2, WARP_PERIOD), (0, 1))
    ys, xs = grid.rows.line.corners, grid.columns.line.corners
    _warp(shifts, ys, xs, grid.stride, nnf.matches, nnf.patches.status, matches)
    return nnf.with_matches(matches)


@cache
def _displacements() -> np.ndarray:
    """(period, period, 2): smooth noise that repeats."""
    noise = np.random.default_rng(0).standard_normal((WARP_PERIOD, WARP_PERIOD, 2), np.float32)
    rim = round(3 * WARP_SIGMA)
    noise = np.pad(noise, ((rim, rim), (rim, rim), (0, 0)), "wrap")
    noise = gaussian_blur(noise, WARP_SIGMA)[rim:-rim, rim:-rim]
    return np.rint(WARP_REACH * (noise / (2.5 * noise.std())).clip(-1, 1)).astype(np.int8)


@bare_kernel
def _warp(
    shifts: np.ndarray,
    ys: np.ndarray,
    xs: np.ndarray,
    stride: int,
    matches: np.ndarray,
    status: np.ndarray,
    out: np.ndarray,
) -> None:
    height, width = status.shape
    for i in range(len(ys)):
        along = shifts[ys[i] // stride % WARP_PERIOD]
        for j in range(len(xs)):
            place = xs[j] // stride % WARP_PERIOD
            down, right = along[place, 0], along[place, 1]
            row, column = min(max(i + down, 0), len(ys) - 1), min(max(j + right, 0), len(xs) - 1)
            out[i, j, 0] = min(max(matches[row, column, 0, 0] + ys[i] - ys[row], 0), height - 1)
            out[i, j, 1] = min(max(matches[row, column, 0, 1] + xs[j] - xs[column], 0), width - 1)
