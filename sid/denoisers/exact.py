"""Equation 2 exactly, on a CPU, without multiplying patch matrices.

Fix one offset between output and source. The distances of all the patch pairs at that offset are
a box filter of one difference image, and their fold is a separable filter of the weights times the
shifted source. So a pair costs tens of operations, not thousands. One sweep over the offsets finds
each softmax's normaliser; a second adds up the picture.

Offsets wrap around the source, so that each one fills the same rectangle. Patches that straddle the
wrap are priced out, like any other that is not free.
"""

import numpy as np

from sid.denoisers.exact_kernels import BATCH, STRIP, Block, Wrapped, accumulate, normalise
from sid.denoisers.interface import Estimate, mean_estimate
from sid.jit.parallel import check_stop, in_parallel
from sid.jit.vectors import LANES, aligned_zeros
from sid.patches.dataset import FREE, PRICED_OUT, Patches
from sid.patches.grid import Grid
from sid.patches.nnf import NNF

# Cells handled together: small enough to stay in cache, and fixed so that sums keep their order.
BLOCK_ROWS, BLOCK_COLUMNS = 30, 256


class ExactDenoiser:
    """Needs a grid of stride 1."""

    is_exact = True

    def __call__(self, noisy: np.ndarray, sigma: float, nnf: NNF, key: int) -> Estimate:
        grid = nnf.grid
        if sigma >= 1:
            return mean_estimate(nnf)
        query, source = grid.pad(noisy), _wrap_source(nnf.patches)
        rows, columns = grid.shape
        # An even number of equal bands, so that two threads finish together.
        bands = 1 if rows <= BLOCK_ROWS else 2 * -(-rows // (2 * BLOCK_ROWS))
        blocks = [
            (
                slice(rows * band // bands, rows * (band + 1) // bands),
                slice(x, min(x + BLOCK_COLUMNS, columns)),
            )
            for band in range(bands)
            for x in range(0, columns, BLOCK_COLUMNS)
        ]
        parts = in_parallel(
            lambda cells: _denoise_block(query, source, grid, sigma, *cells), blocks
        )
        folded, matches = np.zeros_like(query), np.empty((rows, columns, 2), np.int32)
        for (ys, xs), (image, best) in zip(blocks, parts, strict=True):
            folded[ys.start :, xs.start :][: image.shape[0], : image.shape[1]] += image
            matches[ys, xs] = best
        return Estimate(grid.unpad(folded), nnf.with_matches(matches))


def _wrap_source(patches: Patches) -> Wrapped:
    image, status = patches.image, patches.status
    height, width = image.shape[:2]
    prices = np.full((height, width), PRICED_OUT, np.float32)
    prices[: status.shape[0], : status.shape[1]][status == FREE] = 0
    around = np.arange(width + BLOCK_COLUMNS + patches.size + 2 * STRIP) % width
    planes = np.ascontiguousarray(image.transpose(2, 0, 1).take(around, axis=2))
    return Wrapped(planes, prices.take(around, axis=1), width)


def _denoise_block(
    query: np.ndarray, source: Wrapped, grid: Grid, sigma: float, ys: slice, xs: slice
) -> tuple[np.ndarray, np.ndarray]:
    """These cells' part of the folded picture, and their best matches."""
    size, rows, columns = grid.size, ys.stop - ys.start, xs.stop - xs.start
    height, width, channels = rows + size - 1, columns + size - 1, query.shape[2]
    # An odd number of vectors, or the rows of a column would all fall in one cache set.
    pitch = -(-width // STRIP) * STRIP + LANES
    planes, out = aligned_zeros(2, channels, height, pitch)
    planes[..., :width] = query[ys.start :, xs.start :][:height, :width].transpose(2, 0, 1)
    errors, sums = aligned_zeros(2, height + size + 1, pitch)
    least, mass, best_dy, best_dx = aligned_zeros(4, rows, pitch)
    least[:, :columns], least[:, columns:] = PRICED_OUT / 2, -PRICED_OUT
    state = least, mass, best_dy, best_dx
    block = Block(planes, errors, sums, *state, columns, size, 1 - sigma, 0.5 / sigma**2)

    source_height = len(source.prices)
    matters = np.zeros((source_height, source.width), bool)
    for dy in range(source_height):
        check_stop()
        normalise(block, source, dy, matters[dy])

    mass[:, :columns] = 1 / mass[:, :columns]
    row_shares, column_shares = grid.rows.exact_shares[ys].copy(), aligned_zeros(size, pitch)
    for part in range(size):
        column_shares[part, part : part + columns] = grid.columns.exact_shares[xs, part]
    for shares in (row_shares, column_shares):
        shares[shares < 2e-6] = 0  # too small to show, and a tap saved
    # Each row has zeros to its left for the filter to read.
    weights = aligned_zeros(BATCH, rows + 2, -(-size // LANES) * LANES + pitch)
    spread = aligned_zeros(BATCH, rows + 2, pitch)
    for dy in np.flatnonzero(matters.any(axis=1)).tolist():
        check_stop()
        accumulate(block, source, dy, matters[dy], row_shares, column_shares, weights, spread, out)

    best_y = (best_dy[:, :columns] + np.arange(rows)[:, None]) % source_height
    best_x = (best_dx[:, :columns] + np.arange(columns)) % source.width
    return out[..., :width].transpose(1, 2, 0), np.stack([best_y, best_x], axis=-1)
