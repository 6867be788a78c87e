"""Kernels over orbits: of all the copies of a pixel, the one deepest in a domain is its home."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sid.imaging.warp import LANCZOS_WEIGHTS, WARP_PHASES, WARP_TAPS
from sid.jit.parallel import bare_kernel, inlined, over_rows

# Copies that cannot be a home anywhere in a square of this side are ruled out once for it all.
CULLED_SIDE = 16
# Shares are whole numbers up to this, so that a blend is the same in whichever order it is summed.
SHARE_STEPS = 64
# A depth changes by at most so many pixels with each step.
STEEPEST = 1.5
NOWHERE = -1e9

Places = tuple[np.ndarray, np.ndarray]
"""Rows by columns, as floats."""
Scratch = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Room for a number and an index for each copy, and for two pixels."""


class Orbits(NamedTuple):
    """All in the pixels of one image, which holds the domain."""

    matrices: np.ndarray
    """(N, 2, 3): from a place to each of its copies."""
    limits: np.ndarray
    """(K, 3): half-planes that a copy must lie in, to count."""
    depths: np.ndarray
    """(h, w): the signed distance into the domain, at a small size."""
    to_depths: np.ndarray
    """(2, 2): for rows and for columns, the factor and the offset that lead there."""


def rank_copies(orbits: Orbits, places: Places, count: int) -> np.ndarray:
    """(H, W, count, 2) int32: the pixel nearest each of the deepest one or two copies, or -1."""
    out = np.full((*map(len, places), count, 2), -1, np.int32)
    _over_bands(_rank_bands, orbits, places, out)
    return out


def blend_copies(
    orbits: Orbits,
    image: np.ndarray,
    places: Places,
    feather: float,
    turns: np.ndarray | None,
    out: np.ndarray,
) -> np.ndarray:
    """Put in float32 `out` what `image` has at each home. A place with none is left as it is.

    A copy that lies less than `feather` shallower has a share too. `turns` are (N, 2, 2) matrices
    for the first two channels.
    """
    turns = np.zeros((0, 2, 2)) if turns is None else turns
    _over_bands(_blend_bands, orbits, places, out, image, float(feather), turns, LANCZOS_WEIGHTS)
    return out


