"""DDIM inversion (supplement S4.2): the noisy image from which sampling returns a given picture."""

from itertools import pairwise

import numpy as np

from sid.diffusion.scale import Scale
from sid.diffusion.schedule import add_noise, ddim_step
from sid.kernels.parallel import check_stop
from sid.kernels.randomness import derive
from sid.patches.field import Field


def invert(image: np.ndarray, scale: Scale, key: int) -> tuple[np.ndarray, Field]:
    """Climb the schedule of a `scale` whose patches are the image's own."""
    grid, sigmas = scale.grid, scale.sigmas[::-1]
    # A clean image is a fixed point of the denoiser, so the climb starts with a little noise.
    noisy = add_noise(image, grid.canvas, float(sigmas[0]), key)
    field = Field.blank(grid, scale.patches).with_matches(grid.corners)
    for index, rise in enumerate(pairwise(sigmas.tolist())):
        check_stop()
        denoised, field = scale.denoiser(noisy, rise[0], field, derive(key, index))
        noisy = ddim_step(noisy, denoised, denoised, grid.canvas, rise, 0.0, key)
    return noisy, field
