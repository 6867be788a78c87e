"""A matrix product whose sums keep one order. BLAS's order changes with its thread count."""

from typing import NamedTuple

import numpy as np

from sid.jit.extrema import argmin
from sid.jit.machine_code import has_wide_registers
from sid.jit.parallel import kernel, over_rows
from sid.jit.vectors import LANES, aligned_zeros, if_less, load, splat, store

ROWS = 4
# The columns of a panel: as many as the registers can sum at once.
SPAN = 2 * LANES if has_wide_registers() else LANES


class Packed(NamedTuple):
    """A right-hand matrix, cut into panels `SPAN` wide."""

    panels: np.ndarray
    width: int

    @property
    def padded_width(self) -> int:
        return self.panels.shape[0] * self.panels.shape[2]

    @staticmethod
    def of(matrix: np.ndarray) -> "Packed":
        depth, width = matrix.shape
        panels = aligned_zeros(-(-width // SPAN), depth, SPAN)
        whole, rest = divmod(width, SPAN)
        panels[:whole] = matrix[:, : width - rest].reshape(depth, whole, SPAN).swapaxes(0, 1)
        panels[whole:, :, :rest] = matrix[:, width - rest :]
        return Packed(panels, width)


def product(left: np.ndarray, right: Packed) -> np.ndarray:
    """`left @ right` in float32, with zeros up to the padded width. Zeros in `left` save time."""
    padded, cost = pad_rows(left), left.size * right.width / 32
    out = aligned_zeros(len(padded), right.padded_width)
    over_rows(multiply_rows, len(padded) // ROWS, cost, padded, right.panels, out)
    return out[: len(left)]


def pad_rows(left: np.ndarray) -> np.ndarray:
    """A left-hand matrix in float32, with rows of zeros up to a multiple of `ROWS`."""
    if len(left) % ROWS == 0 and left.flags.writeable:
        return np.ascontiguousarray(left, np.float32)
    padded = np.zeros((-(-len(left) // ROWS) * ROWS, left.shape[1]), np.float32)
    padded[: len(left)] = left
    return padded


def squared_distances(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(N, M) float32: from each of the `rows` to each of the `others`."""
    left, right = (np.einsum("nd,nd->n", each, each) for each in (rows, others))
    left = np.column_stack([-2 * rows, left, np.ones(len(rows))])
    right = np.column_stack([others, np.ones(len(others)), right])
    return product(left, Packed.of(right.T))[:, : len(others)]


def nearest(rows: np.ndarray, keys: Packed, norms: np.ndarray) -> np.ndarray:
    """Each row's squared distance to the nearest key, given the keys' squared norms."""
    distances, padded = np.einsum("nd,nd->n", rows, rows), np.full(keys.padded_width, np.inf)
    padded[: keys.width] = norms[: keys.width]
    _add_least(product(rows, keys), padded.astype(np.float32), distances)
    return distances


@kernel
def _add_least(dots: np.ndarray, norms: np.ndarray, distances: np.ndarray) -> None:
    lanes = np.empty(LANES, np.float32)
    for row in range(len(dots)):
        least = splat(np.inf)
        for i in range(0, len(norms), LANES):
            rest = load(norms, i) - splat(2) * load(dots[row], i)
            least = if_less(rest, least, rest, least)
        store(lanes, 0, least)
        distances[row] = max(0, distances[row] + lanes[argmin(lanes)])


@kernel
def multiply_rows(
    first: int, stop: int, left: np.ndarray, panels: np.ndarray, out: np.ndarray
) -> None:
    depth, pitch = left.shape[1], out.shape[1]
    live = np.empty(depth, np.uint64)
    for top in range(first * ROWS, stop * ROWS, ROWS):
        a, b, c, d = left[top], left[top + 1], left[top + 2], left[top + 3]
        count = 0
        for k in range(depth):
            live[count] = k
            count += (a[k] != 0) | (b[k] != 0) | (c[k] != 0) | (d[k] != 0)
        for panel in range(len(panels)):
            a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = splat(0)
            for i in range(count):
                k = live[i]
                at = (panel * depth + np.int64(k)) * SPAN
                low, high = load(panels, at), load(panels, at + SPAN - LANES)
                a0, a1 = a0 + splat(a[k]) * low, a1 + splat(a[k]) * high
                b0, b1 = b0 + splat(b[k]) * low, b1 + splat(b[k]) * high
                c0, c1 = c0 + splat(c[k]) * low, c1 + splat(c[k]) * high
                d0, d1 = d0 + splat(d[k]) * low, d1 + splat(d[k]) * high
            at = top * pitch + panel * SPAN
            for low, high in ((a0, a1), (b0, b1), (c0, c1), (d0, d1)):
                store(out, at, low)
                if SPAN > LANES:
                    store(out, at + LANES, high)
                at += pitch