def _over_bands(
    work: Callable[..., None], orbits: Orbits, places: Places, out: np.ndarray, *more: object
) -> None:
    def share(first: int, stop: int) -> None:
        rows, count = np.s_[first * CULLED_SIDE : stop * CULLED_SIDE], len(orbits.matrices)
        scratch = np.empty(count), np.empty(count, np.int64), np.empty((2, out.shape[2]))
        work(orbits, places[0][rows], places[1], scratch, out[rows], *more)

    over_rows(share, -(-len(out) // CULLED_SIDE), 20 * out.size)


@inlined
def _copy_of(orbits: Orbits, n: int, y: float, x: float) -> tuple[float, float]:
    m = orbits.matrices
    return m[n, 0, 0] * y + m[n, 0, 1] * x + m[n, 0, 2], m[n, 1, 0] * y + m[n, 1, 1] * x + m[
        n, 1, 2
    ]


@inlined
def _clearance(orbits: Orbits, y: float, x: float) -> float:
    """How far a place lies inside the limits. One on a mirror is inside, however it is rounded."""
    least, limits = np.inf, orbits.limits
    for k in range(len(limits)):
        least = min(least, limits[k, 0] * y + limits[k, 1] * x + limits[k, 2])
    return least + 1e-6


@inlined
def _depth(orbits: Orbits, y: float, x: float) -> float:
    depths, to = orbits.depths, orbits.to_depths
    v = min(max(to[0, 0] * y + to[0, 1], 0.0), depths.shape[0] - 1.001)
    u = min(max(to[1, 0] * x + to[1, 1], 0.0), depths.shape[1] - 1.001)
    i, j = int(v), int(u)
    above = depths[i, j] + (u - j) * (depths[i, j + 1] - depths[i, j])
    below = depths[i + 1, j] + (u - j) * (depths[i + 1, j + 1] - depths[i + 1, j])
    # The slight slope breaks ties alike for all the pixels of an orbit.
    return above + (v - i) * (below - above) + 1e-7 * y + 1.3e-8 * x


@inlined
def _middle(values: np.ndarray, first: int) -> tuple[float, float]:
    """Of one side of a square, and how far that reaches either way."""
    least = most = values[first]
    for i in range(first, min(first + CULLED_SIDE, len(values))):
        least, most = min(least, values[i]), max(most, values[i])
    return (least + most) / 2, (most - least) / 2


@bare_kernel
def _cull(
    orbits: Orbits, places: Places, top: int, left: int, slack: float, scratch: Scratch
) -> tuple[int, bool]:
    """List the copies that may come within `slack` of the deepest, somewhere in a square.

    Returns their number, and whether there is just one, which counts all over the square.
    """
    (y, down), (x, across) = _middle(places[0], top), _middle(places[1], left)
    depths, copies, _ = scratch
    radius, assured, count = 1.2 * math.hypot(down, across), NOWHERE, 0
    for n in range(len(depths)):
        v, u = _copy_of(orbits, n, y, x)
        clearance = _clearance(orbits, v, u)
        depths[n] = _depth(orbits, v, u) if clearance >= -radius else -np.inf
        if clearance >= radius:
            assured = max(assured, depths[n] - STEEPEST * radius)
    for n in range(len(depths)):
        if depths[n] + STEEPEST * radius + slack >= assured:
            copies[count], count = n, count + 1
    return count, count == 1 and assured > NOWHERE


@bare_kernel
def _rank_bands(
    orbits: Orbits, rows: np.ndarray, columns: np.ndarray, scratch: Scratch, out: np.ndarray
) -> None:
    copies, slack = scratch[1], 0.0 if out.shape[2] == 1 else -2 * NOWHERE
    for top in range(0, len(rows), CULLED_SIDE):
        for left in range(0, len(columns), CULLED_SIDE):
            count, _ = _cull(orbits, (rows, columns), top, left, slack, scratch)
            for i in range(top, min(top + CULLED_SIDE, len(rows))):
                for j in range(left, min(left + CULLED_SIDE, len(columns))):
                    best = second = NOWHERE
                    for k in range(count):
                        y, x = _copy_of(orbits, copies[k], rows[i], columns[j])
                        depth = _depth(orbits, y, x) if _clearance(orbits, y, x) >= 0 else NOWHERE
                        if depth > best:
                            out[i, j, -1, 0], out[i, j, -1, 1] = out[i, j, 0, 0], out[i, j, 0, 1]
                            rank, second, best = 0, best, depth
                        elif depth > second and out.shape[2] > 1:
                            rank, second = 1, depth
                        else:
                            continue
                        out[i, j, rank, 0], out[i, j, rank, 1] = int(y + 0.4999), int(x + 0.4999)


@inlined
def _pixel(image: np.ndarray, y: int, x: int, channel: int) -> np.float32:
    row, column = min(max(y, 0), len(image) - 1), min(max(x, 0), image.shape[1] - 1)
    return np.float32(image[np.uint64(row), np.uint64(column), channel])


@inlined
def _interpolate(
    image: np.ndarray, y: float, x: float, lanczos: np.ndarray, out: np.ndarray
) -> None:
    """Within the range of the pixels around, so that a hard edge does not ring."""
    top, down = divmod(math.floor(y * WARP_PHASES + 0.500001), WARP_PHASES)
    left, across = divmod(math.floor(x * WARP_PHASES + 0.500001), WARP_PHASES)
    before = WARP_TAPS // 2 - 1
    for c in range(image.shape[2]):
        least = most = _pixel(image, top, left, c)
        if down or across:
            for v in range(-1, 3):
                for u in range(-1, 3):
                    near = _pixel(image, top + v, left + u, c)
                    least, most = min(least, near), max(most, near)
        if least == most:
            out[c] = least
            continue
        value = np.float32(0)
        for v in range(WARP_TAPS):
            line = np.float32(0)
            for u in range(WARP_TAPS):
                line += lanczos[across, u] * _pixel(image, top - before + v, left - before + u, c)
            value += lanczos[down, v] * line
        out[c] = min(max(value, least), most)


@inlined
def _weigh(
    orbits: Orbits, count: int, y: float, x: float, feather: float, scratch: Scratch
) -> None:
    """Put the share of each listed copy of a place where its depth was."""
    (depths, copies, _), deepest = scratch, NOWHERE
    for k in range(count):
        v, u = _copy_of(orbits, copies[k], y, x)
        depths[k] = _depth(orbits, v, u) if _clearance(orbits, v, u) >= 0 else 2 * NOWHERE
        deepest = max(deepest, depths[k])
    for k in range(count):
        depths[k] = max(0, math.floor(SHARE_STEPS * (1 - (deepest - depths[k]) / feather) + 0.49))


@bare_kernel
def _blend_bands(
    orbits: Orbits,
    rows: np.ndarray,
    columns: np.ndarray,
    scratch: Scratch,
    out: np.ndarray,
    image: np.ndarray,
    feather: float,
    turns: np.ndarray,
    lanczos: np.ndarray,
) -> None:
    shares, copies, pixel, sums = scratch[0], scratch[1], scratch[2][0], scratch[2][1]
    for top in range(0, len(rows), CULLED_SIDE):
        for left in range(0, len(columns), CULLED_SIDE):
            count, is_alone = _cull(orbits, (rows, columns), top, left, feather, scratch)
            shares[0] = 1
            for i in range(top, min(top + CULLED_SIDE, len(rows))):
                for j in range(left, min(left + CULLED_SIDE, len(columns))):
                    if not is_alone:
                        _weigh(orbits, count, rows[i], columns[j], feather, scratch)
                    total = 0.0
                    for k in range(count):
                        if not shares[k]:
                            continue
                        n = copies[k]
                        y, x = _copy_of(orbits, n, rows[i], columns[j])
                        _interpolate(image, y, x, lanczos, pixel)
                        if len(turns):
                            a, b = pixel[0], pixel[1]
                            pixel[0] = turns[n, 0, 0] * a + turns[n, 0, 1] * b
                            pixel[1] = turns[n, 1, 0] * a + turns[n, 1, 1] * b
                        for c in range(len(sums)):
                            sums[c] = shares[k] * pixel[c] + (sums[c] if total else 0.0)
                        total += shares[k]
                    for c in range(len(sums) if total else 0):
                        out[i, j, c] = sums[c] / total
