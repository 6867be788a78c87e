"""The exact denoiser's inner loops. Each call handles one row of offsets for one block of cells."""

from typing import Any, NamedTuple

import numpy as np

from sid.jit.parallel import bare_kernel, inlined, kernel
from sid.jit.vectors import LANES, any_less, decay, if_less, load, splat, store

STRIP, BATCH = 4 * LANES, 4
# Weights below exp(-this) of the largest are dropped.
CUTOFF = 22.0


class Wrapped(NamedTuple):
    planes: np.ndarray
    """(C, H, W + room): the source, each row continued around the wrap."""
    prices: np.ndarray
    """(H, W + room): 0 at the corners of free patches, else a prohibitive distance."""
    width: int


class Block(NamedTuple):
    """Working memory for a rectangle of cells. All rows have one pitch, in whole vectors."""

    query: np.ndarray
    errors: np.ndarray
    sums: np.ndarray
    least: np.ndarray
    """Each cell's least distance so far."""
    mass: np.ndarray
    """The sum of its weights, taking the largest as 1; in the second sweep, the inverse of that."""
    best_dy: np.ndarray
    best_dx: np.ndarray
    columns: int
    size: int
    alpha: float
    sharpness: float


@inlined
def _squared_gap(query: np.ndarray, here: int, planes: np.ndarray, there: int, alpha: Any) -> Any:
    gap = load(query, here) - alpha * load(planes, there)
    return gap * gap


@bare_kernel
def _column_sums(block: Block, source: Wrapped, dy: int, dx: int) -> None:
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
def normalise(block: Block, source: Wrapped, dy: int, matters: np.ndarray) -> None:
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
def accumulate(
    block: Block,
    source: Wrapped,
    dy: int,
    matters: np.ndarray,
    row_shares: np.ndarray,
    column_shares: np.ndarray,
    weights: np.ndarray,
    spread: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add one row of offsets to the folded picture, `BATCH` to each pass over it."""
    live = np.zeros(len(block.least), np.bool_)
    starts, shares = np.empty(block.size, np.int64), np.empty(block.size, np.float32)
    for dx in range(0, source.width, BATCH):
        if not matters[dx : dx + BATCH].any():
            continue
        live[:] = False
        for n in range(BATCH):
            if dx + n < source.width and matters[dx + n]:
                _column_sums(block, source, dy, dx + n)
                _weigh(block, source, dy, dx + n, weights[n], live)
            else:
                weights[n] = 0
        for n in range(BATCH):
            _spread_across(weights[n], live, column_shares, spread[n])
        _spread_down(spread, live, row_shares, starts, shares, source.planes, dy, dx, out)


@bare_kernel
def _weigh(
    block: Block, source: Wrapped, dy: int, dx: int, weights: np.ndarray, live: np.ndarray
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
        live[y] |= any_weight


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
    (channels, height, pitch), layer = out.shape, spread[0].size
    for y in range(height):
        count = 0
        for row in range(max(0, y - len(starts) + 1), min(len(live), y + 1)):
            starts[count], shares[count] = row * pitch, row_shares[row, y - row]
            count += live[row] and shares[count] > 0
        there = (y + dy) % planes.shape[1] * planes.shape[2] + dx
        for x in range(0, pitch - LANES if count else 0, LANES):
            a = b = c = d = splat(0)
            for tap in range(count):
                share, at = splat(shares[tap]), starts[tap] + x
                a += share * load(spread, at)
                b += share * load(spread, at + layer)
                c += share * load(spread, at + 2 * layer)
                d += share * load(spread, at + 3 * layer)
            at, clean = y * pitch + x, there + x
            for _ in range(channels):
                added = a * load(planes, clean) + b * load(planes, clean + 1)
                added += c * load(planes, clean + 2) + d * load(planes, clean + 3)
                store(out, at, load(out, at) + added)
                at, clean = at + height * pitch, clean + planes.shape[1] * planes.shape[2]
