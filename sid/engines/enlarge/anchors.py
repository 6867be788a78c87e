"""Kinds of patch, each stood for by a unit vector. A patch and its negative are of one kind.

The second half of a dictionary is the first, rotated by half a turn. A patch's fit to both of such
a pair follows from its even and its odd part, for the price of one.
"""

import numpy as np

from sid.engines.enlarge.examples import SEEN_SIDE, SEEN_VALUES
from sid.jit.parallel import kernel, over_rows
from sid.jit.vectors import LANES, if_less, load, splat, store

CLUSTERING_ROUNDS, CLUSTERED_EXAMPLES = 4, 6_000
MIDDLE = SEEN_VALUES // 2


def cluster(patches: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """(`count`, values): spherical k-means, on a sample that favours strong patches."""
    energies = np.einsum("nd,nd->n", patches, patches).astype(float)
    patches = patches[random.choice(len(patches), CLUSTERED_EXAMPLES, p=energies / energies.sum())]
    planes, anchors = np.ascontiguousarray(patches.T), _paired(patches[: count // 2])
    for _ in range(CLUSTERING_ROUNDS):
        best = _best_anchors(planes, np.arange(SEEN_VALUES) * len(patches), len(patches), anchors)
        signs = np.sign(np.einsum("nd,nd->n", patches, anchors[best]))
        sums = np.column_stack([np.bincount(best, plane, count) for plane in planes * signs])
        upright, rotated = np.split(anchors + sums, 2)
        anchors = _paired(upright + rotated[:, ::-1])
    return anchors


def classify(grey: np.ndarray, anchors: np.ndarray) -> np.ndarray:
    """The anchor of the patch at each corner of an (H, W) image.

    Its rows stay as long as the image's, so their last few entries mean nothing.
    """
    height, width = len(grey) - SEEN_SIDE + 1, grey.shape[1]
    offsets = np.add.outer(np.arange(SEEN_SIDE) * width, np.arange(SEEN_SIDE)).ravel()
    return _best_anchors(grey, offsets, height * width, anchors).reshape(height, width)


def _paired(vectors: np.ndarray) -> np.ndarray:
    """A dictionary of them and their rotations. None has a mean, so a patch's has no effect."""
    vectors = vectors - vectors.mean(axis=1, keepdims=True)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-9
    return np.concatenate([vectors, vectors[:, ::-1]], dtype=np.float32)


def _best_anchors(
    values: np.ndarray, offsets: np.ndarray, count: int, anchors: np.ndarray
) -> np.ndarray:
    """Patch `n` of so many is `values.flat[n + offsets]`."""
    spans = -(-count // LANES)
    values = np.append(values, np.zeros(LANES + SEEN_SIDE, np.float32))
    best = np.empty(spans * LANES, np.int32)
    own, rotated = np.split(anchors, 2)
    parts = np.hstack([(own + rotated)[:, :MIDDLE], (own - rotated)[:, :MIDDLE]])
    over_rows(_choose_anchors, spans, count * parts.size / 16, values, offsets, parts, best)
    return best[:count]


@kernel
def _choose_anchors(
    first: int,
    stop: int,
    values: np.ndarray,
    offsets: np.ndarray,
    parts: np.ndarray,
    best: np.ndarray,
) -> None:
    """Each lane has a patch of its own, so no comparison crosses lanes.

    `parts` holds each pair's even part and then its odd one. Less its middle value, a patch needs
    no term for that.
    """
    own, found = np.empty((2, MIDDLE, LANES), np.float32), np.empty(LANES, np.float32)
    zero, pairs = splat(0), splat(len(parts))
    for start in range(first * LANES, stop * LANES, LANES):
        middle = load(values, start + offsets[MIDDLE])
        for k in range(MIDDLE):
            one = load(values, start + offsets[k]) - middle
            other = load(values, start + offsets[SEEN_VALUES - 1 - k]) - middle
            store(own, k * LANES, one + other)
            store(own, (MIDDLE + k) * LANES, one - other)
        most = chosen = zero
        for top in range(0, len(parts), 2):
            a, b = parts[top], parts[top + 1]
            even_a = odd_a = even_b = odd_b = zero
            for k in range(MIDDLE):
                even, odd = load(own, k * LANES), load(own, (MIDDLE + k) * LANES)
                even_a, even_b = even_a + splat(a[k]) * even, even_b + splat(b[k]) * even
                odd_a += splat(a[MIDDLE + k]) * odd
                odd_b += splat(b[MIDDLE + k]) * odd
            number = splat(top)
            for even, odd in ((even_a, odd_a), (even_b, odd_b)):
                upright, rotated = (even + odd) * (even + odd), (even - odd) * (even - odd)
                fit = if_less(upright, rotated, rotated, upright)
                better = if_less(upright, rotated, number + pairs, number)
                chosen, most = if_less(most, fit, better, chosen), if_less(most, fit, fit, most)
                number += splat(1)
        store(found, 0, chosen)
        for lane in range(LANES):
            best[start + lane] = found[lane]
