"""The sampling loop (the paper's Algorithms 1 and 2). Tasks differ only in their scales."""

from collections.abc import Generator, Iterator, Sequence
from itertools import pairwise

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.resize import resize
from sid.jit.channels import first_channels
from sid.jit.parallel import check_stop
from sid.jit.randomness import derive
from sid.patches.nnf import NNF
from sid.patches.upsample import upsample_nnf
from sid.sampling.inversion import invert
from sid.sampling.scale import LowPass, Scale, Step
from sid.sampling.schedule import add_noise, attenuate, ddim_step


def sample(scales: Sequence[Scale], seed: int, coarser: Step | None = None) -> Iterator[Step]:
    """Run `scales` in order, on from the last step of a `coarser` one if there is any."""
    for scale in scales:
        for step in (
            scale.drafts(scale, seed) if scale.drafts else sample_scale(scale, seed, coarser)
        ):
            yield step
        coarser = step


def sample_scale(scale: Scale, seed: int, coarser: Step | None = None) -> Iterator[Step]:
    """Denoise one scale from its first sigma to a clean picture."""
    canvas, band = scale.canvas, _low_band(scale, coarser)
    key = derive(seed, scale.index, "start")
    clean, nnf = _start(scale, coarser, band)
    noisy, nnf = yield from _reach_first_sigma(scale, clean, nnf, key)
    sigmas = pairwise([*scale.sigmas.tolist(), 0.0])
    for index, (sigma, following) in enumerate(sigmas, scale.step_count - len(scale.sigmas)):
        check_stop()
        key = derive(seed, scale.index, index)
        denoised, nnf = scale.denoiser(noisy, sigma, nnf, key)
        if scale.guidance:
            denoised = scale.guidance(denoised, sigma, key)
        blended = blend(denoised, canvas, band) if band and following else denoised
        for constraint in scale.constraints:
            blended, nnf = constraint.paste(blended, canvas), constraint.hold(nnf)
        yield Step(scale, index, sigma, noisy, denoised, blended, nnf)
        if following:
            noisy = ddim_step(noisy, denoised, blended, canvas, (sigma, following), scale.eta, key)


def blend(image: np.ndarray, canvas: Canvas, band: LowPass) -> np.ndarray:
    """Swap the low frequencies of `image` for the band's."""
    missing = band.image - resize(image, canvas, band.canvas)
    if band.strength < 1:
        missing *= np.float32(band.strength)
    return resize(missing, band.canvas, canvas, plus=image)


def _low_band(scale: Scale, coarser: Step | None) -> LowPass | None:
    if coarser is None or not scale.blends:
        return scale.target
    # A finer scale may have fewer guides.
    image, canvas = first_channels(coarser.blended, scale.patches.channels), coarser.scale.canvas
    if scale.target:
        target = scale.target.canvas.part(scale.target.image, canvas)
        image = image + np.float32(scale.target.strength) * (target - image)
    return LowPass(image, canvas)


def _start(scale: Scale, coarser: Step | None, band: LowPass | None) -> tuple[np.ndarray, NNF]:
    grid, patches, canvas = scale.grid, scale.patches, scale.canvas
    nnf = upsample_nnf(coarser.nnf, grid, patches) if coarser else NNF.blank(grid, patches)
    if scale.initialiser:
        nnf = scale.initialiser(nnf)
    for constraint in scale.constraints:
        nnf = constraint.hold(nnf)

    if scale.start is not None:
        clean = scale.start
    elif band and coarser:
        # The enlarged image alone would lack detail, and so favour smooth patches.
        clean = blend(nnf.image, canvas, band)
    elif coarser or scale.initialiser:
        clean = nnf.image
    else:
        clean = np.zeros((*canvas.shape, patches.channels), np.float32)
    for constraint in scale.constraints:
        clean = constraint.paste(clean, canvas)
    return clean, nnf


def _reach_first_sigma(
    scale: Scale, clean: np.ndarray, nnf: NNF, key: int
) -> Generator[Step, None, tuple[np.ndarray, NNF]]:
    """Bring a clean start to the first sigma. Only an inversion takes steps to get there."""
    sigma = float(scale.sigmas[0])
    if scale.inversion:
        noisy, own = yield from invert(clean, scale, key)
        return noisy, own.over(scale.patches) if scale.inversion.keeps_matches else nnf
    if len(scale.sigmas) == 1:  # too little noise to change any match
        return attenuate(clean, scale.canvas, sigma) if sigma else clean, nnf
    return add_noise(clean, scale.canvas, sigma, key), nnf
