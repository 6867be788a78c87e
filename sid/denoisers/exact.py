"""Equation 2 exactly, on a CPU, without multiplying patch matrices.

Fix one offset between output and source. The distances of all the patch pairs at that offset are
a box filter of one difference image, and their fold is a separable filter of the weights times the
shifted source. So a pair costs tens of operations, not thousands. One sweep over the offsets finds
each softmax's normaliser; a second adds up the picture.

Offsets wrap around the source, so that each one fills the same rectangle. Patches that straddle the
wrap are priced out, like any other that is not free.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sid.denoisers.field import Estimate, Field, fold_patches
from sid.denoisers.grid import Grid
from sid.denoisers.patches import FREE, Patches
from sid.parallel import check_stop, in_parallel, inlined, kernel
from sid.vectors import LANES, aligned_zeros, any_less, decay, if_less, load, splat, store

# Cells handled together: small enough to stay in cache, and fixed so that sums keep their order.
BLOCK_ROWS, BLOCK_COLUMNS = 45, 256
PRICED_OUT = 1e30
# Weights below exp(-this) of the largest are dropped.
CUTOFF = 22.0


class Source(NamedTuple):
    planes: np.ndarray
    """(C, H, W + room): the source, each row continued around the wrap."""
    prices: np.ndarray
    """(H, W + room): 0 at the corners of free patches, else PRICED_OUT."""
    width: int


class Block(NamedTuple):
    """Working memory for a rectangle of cells. All rows have one pitch, a whole number of vectors."""

    query: np.ndarray
    errors: np.ndarray
    sums: np.ndarray
    least: np.ndarray
    mass: np.ndarray
    best_dy: np.ndarray
    best_dx: np.ndarray
    columns: int
    size: int
    alpha: float
    sharpness: float


@dataclass(frozen=True)
class ExactDenoiser:
    """Needs a grid of stride 1."""

    patches: Patches

    def __call__(self, noisy: np.ndarray, sigma: float, field: Field, key: int) -> Estimate:
        grid = field.grid
        if sigma >= 1:
            return Estimate(fold_patches(grid, self.patches.mean[None]), field)
        query, source = grid.padded(noisy), self._wrapped()
        rows, columns = grid.shape
        blocks = [
            (slice(y, min(y + BLOCK_ROWS, rows)), slice(x, min(x + BLOCK_COLUMNS, columns)))
            for y in range(0, rows, BLOCK_ROWS)
            for x in range(0, columns, BLOCK_COLUMNS)
        ]
        parts = in_parallel(
            lambda cells: _denoise_block(query, source, grid, sigma, *cells), blocks
        )
        folded, matches = np.zeros_like(query), np.empty((rows, columns, 2), np.int32)
        for (ys, xs), (image, best) in zip(blocks, parts, strict=True):
            folded[ys.start :, xs.start :][: image.shape[0], : image.shape[1]] += image
            matches[ys, xs] = best
        return Estimate(grid.unpadded(folded), field.with_matches(matches))

    def _wrapped(self) -> Source:
        image, status = self.patches.image, self.patches.status
        height, width = image.shape[:2]
        prices = np.full((height, width), PRICED_OUT, np.float32)
        prices[: status.shape[0], : status.shape[1]][status == FREE] = 0
        around = np.arange(width + BLOCK_COLUMNS + self.patches.size + LANES) % width
        planes = np.ascontiguousarray(image.transpose(2, 0, 1).take(around, axis=2))
        return Source(planes, prices.take(around, axis=1), width)


def _denoise_block(
    query: np.ndarray, source: Source, grid: Grid, sigma: float, ys: slice, xs: slice
) -> tuple[np.ndarray, np.ndarray]:
    """These cells' part of the folded picture, and their best matches."""
    size, rows, columns = grid.size, ys.stop - ys.start, xs.stop - xs.start
    height, width, channels = rows + size - 1, columns + size - 1, query.shape[2]
    pitch = -(-width // LANES) * LANES
    planes, out = aligned_zeros(2, channels, height, pitch)
    planes[..., :width] = query[ys.start :, xs.start :][:height, :width].transpose(2, 0, 1)
    errors, sums = aligned_zeros(2, height + size, pitch)
    least, mass, best_dy, best_dx = aligned_zeros(4, rows, pitch)
    least[:, :columns], least[:, columns:] = PRICED_OUT / 2, -PRICED_OUT
    state = least, mass, best_dy, best_dx
    block = Block(planes, errors, sums, *state, columns, size, 1 - sigma, 0.5 / sigma**2)

    source_height = len(source.prices)
    matters = np.zeros((source_height, source.width), bool)
    for dy in range(source_height):
        check_stop()
        _normalise(block, source, dy, matters[dy])

    mass[:, :columns] = 1 / mass[:, :columns]
    row_shares, column_shares = grid.rows.exact_shares[ys], aligned_zeros(size, pitch)
    for part in range(size):
        column_shares[part, part : part + columns] = grid.columns.exact_shares[xs, part]
    for shares in (row_shares := row_shares.copy(), column_shares):
        shares[shares < 1e-9] = 0  # their products would be denormal, which is slow
    for dy in np.flatnonzero(matters.any(axis=1)):
        check_stop()
        _accumulate(block, source, dy, matters[dy], row_shares, column_shares, out)

    best_y = (best_dy[:, :columns] + np.arange(rows)[:, None]) % source_height
    best_x = (best_dx[:, :columns] + np.arange(columns)) % source.width
    return out[..., :width].transpose(1, 2, 0), np.stack([best_y, best_x], axis=-1)


@kernel
def _column_sums(block: Block, source: Source, dy: int, dx: int) -> None:
    """Fill `block.sums` with squared errors summed over `size` rows."""
    query, errors, sums, size, planes = (
        block.query,
        block.errors,
        block.sums,
        block.size,
        source.planes,
    )
    channels, height, pitch = query.shape
    alpha = splat(block.alpha)
    for y in range(height):
        there = (y + dy) % planes.shape[1] * planes.shape[2] + dx
        for x in range(0, pitch, LANES):
            error = splat(0)
            for channel in range(channels):
                clean = load(planes, channel * planes.shape[1] * planes.shape[2] + there + x)
                gap = load(query, (channel * height + y) * pitch + x) - alpha * clean
                error += gap * gap
            store(errors, y * pitch + x, error)
    # A suffix of one run of rows plus a prefix of the next (van Herk). Unlike a running sum this
    # never subtracts, so a small distance beside large ones keeps its precision.
    for top in range(0, height - size + 1, size):
        for x in range(0, pitch, LANES):
            run = splat(0)
            for y in range(top + size - 1, top - 1, -1):
                run += load(errors, y * pitch + x)
                store(sums, y * pitch + x, run)
            run = splat(0)
            for y in range(top + 1, top + size):
                run += load(errors, (y + size - 1) * pitch + x)
                store(sums, y * pitch + x, load(sums, y * pitch + x) + run)


@inlined
def _distances(sums: np.ndarray, at: int, size: int, price: Any) -> Any:
    even, odd = price, splat(0)
    for part in range(size):
        even, odd = odd, even + load(sums, at + part)
    return even + odd


@kernel
def _normalise(block: Block, source: Source, dy: int, matters: np.ndarray) -> None:
    """Bring each cell's least distance and softmax mass up to date with one row of offsets."""
    rows, pitch = block.least.shape
    sharpness, reach = splat(block.sharpness), splat(CUTOFF / block.sharpness)
    for dx in range(source.width):
        _column_sums(block, source, dy, dx)
        for y in range(rows):
            there = (y + dy) % len(source.prices) * source.prices.shape[1] + dx
            for x in range(0, block.columns, LANES):
                at = y * pitch + x
                distance = _distances(block.sums, at, block.size, load(source.prices, there + x))
                least = load(block.least, at)
                if not any_less(distance, least + reach):
                    continue
                matters[dx] = True
                mass = load(block.mass, at)
                if any_less(distance, least):
                    for best, offset in ((block.best_dy, dy), (block.best_dx, dx)):
                        store(best, at, if_less(distance, least, splat(offset), load(best, at)))
                    lower = if_less(distance, least, distance, least)
                    mass *= decay((least - lower) * sharpness)
                    least = lower
                    store(block.least, at, least)
                store(block.mass, at, mass + decay((distance - least) * sharpness))


@kernel
def _accumulate(
    block: Block,
    source: Source,
    dy: int,
    matters: np.ndarray,
    row_shares: np.ndarray,
    column_shares: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add one row of offsets to the folded picture."""
    size, planes = block.size, source.planes
    (rows, pitch), (channels, height, _) = block.least.shape, out.shape
    sharpness, reach = splat(block.sharpness), splat(CUTOFF / block.sharpness)
    # A row's weights start `size` in, so that the filter reads zeros to their left.
    weights = np.zeros((rows, size + pitch), np.float32)
    spread, live = block.errors, np.zeros(rows, np.bool_)
    taps = np.empty(size, np.int64)
    for dx in range(source.width):
        if not matters[dx]:
            continue
        _column_sums(block, source, dy, dx)
        for y in range(rows):
            there = (y + dy) % len(source.prices) * source.prices.shape[1] + dx
            live[y] = False
            for x in range(0, block.columns, LANES):
                at = y * pitch + x
                distance = _distances(block.sums, at, size, load(source.prices, there + x))
                excess, weight = distance - load(block.least, at), splat(0)
                if any_less(excess, reach):
                    weight, live[y] = decay(excess * sharpness) * load(block.mass, at), True
                store(weights, y * (size + pitch) + size + x, weight)
        for y in range(rows):
            for x in range(0, pitch if live[y] else 0, LANES):
                at, even, odd = y * (size + pitch) + size + x, splat(0), splat(0)
                for part in range(size):
                    share = load(column_shares, part * pitch + x)
                    even, odd = odd, even + share * load(weights, at - part)
                store(spread, y * pitch + x, even + odd)
        for y in range(height):
            count = 0
            for row in range(max(0, y - size + 1), min(rows, y + 1)):
                taps[count] = row
                count += live[row]
            there = (y + dy) % planes.shape[1] * planes.shape[2] + dx
            for x in range(0, pitch if count else 0, LANES):
                even, odd = splat(0), splat(0)
                for tap in range(count):
                    row = taps[tap]
                    share = splat(row_shares[row, y - row])
                    even, odd = odd, even + share * load(spread, row * pitch + x)
                for channel in range(channels):
                    at = (channel * height + y) * pitch + x
                    clean = load(planes, channel * planes.shape[1] * planes.shape[2] + there + x)
                    store(out, at, load(out, at) + (even + odd) * clean)
