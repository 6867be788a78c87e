"""Equation 2 with two additions that keep a picture's layout plausible.

Left alone, the softmax favours bland patches, loses small objects and puts sky under mountains.
Here each pair of cell and patch has a cost of its own, and rounds of scaling (Sinkhorn, 1964) even
out the use of the patches. Both need all the weights at once, which only the coarsest scale can
afford.
"""

import numpy as np

from sid.denoisers.interface import Estimate
from sid.kernels.parallel import kernel, over_rows
from sid.kernels.product import ROWS, Packed, multiply_rows, product
from sid.kernels.vectors import LANES, decay, dot, if_less, load, splat, store, total
from sid.patches.field import Field
from sid.patches.grid import Grid
from sid.patches.patches import gather

# More rounds even out the use little further.
ROUNDS = 3
# Added to each patch's use, where 1 is a fair share. It bounds the favour shown to an unused one.
FLOOR = 1e-4
FORBIDDEN = 1e20
# Up to so many pairs of cell and patch, a step is too short to share out.
ONE_THREAD_PAIRS = 100_000

Shares = tuple[np.ndarray, np.ndarray]
"""Along one axis: the pixel under each part of each cell, and its share of that pixel."""


class BalancedDenoiser:
    def __init__(
        self,
        grid: Grid,
        clean: np.ndarray,
        corners: np.ndarray,
        costs: np.ndarray,
        balance: float,
        dues: np.ndarray,
    ) -> None:
        """`clean` has a flattened patch for each of `corners`.

        `costs` is (cells, patches): minus the log of each pair's prior. A `balance` of 0 leaves the
        weights alone; 1 takes full Sinkhorn steps, towards each patch having its `dues`, whose
        mean is 1.
        """
        self.grid, self.corners, self.balance = grid, corners.astype(np.int32), float(balance)
        self.keys, self.values = Packed.of(clean.T), Packed.of(clean)
        spare = self.keys.padded_width - len(clean)
        self.norms = np.pad(np.einsum("nd,nd->n", clean, clean), (0, spare))
        self.costs = np.pad(
            costs.astype(np.float32), ((0, 0), (0, spare)), constant_values=FORBIDDEN
        )
        self.dues = np.pad(dues * grid.count / len(clean), (0, spare), constant_values=1).astype(
            np.float32
        )
        self._shares = tuple((cells.pixels, cells.shares) for cells in (grid.rows, grid.columns))

    def __call__(self, noisy: np.ndarray, sigma: float, field: Field, key: int) -> Estimate:
        grid, image = self.grid, np.zeros(noisy.shape, np.float32)
        weights = np.empty((-(-grid.count // ROWS) * ROWS, self.costs.shape[1]), np.float32)
        best = np.empty(grid.count, np.int64)
        cells = grid.padded(noisy), grid.corners, grid.size, self.keys.panels, weights
        is_compared = self.costs.size > ONE_THREAD_PAIRS
        if is_compared:
            cost = weights.size * self.keys.panels.shape[1] / 32
            over_rows(_compare, len(weights) // ROWS, cost, *cells)
        prior = self.norms, self.costs, self.dues, sigma, self.balance
        _step(cells, is_compared, prior, best, self.values.panels, self._shares, image)
        return Estimate(image, field.with_matches(self.corners[best]))

    def misfit(self, image: np.ndarray) -> float:
        """The mean squared distance from a clean image's cells to their nearest patches."""
        cells = gather(self.grid.padded(image), self.grid.corners, self.grid.size)
        nearest = (self.norms - 2 * product(cells, self.keys))[:, : len(self.corners)].min(axis=1)
        return float((nearest + np.einsum("nd,nd->n", cells, cells)).clip(0).mean())


@kernel
def _step(
    cells: tuple[np.ndarray, np.ndarray, int, np.ndarray, np.ndarray],
    is_compared: bool,
    prior: tuple[np.ndarray, np.ndarray, np.ndarray, float, float],
    best: np.ndarray,
    values: np.ndarray,
    shares: tuple[Shares, ...],
    image: np.ndarray,
) -> None:
    """All in one call, so that drafts on other threads need not wait for the interpreter."""
    weights = cells[4]
    _compare(0, 0 if is_compared else len(weights) // ROWS, *cells)
    _weigh(weights[: len(best)], prior[0], prior[1], prior[2], prior[3], prior[4], best)
    _mix(weights, values, shares[0], shares[1], image)


@kernel
def _compare(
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
    cells, flat = np.zeros((ROWS, size * span), np.float32), image.reshape(len(image), -1)
    for top in range(first * ROWS, stop * ROWS, ROWS):
        for n in range(min(ROWS, len(corners) - top)):
            y, x = corners[top + n, 0], corners[top + n, 1] * image.shape[2]
            for row in range(size):
                line, cell = flat[y + row, x:], cells[n, row * span :]
                for i in range(span):
                    cell[i] = line[i]
        multiply_rows(0, 1, cells, keys, out[top : top + ROWS])


@kernel
def _mix(
    weights: np.ndarray,
    values: np.ndarray,
    rows: Shares,
    columns: Shares,
    image: np.ndarray,
) -> None:
    """Each cell's weighted mean of the patches, folded onto the image."""
    (ys, row_shares), (xs, column_shares) = rows, columns
    size, channels = ys.shape[1], image.shape[2]
    some = np.empty((ROWS, values.shape[1]), np.float32)
    mixed = np.empty((ROWS, values.shape[0] * values.shape[2]), np.float32)
    for top in range(0, len(weights), ROWS):
        for n in range(ROWS):
            for i in range(some.shape[1]):
                some[n, i] = weights[top + n, i]
        multiply_rows(0, 1, some, values, mixed)
        for n in range(min(ROWS, len(ys) * len(xs) - top)):
            i, j = divmod(top + n, len(xs))
            for v in range(size):
                for u in range(size if row_shares[i, v] > 0 else 0):
                    share = row_shares[i, v] * column_shares[j, u]
                    for c in range(channels if share > 0 else 0):
                        image[ys[i, v], xs[j, u], c] += (
                            share * mixed[n, (v * size + u) * channels + c]
                        )


@kernel
def _weigh(
    weights: np.ndarray,
    norms: np.ndarray,
    costs: np.ndarray,
    dues: np.ndarray,
    sigma: float,
    balance: float,
    best: np.ndarray,
) -> None:
    """Turn dot products between cells and patches into balanced softmax weights, in place."""
    cells, width = weights.shape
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
        least = splat(lowest.min())
        for i in range(0, width, LANES):
            store(weights, row + i, decay(load(weights, row + i) - least))

    favour, use = np.ones(width, np.float32), np.zeros(width, np.float32)
    for turn in range(ROUNDS + 1):
        # A weight this small only costs time in the product that follows.
        negligible = splat(0.01 / width if turn == ROUNDS else 1e-20)
        for row in range(0, cells * width, width):
            mass = splat(0)
            for i in range(0, width, LANES):
                mass += load(weights, row + i) * load(favour, i)
            share = splat(1 / total(mass))
            for i in range(0, width, LANES):
                weight = load(weights, row + i) * load(favour, i) * share
                store(weights, row + i, if_less(weight, negligible, splat(0), weight))
                store(use, i, load(use, i) + weight)
        for i in range(width):
            favour[i], use[i] = (use[i] / dues[i] + FLOOR) ** -balance, 0
    favour[:] = 1
    for row in range(cells):  # make up for the weights just dropped
        share = splat(1 / dot(weights[row], favour))
        for i in range(row * width, (row + 1) * width, LANES):
            store(weights, i, load(weights, i) * share)
        best[row] = weights[row].argmax()
