"""Kernels over orbits: of all the copies of a pixel, the one deepest in a domain is its home."""

import math
from typing import NamedTuple

import numpy as np

from sid.imaging.warp import LANCZOS_WEIGHTS, WARP_PHASES, WARP_TAPS
from sid.jit.parallel import inlined, kernel, over_rows

# Copies that cannot be a home anywhere in a square of this side are ruled out once for it all.
CULLED_SIDE = 16
# Shares are whole numbers up to this, so that a blend is the same in whichever order it is summed.
SHARE_STEPS = 64
NOWHERE = -1e9

Places = tuple[np.ndarray, np.ndarray]
"""Rows by columns, as floats."""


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
    rows, columns = places
    out = np.full((len(rows), len(columns), count, 2), -1, np.int32)
    bands = -(-len(rows) // CULLED_SIDE)
    over_rows(_rank_bands, bands, 20 * out.size, orbits, rows, columns, out)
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
    arguments = orbits, image, *places, float(feather), turns, LANCZOS_WEIGHTS, out
    over_rows(_blend_bands, -(-len(out) // CULLED_SIDE), 20 * out.size, *arguments)
    return out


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


@kernel
def _cull(
    orbits: Orbits,
    ys: np.ndarray,
    xs: np.ndarray,
    slack: float,
    depths: np.ndarray,
    out: np.ndarray,
) -> int:
    """List the copies that may come within `slack` of the deepest, at some of `ys` by `xs`."""
    y, x = (ys.min() + ys.max()) / 2, (xs.min() + xs.max()) / 2
    radius, assured, count = 1.2 * math.hypot(ys.max() - y, xs.max() - x), NOWHERE, 0
    for n in range(len(orbits.matrices)):
        v, u = _copy_of(orbits, n, y, x)
        clearance = _clearance(orbits, v, u)
        depths[n] = _depth(orbits, v, u) if clearance >= -radius else -np.inf
        if clearance >= radius:
            assured = max(assured, depths[n] - 1.5 * radius)
    for n in range(len(orbits.matrices)):
        if depths[n] + 1.5 * radius + slack >= max(assured, NOWHERE):
            out[count], count = n, count + 1
    return count


@kernel
def _rank_bands(
    first: int, stop: int, orbits: Orbits, rows: np.ndarray, columns: np.ndarray, out: np.ndarray
) -> None:
    depths, copies = np.empty(len(orbits.matrices)), np.empty(len(orbits.matrices), np.int64)
    slack = 0.0 if out.shape[2] == 1 else -2 * NOWHERE
    for top in range(first * CULLED_SIDE, min(stop * CULLED_SIDE, len(rows)), CULLED_SIDE):
        ys = rows[top : top + CULLED_SIDE]
        for left in range(0, len(columns), CULLED_SIDE):
            xs = columns[left : left + CULLED_SIDE]
            count = _cull(orbits, ys, xs, slack, depths, copies)
            for i in range(top, top + len(ys)):
                for j in range(left, left + len(xs)):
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
def _interpolate(
    image: np.ndarray, y: float, x: float, lanczos: np.ndarray, out: np.ndarray
) -> None:
    """Within the range of the pixels around, so that a hard edge does not ring."""
    height, width, channels = image.shape
    top, down = divmod(math.floor(y * WARP_PHASES + 0.500001), WARP_PHASES)
    left, across = divmod(math.floor(x * WARP_PHASES + 0.500001), WARP_PHASES)
    before = WARP_TAPS // 2 - 1
    for c in range(channels):
        if not (down or across):
            out[c] = image[top, left, c]
            continue
        value, least, most = np.float32(0), np.float32(np.inf), np.float32(-np.inf)
        for v in range(WARP_TAPS):
            row, line = np.uint64(min(max(top - before + v, 0), height - 1)), np.float32(0)
            for u in range(WARP_TAPS):
                pixel = np.float32(
                    image[row, np.uint64(min(max(left - before + u, 0), width - 1)), c]
                )
                line += lanczos[across, u] * pixel
                if 0 < v < WARP_TAPS - 1 and 0 < u < WARP_TAPS - 1:
                    least, most = min(least, pixel), max(most, pixel)
            value += lanczos[down, v] * line
        out[c] = min(max(value, least), most)


@kernel
def _blend_bands(
    first: int,
    stop: int,
    orbits: Orbits,
    image: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    feather: float,
    turns: np.ndarray,
    lanczos: np.ndarray,
    out: np.ndarray,
) -> None:
    depths, copies = np.empty(len(orbits.matrices)), np.empty(len(orbits.matrices), np.int64)
    channels = image.shape[2]
    pixel, sums = np.empty(channels, np.float32), np.empty(channels)
    for top in range(first * CULLED_SIDE, min(stop * CULLED_SIDE, len(rows)), CULLED_SIDE):
        ys = rows[top : top + CULLED_SIDE]
        for left in range(0, len(columns), CULLED_SIDE):
            xs = columns[left : left + CULLED_SIDE]
            count = _cull(orbits, ys, xs, feather, depths, copies)
            for i in range(top, top + len(ys)):
                for j in range(left, left + len(xs)):
                    deepest, total = NOWHERE, 0
                    for k in range(count):
                        y, x = _copy_of(orbits, copies[k], rows[i], columns[j])
                        if _clearance(orbits, y, x) < 0:
                            depths[k] = -np.inf
                        else:
                            depths[k] = _depth(orbits, y, x) if count > 1 else 0
                        deepest = max(deepest, depths[k])
                    for k in range(count):
                        if deepest - depths[k] >= feather:
                            continue
                        n = copies[k]
                        share = int(SHARE_STEPS * (1 - (deepest - depths[k]) / feather) + 0.49)
                        y, x = _copy_of(orbits, n, rows[i], columns[j])
                        _interpolate(image, y, x, lanczos, pixel)
                        if len(turns):
                            a, b = pixel[0], pixel[1]
                            pixel[0] = turns[n, 0, 0] * a + turns[n, 0, 1] * b
                            pixel[1] = turns[n, 1, 0] * a + turns[n, 1, 1] * b
                        for c in range(channels):
                            sums[c] = share * np.float64(pixel[c]) + (sums[c] if total else 0.0)
                        total += share
                    for c in range(channels if total else 0):
                        out[i, j, c] = sums[c] / total
