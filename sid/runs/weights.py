"""Equation 2, laid open: which of the source's patches a step averaged, and with what weights."""

import math
from typing import NamedTuple

import numpy as np

from sid.denoisers.interface import softmax_weights
from sid.denoisers.sinkhorn import SinkhornDenoiser
from sid.jit.product import Packed, product
from sid.patches.dataset import gather
from sid.sampling.scale import Step

# Up to so many cells of a step are explained, each by its heaviest few patches.
EXPLAINED_CELLS, EXPLAINING_PATCHES = 260, 6
# Where all patches count, fewer cells are: as many as so many products allow, and at least so many.
EXPLAINING_WORK, LEAST_EXPLAINED = 2e8, 24


class Weights(NamedTuple):
    cells: np.ndarray
    """(N, 2): corners on the scale's canvas."""
    matches: np.ndarray
    """(N, K, 2): corners in the scale's patches, heaviest first."""
    weights: np.ndarray
    """(N, K). What is short of 1 went to lighter patches."""
    among: int
    """How many patches were weighed for each cell."""


def weights_of(step: Step) -> Weights:
    nnf, denoiser, most = step.nnf, step.scale.denoiser, EXPLAINED_CELLS
    grid, patches = nnf.grid, nnf.patches
    # An inversion's steps weigh the starting picture's own patches.
    is_own = patches is step.scale.patches
    is_exact = is_own and getattr(denoiser, "is_exact", False)
    if is_exact:
        work = patches.count * patches.size**2 * patches.channels
        most = int(np.clip(EXPLAINING_WORK / work, LEAST_EXPLAINED, most))
    skip = math.ceil(math.sqrt(grid.count / most))
    rows, columns = (np.arange(min(skip, side) // 2, side, skip) for side in grid.shape)
    some = (rows[:, None] * grid.shape[1] + columns).ravel()
    cells = np.dstack(
        np.meshgrid(grid.rows.line.corners[rows], grid.columns.line.corners[columns], indexing="ij")
    ).reshape(-1, 2)
    if is_own and isinstance(denoiser, SinkhornDenoiser):
        return _heaviest(cells, denoiser.corners, denoiser.weights(step.noisy, step.sigma)[some])
    if is_exact:
        clean = np.float32(1 - step.sigma) * patches.gather(patches.corners)
        queries = gather(grid.pad(step.noisy), grid.corners[some], grid.size)
        dots = product(queries, Packed.of(clean.T))[:, : len(clean)]
        distances = np.einsum("nd,nd->n", clean, clean) - 2 * dots
        return _heaviest(cells, patches.corners, softmax_weights(distances, step.sigma))
    matches = nnf.matches.reshape(grid.count, -1, 2)[some, :EXPLAINING_PATCHES]
    weights = nnf.weights.reshape(grid.count, -1)[some, :EXPLAINING_PATCHES]
    return Weights(cells, matches, weights * (matches[..., 0] >= 0), nnf.weights.shape[2])


def _heaviest(cells: np.ndarray, corners: np.ndarray, weights: np.ndarray) -> Weights:
    count = min(EXPLAINING_PATCHES, len(corners))
    best = np.argpartition(-weights, count - 1, axis=1)[:, :count]
    best = np.take_along_axis(best, np.take_along_axis(-weights, best, 1).argsort(1), 1)
    return Weights(cells, corners[best], np.take_along_axis(weights, best, 1), len(corners))
