"""Doubling by anchored neighbourhood regression (Timofte, De Smet and Van Gool, 2014).

The examples are the picture's own, across scales (Glasner, Bagon and Irani, 2009).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sid.engines.enlarge.parameters import EnlargeParameters
from sid.imaging.resize import resize_to
from sid.jit.parallel import in_parallel, inlined, kernel, over_rows
from sid.jit.product import Packed, product
from sid.jit.vectors import LANES, if_less, load, splat, store
from sid.patches.dataset import gather

# A map takes a patch of the first side to the detail that bicubic doubling lacks, in a square of
# the second. Each new pixel lies in nine of those.
SEEN_SIDE, DETAIL_SIDE = 5, 6
# Details are stored so many long, which is a whole number of vectors.
DETAIL_PITCH = -(-(DETAIL_SIDE**2) // LANES) * LANES
# In standard contrast: a patch fainter than this counts for less than a full example.
FAINT_PATCH = 0.25
CLUSTERING_ROUNDS, CLUSTERED_EXAMPLES = 4, 6_000

_FADE = np.array([0.25, 0.5, 1.0, 1.0, 0.5, 0.25]) / 1.75


class Regressors(NamedTuple):
    anchors: np.ndarray
    """(dictionaries, values in a patch, N)"""
    maps: np.ndarray
    """(dictionaries, N, values in a patch, `DETAIL_PITCH`)"""

    def double(self, image: np.ndarray) -> np.ndarray:
        out = resize_to(image, (2 * image.shape[1], 2 * len(image)))
        padded = np.pad(image, ((SEEN_SIDE // 2,) * 2, (SEEN_SIDE // 2,) * 2, (0, 0)), "edge")
        # At most so many shares, since each works out a row more at either end.
        cost = min(image.size * 1500, len(image) * 20_000_000)
        over_rows(_add_detail, len(image), cost, padded, self.anchors, self.maps, out)
        return out


def fit_regressors(greys: Sequence[np.ndarray], parameters: EnlargeParameters) -> Regressors | None:
    """To (H, W, 1) parts of a picture. None if they are too small or too flat to learn from."""
    random = np.random.default_rng(0)
    seen, lost = _examples(greys, parameters, random)
    if np.count_nonzero(np.abs(seen).max(axis=1) > 1e-3) < parameters.anchors:
        return None
    pairs, keys = np.hstack([seen, lost]), Packed.of(seen.T)
    common = _solve(pairs[::4], parameters.ridge, np.zeros((seen.shape[1], lost.shape[1])))
    count = min(parameters.neighbours, len(seen) // 4)

    def fit(seed: int) -> Regressors:
        anchors = _cluster(seen, parameters.anchors, np.random.default_rng(seed))
        maps = np.zeros((len(anchors), seen.shape[1], DETAIL_PITCH), np.float32)
        for row, out in zip(product(anchors, keys), maps, strict=True):
            fits = np.abs(row[: len(seen)])
            # The bar is set on a sample, since a partition of them all would take longest.
            bar = np.partition(fits[::8], -count // 8)[-count // 8]
            found = _solve(pairs.take(np.flatnonzero(fits >= bar), 0), parameters.ridge, common)
            out[:, : lost.shape[1]] = (
                found * np.outer(_FADE, _FADE).ravel() / parameters.dictionaries
            )
        # So that a patch's mean has no effect.
        return Regressors(
            anchors.T - anchors.T.mean(axis=0), maps - maps.mean(axis=1, keepdims=True)
        )

    each = in_parallel(fit, range(parameters.dictionaries))
    return Regressors(*(np.ascontiguousarray(parts) for parts in zip(*each, strict=True)))


def _examples(
    greys: Sequence[np.ndarray], parameters: EnlargeParameters, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Patches of halved copies, turned every way, and what doubling them again lacks."""
    seen, lost = [np.zeros((0, SEEN_SIDE, SEEN_SIDE))], [np.zeros((0, DETAIL_SIDE, DETAIL_SIDE))]
    share = parameters.examples // (len(greys) * 4)
    for grey in greys:
        for top, left in np.ndindex(2, 2):  # halved from there, an edge makes another example
            sharp = grey[top:, left:]
            height, width = len(sharp) // 2, sharp.shape[1] // 2
            if min(height, width) < SEEN_SIDE:
                continue
            sharp = np.ascontiguousarray(sharp[: 2 * height, : 2 * width])
            half = resize_to(sharp, (width, height))
            lacking = sharp - resize_to(half, (2 * width, 2 * height))
            room = np.subtract((height, width), SEEN_SIDE - 1)
            corners = random.integers(0, room, (min(share, 16 * room.prod()), 2))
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


@inlined
def _best_anchor(patch: np.ndarray, anchors: np.ndarray, scratch: np.ndarray) -> int:
    """The one that it is most like, or most unlike."""
    most, places = splat(-1), splat(0)
    for i in range(0, anchors.shape[1], LANES):
        fits = splat(0)
        for k in range(SEEN_SIDE**2):
            fits += splat(patch[k]) * load(anchors, k * anchors.shape[1] + i)
        fits *= fits
        most, places = if_less(most, fits, fits, most), if_less(most, fits, splat(i), places)
    store(scratch, 0, most)
    store(scratch, LANES, places)
    best = 0
    for lane in range(1, LANES):
        if scratch[lane] > scratch[best]:
            best = lane
    return best + int(scratch[LANES + best])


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
    channels = padded.shape[2]
    patch, bests = np.empty((channels + 1, SEEN_SIDE**2), np.float32), np.empty(len(maps), np.int64)
    fits, detail = np.empty(2 * LANES, np.float32), np.empty(DETAIL_PITCH, np.float32)
    for y in range(max(first - 1, 0), min(stop + 1, len(out) // 2)):
        for x in range(out.shape[1] // 2):
            for k in range(SEEN_SIDE**2):
                patch[-1, k] = 0
                for c in range(channels):
                    patch[c, k] = padded[y + k // SEEN_SIDE, x + k % SEEN_SIDE, c]
                    patch[-1, k] += patch[c, k]
            for d in range(len(maps)):
                bests[d] = d * maps.shape[1] + _best_anchor(patch[-1], anchors[d], fits)
            for c in range(channels):
                for i in range(0, DETAIL_PITCH, LANES):
                    sums = splat(0)
                    for best in bests:
                        start = best * SEEN_SIDE**2 * DETAIL_PITCH + i
                        for k in range(SEEN_SIDE**2):
                            sums += splat(patch[c, k]) * load(maps, start + k * DETAIL_PITCH)
                    store(detail, i, sums)
                for v in range(max(2 * y - 2, 2 * first), min(2 * y + 4, 2 * stop)):
                    for u in range(max(2 * x - 2, 0), min(2 * x + 4, out.shape[1])):
                        out[v, u, c] += detail[(v - 2 * y + 2) * DETAIL_SIDE + u - 2 * x + 2]
