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
from sid.parallel import bare_kernel, check_stop, in_parallel, inlined, kernel
from sid.vectors import LANES, aligned_zeros, any_less, decay, if_less, load, splat, store

# Cells handled together: small enough to stay in cache, and fixed so that sums keep their order.
BLOCK_ROWS, BLOCK_COLUMNS = 30, 256
STRIP = 4 * LANES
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
        around = np.arange(width + BLOCK_COLUMNS + self.patches.size + 2 * STRIP) % width
        planes = np.ascontiguousarray(image.transpose(2, 0, 1).take(around, axis=2))
        return Source(planes, prices.take(around, axis=1), width)


def _denoise_block(
    query: np.ndarray, source: Source, grid: Grid, sigma: float, ys: slice, xs: slice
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
        _normalise(block, source, dy, matters[dy])

    mass[:, :columns] = 1 / mass[:, :columns]
    row_shares, column_shares = grid.rows.exact_shares[ys].copy(), aligned_zeros(size, pitch)
    for part in range(size):
        column_shares[part, part : part + columns] = grid.columns.exact_shares[xs, part]
    for shares in (row_shares, column_shares):
        shares[shares < 1e-9] = 0  # their products would be denormal, which is slow
    # Each row has zeros to its left for the filter to read.
    weights = aligned_zeros(rows + 2, -(-size // LANES) * LANES + pitch)
    for dy in np.flatnonzero(matters.any(axis=1)):
        check_stop()
        _accumulate(block, source, dy, matters[dy], row_shares, column_shares, weights, out)

    best_y = (best_dy[:, :columns] + np.arange(rows)[:, None]) % source_height
    best_x = (best_dx[:, :columns] + np.arange(columns)) % source.width
    return out[..., :width].transpose(1, 2, 0), np.stack([best_y, best_x], axis=-1)


@inlined
def _squared_gap(query: np.ndarray, here: int, planes: np.ndarray, there: int, alpha: Any) -> Any:
    gap = load(query, here) - alpha * load(planes, there)
    return gap * gap


@bare_kernel
def _column_sums(block: Block, source: Source, dy: int, dx: int) -> None:
    """Sum squared errors over `size` rows into `block.sums`, and those in threes into `errors`."""
    query, errors, sums, planes = block.query, block.errors, block.sums, source.planes
    (channels, height, pitch), size, alpha = query.shape, block.size, splat(block.alpha)
    for y in range(height):
        row = (y + dy) % planes.shape[1] * planes.shape[2] + dx
        for x in range(0, pitch - LANES, STRIP):
            a = b = c = d = splat(0)
            here, there = y * pitch + x, row + x
            for _ in range(channels):
                a += _squared_gap(query, here, planes, there, alpha)
                b += _squared_gap(query, here + LANES, planes, there + LANES, alpha)
                c += _squared_gap(query, here + 2 * LANES, planes, there + 2 * LANES, alpha)
                d += _squared_gap(query, here + 3 * LANES, planes, there + 3 * LANES, alpha)
                here, there = here + height * pitch, there + planes.shape[1] * planes.shape[2]
            for index, error in enumerate((a, b, c, d)):
                store(errors, y * pitch + x + index * LANES, error)
    # A suffix of one run of rows plus a prefix of the next (van Herk). Unlike a running sum this
    # never subtracts, so a small distance beside large ones keeps its precision.
    for top in range(0, height - size + 1, size):
        for x in range(0, pitch - LANES, 2 * LANES):
            a = b = splat(0)
            for y in range(top + size - 1, top - 1, -1):
                at = y * pitch + x
                a, b = a + load(errors, at), b + load(errors, at + LANES)
                store(sums, at, a)
                store(sums, at + LANES, b)
            a = b = splat(0)
            for y in range(top + 1, top + size):
                at, below = y * pitch + x, (y + size - 1) * pitch + x
                a, b = a + load(errors, below), b + load(errors, below + LANES)
                store(sums, at, load(sums, at) + a)
                store(sums, at + LANES, load(sums, at + LANES) + b)
    # Summing along a row three columns at a time halves the loads, which straddle cache lines.
    for at in range(0, (height - size + 1) * pitch, LANES):
        store(errors, at, load(sums, at) + load(sums, at + 1) + load(sums, at + 2))


@inlined
def _distances(block: Block, at: int, price: Any) -> Any:
    for part in range(0, block.size - 2, 3):
        price += load(block.errors, at + part)
    for part in range(block.size - block.size % 3, block.size):
        price += load(block.sums, at + part)
    return price


@bare_kernel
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
                distance = _distances(block, at, load(source.prices, there + x))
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
    weights: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add one row of offsets to the folded picture."""
    live = np.zeros(len(block.least), np.bool_)
    starts, shares = np.empty(block.size, np.int64), np.empty(block.size, np.float32)
    for dx in range(source.width):
        if matters[dx]:
            _column_sums(block, source, dy, dx)
            _weigh(block, source, dy, dx, weights, live)
            _spread_across(weights, live, column_shares, block.errors)
            _spread_down(block.errors, live, row_shares, starts, shares, source.planes, dy, dx, out)


@bare_kernel
def _weigh(
    block: Block, source: Source, dy: int, dx: int, weights: np.ndarray, live: np.ndarray
) -> None:
    """Each cell's softmax weight at this offset, and which rows have any."""
    rows, pitch = block.least.shape
    sharpness, reach = splat(block.sharpness), splat(CUTOFF / block.sharpness)
    for y in range(rows):
        there = (y + dy) % len(source.prices) * source.prices.shape[1] + dx
        into, any_weight = (y + 1) * weights.shape[1] - pitch, False
        for x in range(0, block.columns, LANES):
            at = y * pitch + x
            excess = _distances(block, at, load(source.prices, there + x)) - load(block.least, at)
            weight = splat(0)
            if any_less(excess, reach):
                weight, any_weight = decay(excess * sharpness) * load(block.mass, at), True
            store(weights, into + x, weight)
        live[y] = any_weight


@bare_kernel
def _spread_across(
    weights: np.ndarray, live: np.ndarray, shares: np.ndarray, out: np.ndarray
) -> None:
    """Filter along the rows, three at a time so that they share the loads of `shares`."""
    (size, pitch), stride = shares.shape, weights.shape[1]
    for y in range(0, len(live), 3):
        if not (live[y] or live[min(y + 1, len(live) - 1)] or live[min(y + 2, len(live) - 1)]):
            continue
        for x in range(0, pitch - LANES, LANES):
            at = (y + 1) * stride - pitch + x
            first = second = third = splat(0)
            for part in range(size):
                share = load(shares, part * pitch + x)
                first += share * load(weights, at - part)
                second += share * load(weights, at + stride - part)
                third += share * load(weights, at + 2 * stride - part)
            for row, value in enumerate((first, second, third)):
                store(out, (y + row) * pitch + x, value)


@bare_kernel
def _spread_down(
    spread: np.ndarray,
    live: np.ndarray,
    row_shares: np.ndarray,
    starts: np.ndarray,
    shares: np.ndarray,
    planes: np.ndarray,
    dy: int,
    dx: int,
    out: np.ndarray,
) -> None:
    """Filter down the columns, and add the result times the shifted source to `out`."""
    channels, height, pitch = out.shape
    for y in range(height):
        count = 0
        for row in range(max(0, y - len(starts) + 1), min(len(live), y + 1)):
            starts[count], shares[count] = row * pitch, row_shares[row, y - row]
            count += live[row]
        there = (y + dy) % planes.shape[1] * planes.shape[2] + dx
        for x in range(0, pitch - LANES if count else 0, STRIP):
            a = b = c = d = splat(0)
            for tap in range(count):
                share, at = splat(shares[tap]), starts[tap] + x
                a += share * load(spread, at)
                b += share * load(spread, at + LANES)
                c += share * load(spread, at + 2 * LANES)
                d += share * load(spread, at + 3 * LANES)
            for channel in range(channels):
                at = (channel * height + y) * pitch + x
                clean = channel * planes.shape[1] * planes.shape[2] + there + x
                for weight in (a, b, c, d):
                    store(out, at, load(out, at) + weight * load(planes, clean))
                    at, clean = at + LANES, clean + LANES
