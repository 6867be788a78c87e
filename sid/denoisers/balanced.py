"""Equation 2 with two additions that keep a picture's layout plausible.

Left alone, the softmax favours bland patches, loses small objects and puts sky under mountains.
Here each pair of cell and patch has a cost of its own, and rounds of scaling (Sinkhorn, 1964) even
out the use of the patches. Both need all the weights at once, which only the coarsest scale can
afford.
"""

import numpy as np

from sid.denoisers.interface import Estimate
from sid.kernels.parallel import kernel
from sid.kernels.product import Packed, product
from sid.kernels.vectors import LANES, decay, dot, if_less, load, splat, store, total
from sid.patches.field import Field, fold_patches
from sid.patches.grid import Grid
from sid.patches.patches import gather

# More rounds even out the use little further.
ROUNDS = 3
# Added to each patch's use, where 1 is a fair share. It bounds the favour shown to an unused one.
FLOOR = 1e-4
FORBIDDEN = 1e20


class BalancedDenoiser:
    def __init__(
        self, clean: np.ndarray, corners: np.ndarray, costs: np.ndarray, balance: float
    ) -> None:
        """`clean` has a flattened patch for each of `corners`.

        `costs` is (cells, patches): minus the log of each pair's prior. A `balance` of 0 leaves the
        weights alone; 1 takes full Sinkhorn steps.
        """
        self.corners, self.balance = corners, balance
        self.keys, self.values = Packed.of(clean.T), Packed.of(clean)
        spare = self.keys.padded_width - len(clean)
        self.norms = np.pad(np.einsum("nd,nd->n", clean, clean), (0, spare))
        self.costs = np.pad(
            costs.astype(np.float32), ((0, 0), (0, spare)), constant_values=FORBIDDEN
        )

    def __call__(self, noisy: np.ndarray, sigma: float, field: Field, key: int) -> Estimate:
        grid, count = field.grid, len(self.corners)
        weights = product(gather(grid.padded(noisy), grid.corners, grid.size), self.keys)
        _weigh(weights, self.norms, self.costs, count, sigma, self.balance)
        mixed = product(weights[:, :count], self.values)[:, : self.values.width]
        image = fold_patches(grid, mixed.reshape(grid.count, grid.size, grid.size, -1))
        return Estimate(image, field.with_matches(self.corners[weights.argmax(axis=1)]))

    def misfit(self, image: np.ndarray, grid: Grid) -> float:
        """The mean squared distance from a clean image's cells to their nearest patches."""
        cells = gather(grid.padded(image), grid.corners, grid.size)
        nearest = (self.norms - 2 * product(cells, self.keys))[:, : len(self.corners)].min(axis=1)
        return float((nearest + np.einsum("nd,nd->n", cells, cells)).clip(0).mean())


@kernel
def _weigh(
    weights: np.ndarray,
    norms: np.ndarray,
    costs: np.ndarray,
    count: int,
    sigma: float,
    balance: float,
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
        negligible = splat(0.01 / count if turn == ROUNDS else 1e-20)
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
            favour[i], use[i] = (use[i] * count / cells + FLOOR) ** -balance, 0
    favour[:] = 1
    for row in range(cells):  # make up for the weights just dropped
        share = splat(1 / dot(weights[row], favour))
        for i in range(row * width, (row + 1) * width, LANES):
            store(weights, i, load(weights, i) * share)
