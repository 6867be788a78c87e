"""How unlike all that lies far from it each patch is (Goferman, Zelnik-Manor and Tal, 2012)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sid.jit.parallel import any_int, kernel, over_rows
from sid.jit.product import ROWS, Packed, multiply_rows, pad_rows
from sid.jit.vectors import LANES, if_less, load, splat, store


def patch_distinctness(features: np.ndarray, side: int, far: float, key_step: int) -> np.ndarray:
    """Each patch's distance to the nearest two of those a `far` share of the picture away.

    It is compared with one in every `key_step`.
    """
    height, width = features.shape[:2]
    padded = np.pad(features, ((side // 2,) * 2, (side // 2,) * 2, (0, 0)), "edge")
    patches = sliding_window_view(padded, (side, side), (0, 1)).reshape(height * width, -1)
    norms = np.einsum("nd,nd->n", patches, patches)
    ys, xs = np.indices((height, width)).reshape(2, -1)
    is_key = (7 * ys + xs) % key_step == 0
    keys = Packed.of(patches[is_key].T)
    about_keys = np.full((3, keys.padded_width), np.inf, np.float32)
    about_keys[:, : keys.width] = norms[is_key], ys[is_key], xs[is_key]

    queries, near = pad_rows(patches), far * max(height, width)
    means = np.empty(len(queries), np.float32)
    arguments = queries, width, keys.panels, about_keys, near, means
    over_rows(_two_nearest, len(queries) // ROWS, queries.size * keys.width / 32, *arguments)
    return np.sqrt((norms + means[: len(norms)]).clip(0)).reshape(height, width) / side


@kernel
def _two_nearest(
    first: int,
    stop: int,
    queries: np.ndarray,
    width: int,
    panels: np.ndarray,
    about_keys: np.ndarray,
    near: float,
    means: np.ndarray,
) -> None:
    """Each query's mean squared distance, less its own norm, to two keys that lie not `near`."""
    norms, ys, xs = about_keys[0], about_keys[1], about_keys[2]
    dots, lanes = np.empty((ROWS, len(norms)), np.float32), np.empty(2 * LANES, np.float32)
    for n in range(first * ROWS, stop * ROWS):
        if n % ROWS == 0:
            multiply_rows(any_int(0), any_int(1), queries[n : n + ROWS], panels, dots)
        least = next_least = splat(np.inf)
        for key in range(0, len(norms), LANES):
            down, across = load(ys, key) - splat(n // width), load(xs, key) - splat(n % width)
            distance = load(norms, key) - splat(2) * load(dots[n % ROWS], key)
            apart = down * down + across * across
            distance = if_less(apart, splat(near * near), splat(np.inf), distance)
            larger = if_less(distance, least, least, distance)
            next_least = if_less(larger, next_least, larger, next_least)
            least = if_less(distance, least, distance, least)
        store(lanes, 0, least)
        store(lanes, LANES, next_least)
        best = second = np.float32(np.inf)
        for value in lanes:
            best, second = min(best, value), min(second, max(best, value))
        means[n] = (best + second) / 2
