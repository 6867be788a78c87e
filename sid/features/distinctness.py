"""How unlike all that lies far from it each patch is (Goferman, Zelnik-Manor and Tal, 2012).

All the pairs of patches with one displacement are compared together, since they share their sums
(Darbon and others, "Fast Nonlocal Filtering Applied to Electron Cryomicroscopy", 2008).
"""

import numpy as np

from sid.jit.parallel import in_parallel, kernel
from sid.jit.vectors import LANES, if_less, load, splat, store

# Each row of the lattice of displacements lies this far on from the last, so no columns form.
SHEAR = 7


def patch_distinctness(features: np.ndarray, side: int, far: float, step: int) -> np.ndarray:
    """Each patch's distance to the nearest two of those a `far` share of the picture away.

    It is compared with one in every `step`.
    """
    (height, width), reach = features.shape[:2], side // 2
    spare = (SHEAR - width - 2 * reach) % step
    # Flattened, a displacement is one number. The rows below let a last vector overrun.
    margins = (0, 0), (reach, reach + LANES // width + 1), (reach, reach + spare)
    planes = np.pad(np.moveaxis(features, 2, 0), margins, "edge").astype(np.float32, "C")
    count = height * planes.shape[2]
    places = np.full((2, *planes.shape[1:]), np.nan, np.float32)
    places[:, :height, :width] = np.indices((height, width))

    def search(first: int) -> np.ndarray:
        nearest, shifts = np.full_like(places, np.inf), np.arange(first, count, 2 * step)
        _two_nearest(planes, places, nearest, shifts, count, side, far * max(height, width))
        return nearest[:, :height, :width]

    odd, even = in_parallel(search, (step, 2 * step))
    least_sum = np.min([odd.sum(axis=0), even.sum(axis=0), odd[0] + even[0]], axis=0)
    return np.sqrt(least_sum / 2) / side


@kernel
def _two_nearest(
    planes: np.ndarray,
    places: np.ndarray,
    nearest: np.ndarray,
    shifts: np.ndarray,
    count: int,
    side: int,
    near: float,
) -> None:
    """Patches go by their corners. Where there is none the place is NaN, which is never far."""
    ys, xs, least, next_least = places[0], places[1], nearest[0], nearest[1]
    length, pitch = planes[0].size, planes.shape[2]
    squares, distances = np.zeros(length + LANES, np.float32), np.empty(length, np.float32)
    for shift in shifts:
        covered = count - shift + (side - 1) * pitch
        for n in range(0, covered, LANES):
            total = splat(0)
            for at in range(n, planes.size, length):
                gap = load(planes, at) - load(planes, at + shift)
                total += gap * gap
            store(squares, n, total)
        for n in range(0, covered, LANES):
            total = splat(0)
            for across in range(side):
                total += load(squares, n + across)
            store(squares, n, total)
        for n in range(0, count - shift, LANES):
            total = splat(0)
            for down in range(side):
                total += load(squares, n + down * pitch)
            dy, dx = load(ys, n + shift) - load(ys, n), load(xs, n + shift) - load(xs, n)
            store(distances, n, if_less(splat(near**2), dy * dy + dx * dx, total, splat(np.inf)))
        for start in (0, shift):  # each distance serves both patches of its pair
            for n in range(0, count - shift, LANES):
                new, best = load(distances, n), load(least, start + n)
                larger, second = if_less(new, best, best, new), load(next_least, start + n)
                store(least, start + n, if_less(new, best, new, best))
                store(next_least, start + n, if_less(larger, second, larger, second))
