"""Doubling by anchored neighbourhood regression (Timofte, De Smet and Van Gool, 2014).

The examples are the picture's own, across scales (Glasner, Bagon and Irani, 2009).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sid.engines.enlarge.enlarge_parameters import EnlargeParameters
from sid.imaging.resize import resize_to
from sid.jit.parallel import in_parallel, kernel, over_rows
from sid.jit.product import Packed, product
from sid.patches.dataset import gather

# A map takes a patch of the first side, chosen by its middle of the second, to the detail that
# bicubic doubling lacks in a square of the third. Each new pixel lies in nine of those.
SEEN_SIDE, KEY_SIDE, DETAIL_SIDE = 7, 5, 6
# Details are stored so many long, which is a whole number of vectors.
DETAIL_PITCH = 40
# In standard contrast: a patch fainter than this counts for less than a full example.
FAINT_PATCH = 0.25
CLUSTERING_ROUNDS, CLUSTERED_EXAMPLES = 5, 10_000

_KEY = np.pad(np.ones((KEY_SIDE, KEY_SIDE), bool), (SEEN_SIDE - KEY_SIDE) // 2).ravel()
_FADE = np.array([0.25, 0.5, 1.0, 1.0, 0.5, 0.25]) / 1.75


class Regressors(NamedTuple):
    anchors: np.ndarray
    """(values in a key, N)"""
    maps: np.ndarray
    """(N, values seen, `DETAIL_PITCH`)"""

    def double(self, image: np.ndarray) -> np.ndarray:
        out = resize_to(image, (2 * image.shape[1], 2 * len(image)))
        padded = np.pad(image, ((SEEN_SIDE // 2,) * 2, (SEEN_SIDE // 2,) * 2, (0, 0)), "edge")
        # At most so many shares, since each works out a row more at either end.
        cost = min(image.size * 400, len(image) * 10_000_000)
        over_rows(_add_detail, len(image), cost, padded, self.anchors, self.maps, out)
        return out


def fit_regressors(greys: Sequence[np.ndarray], parameters: EnlargeParameters) -> Regressors | None:
    """To (H, W, 1) parts of a picture. None if they are too small or too flat to learn from."""
    random = np.random.default_rng(0)
    seen, lost = _examples(greys, parameters, random)
    keys = seen[:, _KEY] - seen[:, _KEY].mean(axis=1, keepdims=True)
    if np.count_nonzero(np.abs(keys).max(axis=1) > 1e-3) < 4 * parameters.anchors:
        return None
    anchors = _cluster(keys, parameters.anchors, random)
    pairs = np.hstack([seen, lost])
    common = _solve(pairs[::4], parameters.ridge, np.zeros((seen.shape[1], lost.shape[1])))
    fits = np.abs(product(anchors, Packed.of(keys.T))[:, : len(keys)])
    count = min(parameters.neighbours, len(keys) // 4)

    def fit(row: np.ndarray) -> np.ndarray:
        return _solve(pairs[row >= np.partition(row, -count)[-count]], parameters.ridge, common)

    maps = np.array(in_parallel(fit, list(fits))) * np.outer(_FADE, _FADE).ravel()
    maps -= maps.mean(axis=1, keepdims=True)  # so that a patch's mean has no effect
    maps = np.pad(maps, ((0, 0), (0, 0), (0, DETAIL_PITCH - DETAIL_SIDE**2)))
    return Regressors(np.ascontiguousarray(anchors.T), maps.astype(np.float32))


def _examples(
    greys: Sequence[np.ndarray], parameters: EnlargeParameters, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Patches of halved copies, turned every way, and what doubling them again lacks."""
    seen, lost = [np.zeros((0, SEEN_SIDE, SEEN_SIDE))], [np.zeros((0, DETAIL_SIDE, DETAIL_SIDE))]
    share = parameters.examples // (len(greys) * len(parameters.zooms))
    for grey in greys:
        for zoom in parameters.zooms:
            height, width = (int(side * zoom) // 2 for side in grey.shape[:2])
            if min(height, width) < SEEN_SIDE:
                continue
            sharp = grey[: 2 * height, : 2 * width] if zoom == 1 else grey
            sharp = resize_to(np.ascontiguousarray(sharp), (2 * width, 2 * height))
            half = resize_to(sharp, (width, height))
            lacking = sharp - resize_to(half, (2 * width, 2 * height))
            corners = random.integers(0, np.subtract((height, width), SEEN_SIDE - 1), (share, 2))
            seen.append(gather(half, corners, SEEN_SIDE).reshape(-1, SEEN_SIDE, SEEN_SIDE))
            details = gather(lacking, 2 * corners + SEEN_SIDE - DETAIL_SIDE // 2, DETAIL_SIDE)
            lost.append(details.reshape(-1, DETAIL_SIDE, DETAIL_SIDE))
    patches, details = (_turn(np.concatenate(each, dtype=np.float32)) for each in (seen, lost))
    patches -= patches.mean(axis=1, keepdims=True)
    norms = np.sqrt(np.einsum("nd,nd->n", patches, patches))[:, None] + np.float32(FAINT_PATCH)
    return patches / norms, details / norms


def _turn(squares: np.ndarray) -> np.ndarray:
    """Flattened, with each of every eight turned or mirrored in its own way."""
    for n in range(1, 8):
        some = squares[n::8]
        squares[n::8] = np.rot90(some[..., ::-1] if n > 3 else some, n, (1, 2)).copy()
    return squares.reshape(-1, squares.shape[1] ** 2)


def _cluster(keys: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Spherical k-means, in which a patch and its negative are alike."""
    energies = np.einsum("nd,nd->n", keys, keys).astype(float)
    keys = keys[random.choice(len(keys), CLUSTERED_EXAMPLES, p=energies / energies.sum())]
    anchors = keys[:count].copy()
    for turn in range(CLUSTERING_ROUNDS + 1):
        anchors /= np.linalg.norm(anchors, axis=1, keepdims=True) + 1e-9
        if turn < CLUSTERING_ROUNDS:
            fits = product(keys, Packed.of(anchors.T))[:, :count]
            best = np.abs(fits).argmax(axis=1)
            np.add.at(anchors, best, keys * np.sign(fits[np.arange(len(keys)), best])[:, None])
    return anchors


def _solve(pairs: np.ndarray, ridge: float, prior: np.ndarray) -> np.ndarray:
    """Ridge regression from the first values of each pair to the rest, towards a `prior`."""
    count = len(prior)
    sums = product(pairs[:, :count].T, Packed.of(pairs))[:, : pairs.shape[1]].astype(float)
    return np.linalg.solve(sums[:, :count] + ridge * np.eye(count), sums[:, count:] + ridge * prior)


@kernel
def _add_detail(
    first: int,
    stop: int,
    padded: np.ndarray,
    anchors: np.ndarray,
    maps: np.ndarray,
    out: np.ndarray,
) -> None:
    """The channels' sum chooses the map, and each channel goes through it."""
    channels, inset = padded.shape[2], (SEEN_SIDE - KEY_SIDE) // 2
    fits, detail = np.empty(anchors.shape[1], np.float32), np.empty(DETAIL_PITCH, np.float32)
    for y in range(max(first - 1, 0), min(stop + 1, len(out) // 2)):
        for x in range(out.shape[1] // 2):
            for n in range(len(fits)):
                fits[n] = 0
            for k in range(KEY_SIDE**2):
                grey, row = np.float32(0), anchors[k]
                for c in range(channels):
                    grey += padded[y + inset + k // KEY_SIDE, x + inset + k % KEY_SIDE, c]
                for n in range(len(fits)):
                    fits[n] += grey * row[n]
            best, most = 0, np.float32(0)
            for n in range(len(fits)):
                if abs(fits[n]) > most:
                    best, most = n, abs(fits[n])
            for c in range(channels):
                for n in range(DETAIL_PITCH):
                    detail[n] = 0
                for v in range(SEEN_SIDE):
                    for u in range(SEEN_SIDE):
                        value, k = padded[y + v, x + u, c], v * SEEN_SIDE + u
                        for n in range(DETAIL_PITCH):
                            detail[n] += value * maps[best, k, n]
                for v in range(max(2 * y - 2, 2 * first), min(2 * y + 4, 2 * stop)):
                    for u in range(max(2 * x - 2, 0), min(2 * x + 4, out.shape[1])):
                        out[v, u, c] += detail[(v - 2 * y + 2) * DETAIL_SIDE + u - 2 * x + 2]
