"""A draft's last image, without its steps. Only the winner's steps are then taken one by one.

This is the sampler's loop for a scale with nothing to hold or to aim at, compiled as a whole.
Drafts can then run side by side, where in Python they would wait for each other.
"""

from itertools import pairwise

import numpy as np

from sid.denoisers.balanced import BalancedDenoiser, Workspace, compare, mix_patches, weigh
from sid.diffusion.scale import Scale
from sid.diffusion.schedule import NORMAL, add_noise, combine_rows, ddim_weights, homes_on
from sid.kernels.parallel import any_int, kernel
from sid.kernels.product import ROWS
from sid.kernels.randomness import derive


def can_rehearse(scale: Scale) -> bool:
    extras = scale.aim, scale.constraint, scale.guide, scale.opening
    is_plain = scale.start is None and not any(extras) and scale.canvas.edges == ("open", "open")
    return is_plain and isinstance(scale.denoiser, BalancedDenoiser)


def rehearsed(scale: Scale, seed: int) -> np.ndarray:
    assert isinstance(scale.denoiser, BalancedDenoiser)
    canvas, sigmas = scale.canvas, scale.sigmas.tolist()
    image = np.zeros((*canvas.shape, scale.patches.channels), np.float32)
    noisy = add_noise(image, canvas, sigmas[0], derive(seed, scale.index, "start"))
    weights = np.array([ddim_weights(*each, scale.eta) for each in pairwise(sigmas)], np.float32)
    keys = np.array([derive(seed, scale.index, index) for index in range(len(weights))])
    noise = NORMAL, keys, *homes_on(canvas)
    _descend(noisy, scale.sigmas, weights, noise, scale.denoiser.workspace(), image)
    return image


@kernel
def _descend(
    noisy: np.ndarray,
    sigmas: np.ndarray,
    weights: np.ndarray,
    noise: tuple[np.ndarray, ...],
    work: Workspace,
    image: np.ndarray,
) -> None:
    (normal, keys, rows, columns), following = noise, np.empty_like(noisy)
    for step in range(len(sigmas)):
        groups = len(work.weights) // ROWS
        compare(any_int(0), groups, noisy, work.cells, work.size, work.keys, work.weights)
        weigh(work.weights, work.priors, sigmas[step], work.best)
        mix_patches(work.weights, work.values, work.rows, work.columns, image)
        if step < len(weights):
            shares, fresh, images = weights[step, :3], weights[step, 3], (image, noisy, image)
            combine_rows(
                any_int(0),
                len(noisy),
                shares,
                images,
                normal,
                fresh,
                keys[step],
                rows,
                columns,
                following,
            )
            noisy, following = following, noisy
