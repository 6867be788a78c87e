"""Nearest patches under prices from optimal transport, so that all of them get their share of use.

Left alone, matching drifts to dull, average patches. Sinkhorn's algorithm (Cuturi, 2013) on a
sample of cells and patches gives a dual, which extends to every patch in closed form.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sid.denoisers.interface import Estimate
from sid.features.pca import MOST_PCA_CHANNELS, colour_axes
from sid.jit.extrema import argmin
from sid.jit.parallel import any_int, bare_kernel, in_parallel, kernel, over_rows
from sid.jit.product import ROWS, Packed, multiply_rows, pad_rows, product
from sid.jit.vectors import LANES, decay, dot, if_less, load, splat, store, total
from sid.patches.dataset import FREE, PRICED_OUT, Patches, gather
from sid.patches.nnf import NNF

# Patches are compared along the axes on which they vary most, under a window of this width in
# patches. Each is a principal colour times a polynomial; a full PCA would keep LAPACK spinning.
PATCH_AXES, COMPARED_RHO, HIGHEST_DEGREE = 28, 0.25, 5
# The transport is solved for so many cells and patches, in so many rounds.
TRANSPORTED, TRANSPORT_ROUNDS = 256, 20
# Its entropy, as a share of the mean cost.
REGULARISATION = 0.02
# Each cell looks at so many patches, beside those that continue its neighbours.
OFFERED_PATCHES = 2048
# So many patches are gathered at a time.
EMBEDDED = 2048
# Down the cells and back, twice.
COHERING_SWEEPS = 4


class Embedding(NamedTuple):
    """Patches as short vectors, at about their true distances."""

    axes: Packed
    vectors: np.ndarray
    """(N, axes), for each free patch."""
    numbers: np.ndarray
    """For each corner, its row there, or -1."""

    @property
    def nbytes(self) -> int:
        return self.vectors.nbytes + self.numbers.nbytes

    @staticmethod
    def of(patches: Patches, mean_weight: float) -> "Embedding":
        """A patch's mean colour counts for `mean_weight` of its true share."""
        size, channels = patches.size, patches.channels
        line = np.exp(-np.square(np.linspace(-0.5, 0.5, size) / COMPARED_RHO) / 4)
        # Polynomials that are orthogonal under the window, of which the first is the mean.
        degrees = min(size, HIGHEST_DEGREE + 1)
        powers = np.polynomial.legendre.legvander(np.linspace(-1, 1, size), degrees - 1)
        waves = np.linalg.qr(powers * line[:, None])[0] * line[:, None]
        shapes = np.einsum("yi,xj->ijyx", waves, waves).reshape(degrees**2, -1)
        shapes[0] *= mean_weight

        some = patches.gather(patches.corners[:: patches.count // 300 + 1])
        some = some.reshape(len(some), -1, channels).astype(np.float64)
        colours = np.eye(channels)
        if channels <= MOST_PCA_CHANNELS:
            colours = colour_axes(some[:, size**2 // 2])[1].round(3)
        spreads = np.einsum("nsc,cd->nsd", np.einsum("npc,sp->nsc", some, shapes), colours).var(
            axis=0
        )
        widest = np.argsort(-spreads, axis=None, kind="stable")[:PATCH_AXES]
        shape, colour = np.unravel_index(widest, spreads.shape)
        axes = shapes[shape, :, None] * colours.T[colour, None]
        packed = Packed.of(axes.reshape(len(axes), -1).T)
        numbers = np.full(patches.status.shape, -1)
        numbers[patches.status == FREE] = np.arange(patches.count)
        return Embedding(
            packed, _embed(patches.image, patches.corners, patches.size, packed), numbers
        )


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
    """Further coordinates of each cell, and of each free patch."""
    mean_weight: float = 1.0
    """Lower matches a patch more by its shapes, and less by its colour."""

    def __call__(self, noisy: np.ndarray, sigma: float, nnf: NNF, key: int) -> Estimate:
        grid, patches, random = nnf.grid, nnf.patches, np.random.default_rng(key)
        if (name := (Embedding, self.mean_weight)) not in patches.indexes:
            patches.indexes[name] = Embedding.of(patches, self.mean_weight)
        axes, keys, numbers = patches.indexes[name]
        own = noisy / np.float32(max(1 - sigma, 0.05))
        seen = grid.pad(own + self.holds * (self.target - own))
        queries = _embed(seen, grid.corners, grid.size, axes)
        if self.guides:
            queries, keys = _columns(queries, self.guides[0]), _columns(keys, self.guides[1])

        # With two more axes, a cell's cost for a patch is one dot product.
        left = _columns(-2 * queries, np.ones(len(queries)), self.balance)
        right = _columns(keys, _squares(keys), np.zeros(len(keys)))
        cheapest, gains = np.empty(len(queries), int), np.empty(len(queries))
        for cells, rows, is_priced in self._members(len(queries), len(keys)):
            chances = self.balance[cells] + 1e-3
            count = math.ceil(TRANSPORTED * math.sqrt(len(cells) / len(queries)))
            sampled = queries[random.choice(cells, count, p=chances / chances.sum())]
            offered = self._offer(rows, random)
            prices, mean_cost = transport_prices(
                sampled, keys[np.resize(offered, count)], keys[rows]
            )
            right[rows, -1] += is_priced * (prices - prices.mean())
            cheapest[cells] = offered[_minima(left[cells], right[offered], 0.0)[0]]
            gains[cells] = mean_cost * self.coherence[cells]

        found, best = patches.corners[cheapest] - grid.corners, nnf.best.reshape(-1, 2)
        offsets = np.where(best < 0, found, best - grid.corners)
        _cohere(offsets, found, grid.corners, len(grid.columns), gains, left, right, numbers)
        nnf = nnf.with_matches(offsets + grid.corners)
        return Estimate(nnf.image, nnf)

    def _offer(self, rows: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """A sample of some free patches, in the proportions in which they should be used."""
        if self.marginal is None:
            return random.permutation(rows)[:OFFERED_PATCHES]
        chances = self.marginal[rows]
        return random.choice(rows, OFFERED_PATCHES, p=chances / chances.sum())

    def _members(self, cells: int, patches: int) -> Iterator[tuple[np.ndarray, np.ndarray, bool]]:
        """Each group's cells and patches. One with no patches has all, at their own prices."""
        of_cells, of_patches = self.groups or (np.zeros(cells), np.zeros(patches))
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
    costs = _squares(some)[:, None] + _squares(queries).astype(np.float64)
    costs -= 2 * product(some, Packed.of(queries.T))[:, : len(queries)]
    mean_cost, floors = max(float(costs.mean()), 1e-6), costs.min(axis=0)
    entropy, costs = REGULARISATION * mean_cost, costs - floors
    gibbs = np.exp(np.maximum((costs.min(axis=1, keepdims=True) - costs) / entropy, -200))
    scalings = np.ones(len(queries))
    for _ in range(TRANSPORT_ROUNDS):
        scalings = 1 / np.einsum("k,kq->q", 1 / np.einsum("kq,q->k", gibbs, scalings), gibbs)
    duals = floors + entropy * np.log(scalings)
    left = _columns(-2 * queries, _squares(queries) - duals)
    _, soft_minima = _minima(_columns(keys, np.ones(len(keys))), left, entropy)
    return -_squares(keys) - soft_minima, mean_cost


def _embed(image: np.ndarray, corners: np.ndarray, size: int, axes: Packed) -> np.ndarray:
    def embed(first: int) -> np.ndarray:
        patches = gather(image, corners[first : first + EMBEDDED], size)
        return product(patches, axes)[:, : axes.width]

    return np.concatenate(in_parallel(embed, range(0, len(corners), EMBEDDED)))


def _squares(vectors: np.ndarray) -> np.ndarray:
    return np.einsum("nd,nd->n", vectors, vectors)


def _columns(*parts: np.ndarray) -> np.ndarray:
    return np.concatenate([each.reshape(len(each), -1) for each in parts], 1, dtype=np.float32)


def _minima(rows: np.ndarray, others: np.ndarray, softness: float) -> tuple[np.ndarray, np.ndarray]:
    """Of each row's dot products with the `others`: which is least, and their soft minimum."""
    packed, padded = Packed.of(others.T), pad_rows(rows)
    places, minima = np.empty(len(padded), np.int64), np.empty(len(padded), np.float32)
    arguments = padded, packed.panels, len(others), softness, places, minima
    over_rows(_minima_rows, len(padded) // ROWS, rows.size * len(others) / 32, *arguments)
    return places[: len(rows)], minima[: len(rows)]


@kernel
def _minima_rows(
    first: int,
    stop: int,
    rows: np.ndarray,
    panels: np.ndarray,
    count: int,
    softness: float,
    places: np.ndarray,
    minima: np.ndarray,
) -> None:
    width = len(panels) * panels.shape[2]
    dots, lanes = np.empty((ROWS, width), np.float32), np.empty((2, LANES), np.float32)
    for top in range(first * ROWS, stop * ROWS, ROWS):
        multiply_rows(any_int(0), any_int(1), rows[top : top + ROWS], panels, dots)
        for n in range(ROWS):
            for i in range(count, width):
                dots[n, i] = PRICED_OUT
            least, starts = splat(np.inf), splat(0)
            for i in range(0, width, LANES):
                value = load(dots, n * width + i)
                starts = if_less(value, least, splat(i), starts)
                least = if_less(value, least, value, least)
            store(lanes, 0, least)
            store(lanes, LANES, starts)
            lane = argmin(lanes[0])
            places[top + n], minima[top + n] = int(lanes[1, lane]) + lane, lanes[0, lane]
            if softness > 0:
                mass, floor, sharpness = splat(0), splat(lanes[0, lane]), splat(1 / softness)
                for i in range(0, width, LANES):
                    mass += decay((load(dots, n * width + i) - floor) * sharpness)
                minima[top + n] -= softness * np.log(total(mass))


@bare_kernel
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
    for visit in range(COHERING_SWEEPS * count):
        cell = visit % count if visit // count % 2 else count - 1 - visit % count
        around = (
            cell - width * (cell >= width),
            cell + width * (cell + width < count),
            cell - (cell % width > 0),
            cell + (cell % width < width - 1),
        )
        least, best_down, best_across = np.inf, found[cell, 0], found[cell, 1]
        for attempt in range(6):
            other = cell if attempt > 3 else around[attempt]
            down, across = offsets[other, 0], offsets[other, 1]
            if attempt == 5:
                down, across = found[cell, 0], found[cell, 1]
            y, x = corners[cell, 0] + down, corners[cell, 1] + across
            is_inside = 0 <= y < numbers.shape[0] and 0 <= x < numbers.shape[1]
            if not is_inside or numbers[y, x] < 0:
                continue
            cost = dot(queries[cell], keys[numbers[y, x]])
            for each in around:
                agrees = each != cell and offsets[each, 0] == down and offsets[each, 1] == across
                cost -= agrees * gains[cell] / 4
            if cost < least:
                least, best_down, best_across = cost, down, across
        offsets[cell, 0], offsets[cell, 1] = best_down, best_across
