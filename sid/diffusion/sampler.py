"""The one sampling loop (the paper's Algorithms 1 and 2). Tasks differ only in their scales."""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from itertools import islice, pairwise

import numpy as np

from sid.diffusion.inversion import invert
from sid.diffusion.rehearsal import can_rehearse, rehearsed
from sid.diffusion.scale import Drafts, LowBand, Scale, Step
from sid.diffusion.schedule import add_noise, ddim_step, faded
from sid.images.canvas import Canvas
from sid.images.resize import resize
from sid.kernels.channels import leading
from sid.kernels.parallel import check_stop, in_parallel
from sid.kernels.randomness import derive
from sid.patches.field import Field
from sid.patches.lift import lift


def sample(scales: Sequence[Scale], seed: int, coarser: Step | None = None) -> Iterator[Step]:
    """Run `scales` in order, on from the last step of a `coarser` one if there is any."""
    for scale in scales:
        drafts = scale.drafts
        for step in best_draft(scale, drafts, seed) if drafts else descend(scale, seed, coarser):
            yield step
        coarser = step


def descend(scale: Scale, seed: int, coarser: Step | None = None) -> Iterator[Step]:
    """Denoise one scale from its first sigma to a clean picture."""
    canvas, band = scale.canvas, _low_band(scale, coarser)
    key = derive(seed, scale.index, "start")
    clean, field = _start(scale, coarser, band)
    noisy, field = yield from _noised(scale, clean, field, key)
    sigmas = pairwise([*scale.sigmas.tolist(), 0.0])
    for index, (sigma, following) in enumerate(sigmas, scale.step_count - len(scale.sigmas)):
        check_stop()
        key = derive(seed, scale.index, index)
        denoised, field = scale.denoiser(noisy, sigma, field, key)
        if scale.guide:
            denoised = scale.guide(denoised, sigma, key)
        blended = blend(denoised, canvas, band) if band and following else denoised
        if scale.constraint:
            blended, field = scale.constraint.paste(blended, canvas), scale.constraint.hold(field)
        yield Step(scale, index, sigma, noisy, denoised, blended, field)
        if following:
            noisy = ddim_step(noisy, denoised, blended, canvas, (sigma, following), scale.eta, key)


def best_draft(scale: Scale, drafts: Drafts, seed: int) -> Iterator[Step]:
    """The steps of the best of several runs of the coarsest scale."""

    def judged(draft: int) -> tuple[float, Iterator[Step]]:
        if can_rehearse(scale):
            rehearsal = rehearsed(scale, draft)
            return drafts.judge(rehearsal.denoised[-1]), rehearsal.steps(scale)
        last = deque(descend(scale, draft), maxlen=1)[0]
        return drafts.judge(last.blended), descend(scale, draft)

    seeds = [derive(seed, "draft", draft) for draft in range(drafts.number)]
    # From pure noise every draft's first estimate is the same, so it need not wait for the verdict.
    yield next(descend(scale, seeds[0]))
    _, steps = min(in_parallel(judged, seeds), key=lambda each: each[0])
    yield from islice(steps, 1, None)


def blend(image: np.ndarray, canvas: Canvas, band: LowBand) -> np.ndarray:
    """Swap the low frequencies of `image` for the band's."""
    missing = band.image - resize(image, canvas, band.canvas)
    if band.strength < 1:
        missing *= np.float32(band.strength)
    return resize(missing, band.canvas, canvas, plus=image)


def _low_band(scale: Scale, coarser: Step | None) -> LowBand | None:
    if coarser is None or not scale.blends:
        return scale.aim
    # A finer scale may have fewer cues.
    image, canvas = leading(coarser.blended, scale.patches.channels), coarser.scale.canvas
    if scale.aim:
        aim = scale.aim.canvas.part(scale.aim.image, canvas)
        image = image + np.float32(scale.aim.strength) * (aim - image)
    return LowBand(image, canvas)


def _start(scale: Scale, coarser: Step | None, band: LowBand | None) -> tuple[np.ndarray, Field]:
    grid, patches, canvas = scale.grid, scale.patches, scale.canvas
    field = lift(coarser.field, grid, patches) if coarser else Field.blank(grid, patches)
    if scale.opening:
        field = scale.opening(field)
    if scale.constraint:
        field = scale.constraint.hold(field)

    if scale.start is not None:
        clean = scale.start
    elif band and coarser:
        # The enlarged image alone would lack detail, and so favour smooth patches.
        clean = blend(field.image, canvas, band)
    elif coarser or scale.opening:
        clean = field.image
    else:
        clean = np.zeros((*canvas.shape, patches.channels), np.float32)
    if scale.constraint:
        clean = scale.constraint.paste(clean, canvas)
    return clean, field


def _noised(
    scale: Scale, clean: np.ndarray, field: Field, key: int
) -> Generator[Step, None, tuple[np.ndarray, Field]]:
    """Bring a clean start to the first sigma. Only an inversion takes steps to get there."""
    sigma = float(scale.sigmas[0])
    if scale.inversion:
        noisy, own = yield from invert(clean, scale, key)
        return noisy, own.over(scale.patches) if scale.inversion.keeps_matches else field
    if len(scale.sigmas) == 1:  # too little noise to change any match
        return faded(clean, scale.canvas, sigma), field
    return add_noise(clean, scale.canvas, sigma, key), field
