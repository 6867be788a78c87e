"""Nearest patches under prices from optimal transport, so that all of them get their share of use.

Left alone, matching drifts to dull, average patches. Sinkhorn's algorithm (Cuturi, 2013) on a
sample of cells and patches gives a dual, which extends to every patch in closed form.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sid.denoisers.embedding import EMBEDDED_WIDTH, PATCH_AXES, embed, project
from sid.denoisers.interface import Estimate
from sid.jit.minima import least_dots, soft_least_dots
from sid.jit.parallel import inlined, kernel
from sid.jit.product import squared_distances
from sid.jit.vectors import LANES, load, total
from sid.patches.nnf import NNF

# The transport is solved for so many cells and patches, in so many rounds.
TRANSPORTED, TRANSPORT_ROUNDS = 256, 20
# Its entropy, as a share of the mean cost.
REGULARISATION = 0.02
# This keeps its scalings finite.
LEAST_EXPONENT = -200
# Each cell looks at so many patches, beside those that continue its neighbours.
OFFERED_PATCHES = 1024
# Down the cells and back, twice.
COHERING_SWEEPS = 4
# With two more coordinates, a cell's cost for a patch is one dot product.
NORM, PRICE = EMBEDDED_WIDTH - 2, EMBEDDED_WIDTH - 1


@dataclass(frozen=True, eq=False)
class TransportDenoiser:
    balance: np.ndarray
    """For each cell, from 0 to 1: how much of a patch's price it pays."""
    coherence: np.ndarray
    """What each cell gains by continuing all its neighbours, as a share of the mean cost."""
    target: np.ndarray
    holds: np.ndarray
    """For each pixel or channel: how far the search sees the `target` image in place of its own."""
    groups: tuple[np.ndarray, np.ndarray] | None = None
    """Of each cell, and of each free patch. Use is evened out within each group alone."""
    marginal: np.ndarray | None = None
    """For each free patch, how much use it should get, if not all alike."""
    guides: tuple[np.ndarray, np.ndarray] | None = None
    """Two further coordinates of each cell, and of each free patch."""
    mean_weight: float = 1.0
    """Lower matches a patch more by its shapes, and less by its colour."""

    def __call__(self, noisy: np.ndarray, sigma: float, nnf: NNF, key: int) -> Estimate:
        grid, patches, random = nnf.grid, nnf.patches, np.random.default_rng(key)
        axes, keys, numbers = embed(patches, self.mean_weight)
        own = noisy / np.float32(max(1 - sigma, 0.05))
        seen = grid.pad(own + self.holds * (self.target - own))
        queries, keys = project(seen, grid.corners, grid.size, axes), keys.copy()
        if self.guides:
            queries[:, PATCH_AXES:NORM], keys[:, PATCH_AXES:NORM] = self.guides
        keys[:, NORM] = _squares(keys)
        weights = -2 * queries
        weights[:, NORM], weights[:, PRICE] = 1, self.balance

        cheapest, gains = np.empty(len(queries), int), np.empty(len(queries), np.float32)
        for cells, rows, is_priced in self._members(len(queries), len(keys)):
            count = math.ceil(TRANSPORTED * math.sqrt(len(cells) / len(queries)))
            sampled = queries[cells[_draw(self.balance[cells] + 1e-3, count, random)]]
            some, offered = (self._offer(rows, n, random) for n in (count, OFFERED_PATCHES))
            priced = slice(None) if len(rows) == len(keys) else rows
            prices, mean_cost = transport_prices(
                sampled[:, :NORM], keys[some, :NORM], keys[priced, :NORM]
            )
            keys[priced, PRICE] += is_priced * (prices - prices.mean())
            offered = offered[np.diff(offered, prepend=-1) > 0]
            cheapest[cells] = offered[least_dots(weights[cells], keys[offered])]
            gains[cells] = mean_cost * self.coherence[cells]

        found, best = patches.corners[cheapest] - grid.corners, nnf.best.reshape(-1, 2)
        offsets = np.where(best < 0, found, best - grid.corners)
        _cohere(offsets, found, grid.corners, len(grid.columns), gains, weights, keys, numbers)
        nnf = nnf.with_matches(offsets + grid.corners)
        return Estimate(nnf.image, nnf)

    def _offer(self, rows: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
        """A sample of some free patches, in the proportions in which they should be used."""
        weights = np.ones(len(rows)) if self.marginal is None else self.marginal[rows]
        return rows[_draw(weights, count, random)]

    def _members(self, cells: int, patches: int) -> Iterator[tuple[np.ndarray, np.ndarray, bool]]:
        """Each group's cells and patches. One with no patches has all, at their own prices."""
        if not self.groups:
            yield np.arange(cells), np.arange(patches), True
            return
        of_cells, of_patches = self.groups
        for group in np.unique(of_cells):
            own = np.flatnonzero(of_patches == group)
            yield (
                np.flatnonzero(of_cells == group),
                own if len(own) else np.arange(patches),
                bool(len(own)),
            )


def transport_prices(
    queries: np.ndarray, some: np.ndarray, keys: np.ndarray
) -> tuple[np.ndarray, float]:
    """What to add to each key's squared distance, and the mean cost of a pair.

    The keys are then used in the proportions of `some`, a sample of them.
    """
    costs = squared_distances(some, queries)
    mean_cost, floors = max(float(costs.mean()), 1e-6), costs.min(axis=0)
    entropy, costs = REGULARISATION * mean_cost, costs - floors
    exponents = np.maximum((costs.min(axis=1, keepdims=True) - costs) / entropy, LEAST_EXPONENT)
    gibbs, scalings = np.exp(exponents, dtype=float), np.ones(len(queries))
    _balance(gibbs, np.ascontiguousarray(gibbs.T), scalings)
    duals = floors + entropy * np.log(scalings)
    soft_minima = soft_least_dots(keys, -2 * queries, _squares(queries) - duals, entropy)
    return -_squares(keys) - soft_minima, mean_cost


def _draw(weights: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Ascending places, by stratified sampling in proportion to `weights`."""
    totals = np.cumsum(weights)
    shares = (np.arange(count) + random.random(count)) / count
    return totals[:-1].searchsorted(shares * totals[-1], side="right")


def _squares(vectors: np.ndarray) -> np.ndarray:
    return np.einsum("nd,nd->n", vectors, vectors)


@kernel
def _balance(gibbs: np.ndarray, transposed: np.ndarray, scalings: np.ndarray) -> None:
    """Sinkhorn's rounds, which leave the columns' `scalings`."""
    of_rows = np.empty(len(gibbs))
    for _ in range(TRANSPORT_ROUNDS):
        _invert_sums(transposed, scalings, of_rows)
        _invert_sums(gibbs, of_rows, scalings)


@inlined
def _invert_sums(matrix: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    """1 / (weights @ matrix)"""
    out.fill(0)
    for i in range(len(weights)):
        for j in range(len(out)):
            out[j] += weights[i] * matrix[i, j]
    for j in range(len(out)):
        out[j] = 1 / out[j]


@kernel
def _cohere(
    offsets: np.ndarray,
    found: np.ndarray,
    corners: np.ndarray,
    width: int,
    gains: np.ndarray,
    queries: np.ndarray,
    keys: np.ndarray,
    numbers: np.ndarray,
) -> None:
    """Iterated conditional modes (Besag, 1986): a cell takes its own offset, the one `found` for
    it or a neighbour's, and gains by each neighbour that agrees.
    """
    count = len(offsets)
    # Only a change beside it can make a cell think again.
    is_settled, tries = np.zeros(count, np.bool_), np.empty((6, 2), np.int32)
    for sweep in range(COHERING_SWEEPS):
        for visit in range(count):
            cell = visit if sweep % 2 else count - 1 - visit
            if is_settled[cell]:
                continue
            around = (
                cell - width * (cell >= width),
                cell + width * (cell + width < count),
                cell - (cell % width > 0),
                cell + (cell % width < width - 1),
            )
            for n in range(5):
                other = around[n] if n < 4 else cell
                tries[n, 0], tries[n, 1] = offsets[other, 0], offsets[other, 1]
            tries[5, 0], tries[5, 1] = found[cell, 0], found[cell, 1]
            least, best = np.inf, 5
            for n in range(6):
                y, x = corners[cell, 0] + tries[n, 0], corners[cell, 1] + tries[n, 1]
                if not (0 <= y < numbers.shape[0] and 0 <= x < numbers.shape[1]):
                    continue
                if numbers[y, x] < 0:
                    continue
                here, there = cell * EMBEDDED_WIDTH, numbers[y, x] * EMBEDDED_WIDTH
                terms = load(queries, here) * load(keys, there)
                cost = total(terms + load(queries, here + LANES) * load(keys, there + LANES))
                agreeing = 0
                for k in range(4):
                    is_same = (tries[k, 0] == tries[n, 0]) & (tries[k, 1] == tries[n, 1])
                    agreeing += is_same & (around[k] != cell)
                cost -= agreeing * gains[cell] / 4
                least, best = (cost, n) if cost < least else (least, best)
            if tries[best, 0] != tries[4, 0] or tries[best, 1] != tries[4, 1]:
                offsets[cell, 0], offsets[cell, 1] = tries[best, 0], tries[best, 1]
                for other in around:
                    is_settled[other] = False
            is_settled[cell] = True
