"""Ragged joins. A piece's outline is the coarse grid's stairs, which a large result would show."""

import numpy as np
import scipy

from sid.patches.nnf import NNF

# In cells: how far a join may move, the smoothness of that displacement, and its period.
WARP_REACH, WARP_SIGMA, WARP_PERIOD = 4, 2.0, 128


def warp_joins(key: int, nnf: NNF) -> NNF:
    """Each cell continues one near it. That goes by position, so all windows on a canvas agree."""
    noise = np.random.default_rng(key).standard_normal((2, WARP_PERIOD, WARP_PERIOD))
    noise = scipy.ndimage.gaussian_filter(noise, WARP_SIGMA, mode="wrap", axes=(1, 2))
    shifts = np.rint(WARP_REACH * (noise / (2.5 * noise.std())).clip(-1, 1)).astype(np.int8)

    grid = nnf.grid
    ys, xs = grid.rows.line.corners, grid.columns.line.corners
    down, right = shifts[:, ys // grid.stride % WARP_PERIOD][:, :, xs // grid.stride % WARP_PERIOD]
    rows = (np.arange(len(ys), dtype=np.int32)[:, None] + down).clip(0, len(ys) - 1)
    columns = (np.arange(len(xs), dtype=np.int32) + right).clip(0, len(xs) - 1)
    matches = nnf.best[rows, columns]
    matches[..., 0] += ys[:, None] - ys[rows]
    matches[..., 1] += xs - xs[columns]
    last_corner = np.subtract(nnf.patches.sizes[0][::-1], grid.size)
    return nnf.with_matches(matches.clip(0, last_corner, out=matches))
