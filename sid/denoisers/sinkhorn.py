"""Equation 2 with two additions that keep a picture's layout plausible.

Left alone, the softmax favours bland patches, loses small objects and puts sky under mountains.
Here each pair of cell and patch has a cost of its own, and rounds of scaling (Sinkhorn, 1964) even
out the use of the patches. Both need all the weights at once, which only the coarsest scale can
afford.
"""

from typing import NamedTuple

import numpy as np

from sid.denoisers.interface import Estimate
from sid.jit.extrema import argmax, argmin
from sid.jit.parallel import any_int, kernel, over_rows
from sid.jit.product import ROWS, Packed, multiply_rows, nearest
from sid.jit.vectors import (
    LANES,
    decay,
    dot,
    flat,
    if_less,
    load,
    load_some,
    splat,
    store,
    total,
    whole_vectors,
)
from sid.patches.dataset import gather
from sid.patches.grid import Grid
from sid.patches.nnf import NNF

# More rounds even out the use little further.
ROUNDS = 3
# Added to each patch's use, where 1 is a fair share. It bounds the scaling of an unused one.
FLOOR = 1e-4
FORBIDDEN = 1e20
# Up to so many pairs of cell and patch, a step is too short to share out.
ONE_THREAD_PAIRS = 100_000

Shares = tuple[np.ndarray, np.ndarray]
"""Along one axis: the pixel under each part of each cell, and its share of that pixel."""
Priors = tuple[np.ndarray, np.ndarray, np.ndarray, float]
"""The patches' squared norms, the pairs' costs, the patches' marginals, and the balance."""


class Workspace(NamedTuple):
    """A denoiser in the form that its kernels take, with room for one step at a time."""

    cells: np.ndarray
    size: int
    rows: Shares
    columns: Shares
    keys: np.ndarray
    values: np.ndarray
    priors: Priors
    weights: np.ndarray


