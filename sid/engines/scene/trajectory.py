"""The sampler's loop for a scale with nothing to hold or to aim at, compiled as a whole.

Drafts can then run side by side, where in Python they would wait for each other. That saves
`generate` a tenth to a quarter of its time.
"""

import math
from collections.abc import Iterator
from dataclasses import fields
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sid.denoisers.sinkhorn import SinkhornDenoiser, Workspace, compare, mix_patches, weigh
from sid.jit.parallel import any_int, kernel
from sid.jit.product import ROWS
from sid.jit.randomness import derive
from sid.patches.nnf import NNF
from sid.sampling.scale import Scale, Step
from sid.sampling.schedule import NORMAL, add_noise, combine_rows, ddim_weights, stored_positions

# Each draft keeps all its steps, which together hold at most so many values.
MOST_KEPT = 1_000_000
# The fields of a scale that are followed here, and those that make no difference to its steps.
FOLLOWED_FIELDS = "index", "grid", "patches", "denoiser", "sigmas", "eta"
IGNORED_FIELDS = "passes", "comparisons", "blends", "overhangs", "fold_rho", "drafts"


class Trajectory(NamedTuple):
    """Each has a first axis of steps."""

    noisy: np.ndarray
    denoised: np.ndarray
    best: np.ndarray

    def steps(self, scale: Scale) -> Iterator[Step]:
        assert isinstance(scale.denoiser, SinkhornDenoiser)
        blank, corners = NNF.blank(scale.grid, scale.patches), scale.denoiser.corners
        rows = zip(scale.sigmas.tolist(), *self, strict=True)
        for index, (sigma, noisy, image, best) in enumerate(rows):
            yield Step(scale, index, sigma, noisy, image, image, blank.with_matches(corners[best]))


def can_fuse(scale: Scale) -> bool:
    """Only if every other field, and so any that is added later, is at its default."""
    is_plain = not any(scale.canvas.repeats) and all(
        getattr(scale, field.name) is field.default
        for field in fields(scale)
        if field.name not in FOLLOWED_FIELDS + IGNORED_FIELDS
    )
    is_small = math.prod(_kept_shape(scale)) <= MOST_KEPT
    return is_plain and is_small and isinstance(scale.denoiser, SinkhornDenoiser)


def sample_trajectory(scale: Scale, seed: int) -> Trajectory:
    assert can_fuse(scale) and isinstance(scale.denoiser, SinkhornDenoiser)
    canvas, sigmas = scale.canvas, scale.sigmas.tolist()
    noisy, denoised = np.zeros((2, *_kept_shape(scale)), np.float32)
    noisy[0] = add_noise(noisy[0], canvas, sigmas[0], derive(seed, scale.index, "start"))
    kept = Trajectory(noisy, denoised, np.empty((len(sigmas), scale.grid.count), np.int64))
    weights = np.array([ddim_weights(*each, scale.eta) for each in pairwise(sigmas)], np.float32)
    keys = np.array([derive(seed, scale.index, index) for index in range(len(weights))])
    noise = NORMAL, keys, *stored_positions(canvas)
    _sample(scale.sigmas, weights, noise, scale.denoiser.workspace(), kept)
    return kept


def _kept_shape(scale: Scale) -> tuple[int, ...]:
    return len(scale.sigmas), *scale.canvas.shape, scale.patches.channels


@kernel
def _sample(
    sigmas: np.ndarray,
    weights: np.ndarray,
    noise: tuple[np.ndarray, ...],
    work: Workspace,
    kept: Trajectory,
) -> None:
    (normal, keys, rows, columns), groups = noise, len(work.weights) // ROWS
    for step in range(len(sigmas)):
        noisy, image = kept.noisy[step], kept.denoised[step]
        compare(any_int(0), groups, noisy, work.cells, work.size, work.keys, work.weights)
        weigh(work.weights, work.priors, sigmas[step], kept.best[step])
        mix_patches(work.weights, work.values, work.rows, work.columns, image)
        if step < len(weights):
            shares, fresh, images = weights[step, :3], weights[step, 3], (image, noisy, image)
            key, out = keys[step], kept.noisy[step + 1]
            combine_rows(
                any_int(0), len(out), shares, images, normal, fresh, key, rows, columns, out
            )
