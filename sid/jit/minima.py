"""The least of each vector's dot products with some others, without holding them all.

Each lane has a vector of its own, so no comparison crosses lanes.
"""

import numpy as np

from sid.jit.parallel import kernel, over_rows
from sid.jit.product import ROWS, SPAN
from sid.jit.vectors import LANES, decay, if_less, load, splat, store


def least_dots(vectors: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each of the `vectors`, the first of the `others` that gives the least."""
    return _minima(vectors, others, np.zeros(len(others)), 0.0)[0].astype(int)


def soft_least_dots(
    vectors: np.ndarray, others: np.ndarray, biases: np.ndarray, softness: float
) -> np.ndarray:
    """For each of the `vectors`: -softness * log(sum(exp(-(dots + biases) / softness)))."""
    _, least, masses = _minima(vectors, others, biases, softness)
    return least - np.float32(softness) * np.log(masses)


def _minima(
    vectors: np.ndarray, others: np.ndarray, biases: np.ndarray, softness: float
) -> np.ndarray:
    """(3, N): which is least, its value, and given any `softness`, the mass beside its own 1."""
    rows = np.zeros((-(-len(others) // ROWS) * ROWS, others.shape[1] + 1), np.float32)
    rows[: len(others), :-1], rows[: len(others), -1] = others, biases
    rows[len(others) :, -1] = 1e30  # padding is never the least
    spans = -(-len(vectors) // SPAN)
    out = np.empty((3, spans * SPAN), np.float32)
    arguments = np.asarray(vectors, np.float32), rows, softness, out
    over_rows(_minima_of_spans, spans, len(vectors) * rows.size / 32, *arguments)
    return out[:, : len(vectors)]


@kernel
def _minima_of_spans(
    first: int, stop: int, vectors: np.ndarray, rows: np.ndarray, softness: float, out: np.ndarray
) -> None:
    depth, high = vectors.shape[1], SPAN - LANES
    panel, dots = np.zeros((depth, SPAN), np.float32), np.empty((len(rows), SPAN), np.float32)
    for start in range(first * SPAN, stop * SPAN, SPAN):
        for lane in range(min(SPAN, len(vectors) - start)):
            for k in range(depth):
                panel[k, lane] = vectors[np.uint64(start + lane), k]
        least0 = least1 = splat(np.inf)
        best0 = best1 = number = splat(0)
        for top in range(0, len(rows), ROWS):
            a, b, c, d = rows[top], rows[top + 1], rows[top + 2], rows[top + 3]
            a0, b0, c0, d0 = splat(a[depth]), splat(b[depth]), splat(c[depth]), splat(d[depth])
            a1, b1, c1, d1 = a0, b0, c0, d0
            for k in range(depth):
                own0, own1 = load(panel, k * SPAN), load(panel, k * SPAN + high)
                a0, a1 = a0 + splat(a[k]) * own0, a1 + splat(a[k]) * own1
                b0, b1 = b0 + splat(b[k]) * own0, b1 + splat(b[k]) * own1
                c0, c1 = c0 + splat(c[k]) * own0, c1 + splat(c[k]) * own1
                d0, d1 = d0 + splat(d[k]) * own0, d1 + splat(d[k]) * own1
            at = top * SPAN
            for dot0, dot1 in ((a0, a1), (b0, b1), (c0, c1), (d0, d1)):
                best0, least0 = (
                    if_less(dot0, least0, number, best0),
                    if_less(dot0, least0, dot0, least0),
                )
                best1, least1 = (
                    if_less(dot1, least1, number, best1),
                    if_less(dot1, least1, dot1, least1),
                )
                if softness > 0:
                    store(dots, at, dot0)
                    store(dots, at + high, dot1)
                number, at = number + splat(1), at + SPAN
        for lane in range(0, SPAN, LANES):
            best, least, mass = best1 if lane else best0, least1 if lane else least0, splat(0)
            for n in range(len(rows) if softness > 0 else 0):
                mass += decay((load(dots, n * SPAN + lane) - least) * splat(1 / softness))
            store(out, start + lane, best)
            store(out, out.shape[1] + start + lane, least)
            store(out, 2 * out.shape[1] + start + lane, mass)