class SinkhornDenoiser:
    def __init__(
        self,
        grid: Grid,
        clean: np.ndarray,
        corners: np.ndarray,
        costs: np.ndarray,
        balance: float,
        marginals: np.ndarray,
    ) -> None:
        """`clean` has a flattened patch for each of `corners`.

        `costs` is (cells, patches): minus the log of each pair's prior. A `balance` of 0 leaves the
        weights alone; 1 takes full Sinkhorn steps, towards each patch having its `marginals`, whose
        mean is 1.
        """
        self.grid, self.corners, self.balance = grid, corners.astype(np.int32), float(balance)
        self.keys, self.values = Packed.of(clean.T), Packed.of(clean)
        spare = self.keys.padded_width - len(clean)
        self.norms = np.pad(np.einsum("nd,nd->n", clean, clean), (0, spare))
        self.costs = np.pad(
            costs.astype(np.float32), ((0, 0), (0, spare)), constant_values=FORBIDDEN
        )
        self.marginals = np.pad(
            marginals * grid.count / len(clean), (0, spare), constant_values=1
        ).astype(np.float32)

    def __call__(self, noisy: np.ndarray, sigma: float, nnf: NNF, key: int) -> Estimate:
        image, work, padded = np.empty_like(noisy), self.workspace(), self.grid.pad(noisy)
        cost = work.weights.size * work.keys.shape[1] / 32
        is_shared = self.costs.size > ONE_THREAD_PAIRS
        arguments = padded, work.cells, work.size, work.keys, work.weights
        over_rows(compare, len(work.weights) // ROWS, cost * is_shared, *arguments)
        best = np.empty(self.grid.count, np.int64)
        weigh(work.weights, work.priors, sigma, best)
        mix_patches(work.weights, work.values, work.rows, work.columns, image)
        return Estimate(image, nnf.with_matches(self.corners[best]))

    def weights(self, noisy: np.ndarray, sigma: float) -> np.ndarray:
        """(cells, patches): those that a step on `noisy` mixes with."""
        work, best = self.workspace(), np.empty(self.grid.count, np.int64)
        arguments = self.grid.pad(noisy), work.cells, work.size, work.keys, work.weights
        compare(0, len(work.weights) // ROWS, *arguments)
        weigh(work.weights, work.priors, sigma, best)
        return work.weights[: len(best), : len(self.corners)]

    def workspace(self) -> Workspace:
        grid = self.grid
        weights = np.empty((-(-grid.count // ROWS) * ROWS, self.costs.shape[1]), np.float32)
        return Workspace(
            grid.corners,
            grid.size,
            (grid.rows.pixels, grid.rows.shares),
            (grid.columns.pixels, grid.columns.shares),
            self.keys.panels,
            self.values.panels,
            (self.norms, self.costs, self.marginals, self.balance),
            weights,
        )

    def misfits(self, images: np.ndarray) -> np.ndarray:
        """For each clean image, the mean squared distance of its cells to their nearest patches."""
        grid = self.grid
        cells = np.concatenate([gather(grid.pad(each), grid.corners, grid.size) for each in images])
        return nearest(cells, self.keys, self.norms).reshape(len(images), -1).mean(axis=1)


@kernel
def compare(
    first: int,
    stop: int,
    image: np.ndarray,
    corners: np.ndarray,
    size: int,
    keys: np.ndarray,
    out: np.ndarray,
) -> None:
    """Dot products between groups of cells and all the patches."""
    span = size * image.shape[2]
    cells = np.zeros((ROWS, size * span), np.float32)
    for top in range(first * ROWS, stop * ROWS, ROWS):
        for n in range(min(ROWS, len(corners) - top)):
            y, x = corners[top + n, 0], corners[top + n, 1]
            for row in range(size):
                line, cell = flat(image[y + row, x:]), cells[n, row * span :]
                for i in range(span):
                    cell[i] = line[i]
        multiply_rows(any_int(0), any_int(1), cells, keys, out[top : top + ROWS])


@kernel
def mix_patches(
    weights: np.ndarray,
    values: np.ndarray,
    rows: Shares,
    columns: Shares,
    image: np.ndarray,
) -> None:
    """Each cell's weighted mean of the patches, folded onto the image."""
    (ys, row_shares), (xs, column_shares) = rows, columns
    size, channels = ys.shape[1], image.shape[2]
    # Each column of cells is folded down first, along whole rows of its patches.
    span = size * channels
    strips = np.zeros((len(xs), len(image), whole_vectors(span)), np.float32)
    some = np.empty((ROWS, values.shape[1]), np.float32)
    mixed = np.empty((ROWS, values.shape[0] * values.shape[2]), np.float32)
    for top in range(0, len(weights), ROWS):
        for n in range(ROWS):
            for i in range(some.shape[1]):
                some[n, i] = weights[top + n, i]
        multiply_rows(any_int(0), any_int(1), some, values, mixed)
        for n in range(min(ROWS, len(ys) * len(xs) - top)):
            i, j = divmod(top + n, len(xs))
            for v in range(size):
                if row_shares[i, v] > 0:
                    share, strip = splat(row_shares[i, v]), strips[j, ys[i, v]]
                    for k in range(0, span, LANES):
                        patch = load_some(mixed[n], v * span + k, span - k)
                        store(strip, k, load(strip, k) + share * patch)
    image.fill(0)
    for column in range(len(xs)):
        for u in range(size):
            x, weight = np.uint64(xs[column, u]), column_shares[column, u]
            for c in range(channels if weight > 0 else 0):
                for y in range(len(image)):
                    image[y, x, c] += weight * strips[column, y, np.uint64(u * channels + c)]


@kernel
def weigh(weights: np.ndarray, priors: Priors, sigma: float, best: np.ndarray) -> None:
    """Turn dot products between cells and patches into balanced softmax weights, in place."""
    norms, costs, marginals, balance = priors
    cells, width = len(best), weights.shape[1]
    alpha = 1 - sigma
    attraction, bulk = splat(alpha / sigma**2), splat(0.5 * (alpha / sigma) ** 2)
    lowest = np.empty(LANES, np.float32)
    for row in range(0, cells * width, width):
        least = splat(np.inf)
        for i in range(0, width, LANES):
            energy = (
                bulk * load(norms, i) - attraction * load(weights, row + i) + load(costs, row + i)
            )
            store(weights, row + i, energy)
            least = if_less(energy, least, energy, least)
        store(lowest, 0, least)
        least = splat(lowest[argmin(lowest)])
        for i in range(0, width, LANES):
            store(weights, row + i, decay(load(weights, row + i) - least))

    scalings, use = np.ones(width, np.float32), np.zeros(width, np.float32)
    # A weight this small only costs time in the product that follows. Panels have no say in it.
    least_weight = 0.01 / (2 * LANES * -(-width // (2 * LANES)))
    for turn in range(ROUNDS + 1):
        negligible = splat(least_weight if turn == ROUNDS else 1e-20)
        for row in range(0, cells * width, width):
            mass = splat(0)
            for i in range(0, width, LANES):
                mass += load(weights, row + i) * load(scalings, i)
            share = splat(1 / total(mass))
            for i in range(0, width, LANES):
                weight = load(weights, row + i) * load(scalings, i) * share
                store(weights, row + i, if_less(weight, negligible, splat(0), weight))
                store(use, i, load(use, i) + weight)
        for i in range(width if turn < ROUNDS else 0):
            excess, use[i] = use[i] / marginals[i] + FLOOR, 0
            scalings[i] = 1 / excess if balance == 1 else excess**-balance  # a power is slow
    scalings[:] = 1
    for row in range(cells):  # make up for the weights just dropped
        share = splat(1 / dot(weights[row], scalings))
        for i in range(row * width, (row + 1) * width, LANES):
            store(weights, i, load(weights, i) * share)
        best[row] = argmax(weights[row])
