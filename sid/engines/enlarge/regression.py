"""Doubling by anchored neighbourhood regression (Timofte, De Smet and Van Gool, 2014)."""

from typing import NamedTuple

import numpy as np

from sid.engines.enlarge.anchors import classify, cluster
from sid.engines.enlarge.examples import (
    DETAIL_SIDE,
    DETAIL_VALUES,
    EXAMPLE_PITCH,
    SEEN_SIDE,
    SEEN_VALUES,
)
from sid.engines.enlarge.parameters import EnlargeParameters
from sid.engines.enlarge.polyphase import CUBIC_SHARES
from sid.jit.parallel import any_int, bare_kernel, in_parallel, kernel, over_rows
from sid.jit.product import ROWS, SPAN, Packed, multiply_rows, product
from sid.jit.vectors import LANES, aligned_zeros, any_less, load, load_some, splat, store

# Each new pixel lies in the details of nine patches, which are averaged under this window.
_FADE = np.array([0.25, 0.5, 1.0, 1.0, 0.5, 0.25]) / 1.75
# An anchor's neighbours are those past a bar, which is set on one example in so many.
BAR_STEP = 8
# So many examples are shown to every anchor while they are in the cache.
SCANNED = 1024


class Regressors(NamedTuple):
    anchors: np.ndarray
    """(dictionaries, N, values in a patch)"""
    maps: np.ndarray
    """(dictionaries, N, values in a patch, 3, lanes): a vector for each two columns of detail."""

    def double(self, image: np.ndarray) -> np.ndarray:
        """In the layout of `polyphase.py`."""
        height, width, channels = image.shape
        padded = np.pad(image, ((SEEN_SIDE // 2,) * 2, (SEEN_SIDE // 2,) * 2, (0, 0)), "edge")
        # The channels' sum chooses the map, and each channel goes through it.
        grey = sum(np.moveaxis(padded[..., 1:], 2, 0), padded[..., 0])
        kinds = np.stack([classify(grey, anchors) for anchors in self.anchors])
        out = np.empty((2 * height, 2, width, channels), np.float32)
        # At most so many shares, since each works out a row more at either end.
        cost = min(image.size * 100 * len(kinds), height * 2_000)
        over_rows(_double_rows, height, cost, padded, kinds, self.maps, out)
        return out


def fit_regressors(examples: np.ndarray, parameters: EnlargeParameters) -> Regressors:
    """Plain bicubic ones, if the examples are too few or too flat to learn from."""
    seen = examples[:, :SEEN_VALUES]
    if np.count_nonzero(np.einsum("nd,nd->n", seen, seen) > 4e-6) < parameters.anchors:
        nothing = np.zeros((1, ROWS, SEEN_VALUES, DETAIL_VALUES), np.float32)
        return Regressors(nothing[..., 0].copy(), _as_maps(nothing))
    keys, some = Packed.of(seen.T), Packed.of(seen[::BAR_STEP].T)
    rank = -min(parameters.neighbours, len(seen) // 4) // BAR_STEP

    def fit(seed: int) -> tuple[np.ndarray, np.ndarray]:
        anchors = cluster(seen, parameters.anchors, np.random.default_rng(seed))
        fits = np.square(product(anchors, some)[:, : some.width])
        # Just under, since a drawing has many examples that are the same.
        bars = np.partition(fits, rank)[:, rank] * np.float32(0.9999)
        moments = aligned_zeros(len(anchors), SEEN_VALUES, EXAMPLE_PITCH)
        arguments = anchors, bars, keys.panels, examples, moments
        over_rows(_add_neighbours, len(anchors) // ROWS, anchors.size * len(seen) / 16, *arguments)
        common = _solve(moments.sum(axis=0), parameters.ridge, np.zeros(1))
        return anchors, _solve(moments, parameters.ridge, common)

    each = in_parallel(fit, range(parameters.dictionaries))
    anchors, details = map(np.array, zip(*each, strict=True))
    return Regressors(anchors, _as_maps(parameters.shrinkage * details))


def _solve(moments: np.ndarray, ridge: float, prior: np.ndarray) -> np.ndarray:
    """Ridge regression from a patch to its detail, towards a `prior`."""
    own, joint = np.split(moments[..., : SEEN_VALUES + DETAIL_VALUES], [SEEN_VALUES], axis=-1)
    return np.linalg.solve(own + ridge * np.eye(SEEN_VALUES), joint + ridge * prior)


def _as_maps(details: np.ndarray) -> np.ndarray:
    """Faded, with bicubic doubling added in, and laid out for `_double_rows`."""
    details = details - details.mean(axis=2, keepdims=True)  # a patch's mean has no effect
    squares = details.reshape(*details.shape[:3], DETAIL_SIDE, DETAIL_SIDE)
    squares *= np.outer(_FADE, _FADE)
    bicubic = np.array([[*CUBIC_SHARES, 0], [0, *CUBIC_SHARES[::-1]]])
    squares[..., 2:4, 2:4] += np.einsum("vy,ux->yxvu", bicubic, bicubic).reshape(-1, 2, 2)
    maps = aligned_zeros(*details.shape[:3], 3, LANES // 2, 2)
    maps[..., :DETAIL_SIDE, :] = squares.reshape(*squares.shape[:4], 3, 2).swapaxes(3, 4)
    maps /= len(maps)
    return maps.reshape(*maps.shape[:4], LANES)


@kernel
def _add_neighbours(
    first: int,
    stop: int,
    anchors: np.ndarray,
    bars: np.ndarray,
    panels: np.ndarray,
    examples: np.ndarray,
    moments: np.ndarray,
) -> None:
    """Each anchor sums patch times example, over those whose squared fit passes its bar."""
    dots = np.empty((ROWS, SCANNED), np.float32)
    for start in range(0, len(examples), SCANNED):
        some, keys = examples[start : start + SCANNED], panels[start // SPAN :][: SCANNED // SPAN]
        for top in range(first * ROWS, stop * ROWS, ROWS):
            multiply_rows(any_int(0), any_int(1), anchors[top : top + ROWS], keys, dots)
            for row in range(ROWS):
                _add_past_bar(dots[row], bars[top + row], some, moments[top + row])


@bare_kernel
def _add_past_bar(fits: np.ndarray, bar: float, examples: np.ndarray, sums: np.ndarray) -> None:
    for start in range(0, len(examples), LANES):
        if not any_less(splat(bar), load(fits, start) * load(fits, start)):
            continue
        for n in range(start, min(start + LANES, len(examples))):
            if bar < fits[n] * fits[n]:
                for i in range(0, EXAMPLE_PITCH, LANES):
                    part = load(examples, n * EXAMPLE_PITCH + i)
                    for k in range(SEEN_VALUES):
                        at = k * EXAMPLE_PITCH + i
                        store(sums, at, load(sums, at) + splat(examples[n, k]) * part)


@kernel
def _double_rows(
    first: int, stop: int, padded: np.ndarray, kinds: np.ndarray, maps: np.ndarray, out: np.ndarray
) -> None:
    """Overlap-add. A vector holds six rows of two columns, and moves up as two are finished."""
    height, width, channels = len(out) // 2, out.shape[2], out.shape[3]
    sums, pitch = np.zeros((width + 2, channels, LANES), np.float32), channels * LANES
    for y in range(max(first - 1, 0), stop + 1):
        for x in range(width if y < height else 0):
            for d in range(len(maps)):
                start = (d * maps.shape[1] + kinds[d, y, x]) * SEEN_VALUES * 3 * LANES
                for c in range(channels):
                    at, weights = x * pitch + c * LANES, start
                    left = middle = right = splat(0)
                    for v in range(SEEN_SIDE):
                        for u in range(SEEN_SIDE):
                            value = splat(padded[np.uint64(y + v), np.uint64(x + u), c])
                            left += value * load(maps, weights)
                            middle += value * load(maps, weights + LANES)
                            right += value * load(maps, weights + 2 * LANES)
                            weights += 3 * LANES
                    store(sums, at, load(sums, at) + left)
                    store(sums, at + pitch, load(sums, at + pitch) + middle)
                    store(sums, at + 2 * pitch, load(sums, at + 2 * pitch) + right)
        if y > first:
            upper, lower, done = out[2 * y - 2], out[2 * y - 1], sums[1:]
            for x in range(width):
                for c in range(channels):
                    upper[0, x, c], upper[1, x, c] = done[x, c, 0], done[x, c, 1]
                    lower[0, x, c], lower[1, x, c] = done[x, c, 2], done[x, c, 3]
        for at in range(0, sums.size, LANES):
            store(sums, at, load_some(sums, at + 4, 8))
