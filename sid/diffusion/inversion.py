"""DDIM inversion (supplement S4.2): the noisy image from which sampling returns a given picture."""

from collections.abc import Generator
from itertools import pairwise

import numpy as np

from sid.diffusion.scale import Scale, Step
from sid.diffusion.schedule import add_noise, ddim_step
from sid.kernels.parallel import check_stop
from sid.kernels.randomness import derive
from sid.patches.field import Field


def invert(
    image: np.ndarray, scale: Scale, key: int
) -> Generator[Step, None, tuple[np.ndarray, Field]]:
    """Climb to the first sigma of `scale`. Each step shows the noise that it has reached."""
    assert scale.inversion
    own = scale.inversion.scale
    grid, sigmas = own.grid, own.sigmas[::-1]
    # A clean image is a fixed point of the denoiser, so the climb starts with a little noise.
    noisy = add_noise(image, grid.canvas, float(sigmas[0]), key)
    field = Field.blank(grid, own.patches).with_matches(grid.corners)
    for index, rise in enumerate(pairwise(sigmas.tolist())):
        check_stop()
        denoised, field = own.denoiser(noisy, rise[0], field, derive(key, index))
        yield Step(scale, index, rise[0], noisy, denoised, noisy, field)
        noisy = ddim_step(noisy, denoised, denoised, grid.canvas, rise, 0.0, key)
    return noisy, field
