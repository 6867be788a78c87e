"""DDIM inversion (supplement S4.2): the noisy image from which sampling returns a given picture."""

from collections.abc import Generator
from itertools import pairwise

import numpy as np

from sid.jit.parallel import check_stop
from sid.jit.randomness import derive
from sid.patches.nnf import NNF
from sid.sampling.scale import Scale, Step
from sid.sampling.schedule import add_noise, ddim_step


def invert(
    image: np.ndarray, scale: Scale, key: int
) -> Generator[Step, None, tuple[np.ndarray, NNF]]:
    """Climb to the first sigma of `scale`. Each step shows the noise that it has reached."""
    assert scale.inversion
    own = scale.inversion.scale
    grid, sigmas = own.grid, own.sigmas[::-1]
    # A clean image is a fixed point of the denoiser, so the climb starts with a little noise.
    noisy = add_noise(image, grid.canvas, float(sigmas[0]), key)
    nnf = NNF.blank(grid, own.patches).with_matches(grid.corners)
    for index, rise in enumerate(pairwise(sigmas.tolist())):
        check_stop()
        denoised, nnf = own.denoiser(noisy, rise[0], nnf, derive(key, index))
        yield Step(scale, index, rise[0], noisy, denoised, noisy, nnf)
        noisy = ddim_step(noisy, denoised, denoised, grid.canvas, rise, 0.0, key)
    return noisy, nnf
