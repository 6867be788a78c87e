"""Kinds of patch, each stood for by a unit vector. A patch and its negative are of one kind."""

import numpy as np

from sid.engines.enlarge.examples import SEEN_SIDE, SEEN_VALUES
from sid.jit.parallel import kernel, over_rows
from sid.jit.product import ROWS, SPAN
from sid.jit.vectors import LANES, if_less, load, splat, store

CLUSTERING_ROUNDS, CLUSTERED_EXAMPLES = 4, 6_000


def cluster(patches: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """(`count`, values): spherical k-means, on a sample that favours strong patches."""
    energies = np.einsum("nd,nd->n", patches, patches).astype(float)
    patches = patches[random.choice(len(patches), CLUSTERED_EXAMPLES, p=energies / energies.sum())]
    planes, anchors = np.ascontiguousarray(patches.T), _unit(patches[:count])
    for _ in range(CLUSTERING_ROUNDS):
        best = _best_anchors(planes, np.arange(SEEN_VALUES) * len(patches), len(patches), anchors)
        signs = np.sign(np.einsum("nd,nd->n", patches, anchors[best]))
        sums = np.column_stack([np.bincount(best, plane, count) for plane in planes * signs])
        anchors = _unit(anchors + sums)
    return anchors


def classify(grey: np.ndarray, anchors: np.ndarray) -> np.ndarray:
    """The anchor of the patch at each corner of an (H, W) image.

    Its rows stay as long as the image's, so their last few entries mean nothing.
    """
    height, width = len(grey) - SEEN_SIDE + 1, grey.shape[1]
    offsets = np.add.outer(np.arange(SEEN_SIDE) * width, np.arange(SEEN_SIDE)).ravel()
    return _best_anchors(grey, offsets, height * width, anchors).reshape(height, width)


def _unit(vectors: np.ndarray) -> np.ndarray:
    """With no mean, so that a patch's has no effect."""
    vectors = vectors - vectors.mean(axis=1, keepdims=True)
    return (vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-9)).astype(np.float32)


def _best_anchors(
    values: np.ndarray, offsets: np.ndarray, count: int, anchors: np.ndarray
) -> np.ndarray:
    """Patch `n` of so many is `values.flat[n + offsets]`."""
    spans = -(-count // SPAN)
    values = np.append(values, np.zeros(SPAN + SEEN_SIDE, np.float32))
    best = np.empty(spans * SPAN, np.int32)
    over_rows(_choose_anchors, spans, count * anchors.size / 16, values, offsets, anchors, best)
    return best[:count]


@kernel
def _choose_anchors(
    first: int,
    stop: int,
    values: np.ndarray,
    offsets: np.ndarray,
    anchors: np.ndarray,
    best: np.ndarray,
) -> None:
    """Each lane has a patch of its own, so no comparison crosses lanes."""
    patches, found = np.empty((SEEN_VALUES, SPAN), np.float32), np.empty(SPAN, np.float32)
    high = SPAN - LANES
    for start in range(first * SPAN, stop * SPAN, SPAN):
        for k in range(SEEN_VALUES):
            store(patches, k * SPAN, load(values, start + offsets[k]))
            store(patches, k * SPAN + high, load(values, start + offsets[k] + high))
        most0 = most1 = best0 = best1 = splat(0)
        for top in range(0, len(anchors), ROWS):
            a, b, c, d = anchors[top], anchors[top + 1], anchors[top + 2], anchors[top + 3]
            a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = splat(0)
            for k in range(SEEN_VALUES):
                patch0, patch1 = load(patches, k * SPAN), load(patches, k * SPAN + high)
                a0, a1 = a0 + splat(a[k]) * patch0, a1 + splat(a[k]) * patch1
                b0, b1 = b0 + splat(b[k]) * patch0, b1 + splat(b[k]) * patch1
                c0, c1 = c0 + splat(c[k]) * patch0, c1 + splat(c[k]) * patch1
                d0, d1 = d0 + splat(d[k]) * patch0, d1 + splat(d[k]) * patch1
            number = splat(top)
            for fit0, fit1 in ((a0, a1), (b0, b1), (c0, c1), (d0, d1)):
                fit0, fit1 = fit0 * fit0, fit1 * fit1
                best0, most0 = (
                    if_less(most0, fit0, number, best0),
                    if_less(most0, fit0, fit0, most0),
                )
                best1, most1 = (
                    if_less(most1, fit1, number, best1),
                    if_less(most1, fit1, fit1, most1),
                )
                number += splat(1)
        store(found, 0, best0)
        store(found, high, best1)
        for lane in range(SPAN):
            best[start + lane] = found[lane]
