"""The one sampling loop (the paper's Algorithms 1 and 2). Tasks differ only in their scales."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sid.denoisers.field import Field
from sid.diffusion.inversion import invert
from sid.diffusion.lift import lift
from sid.diffusion.scale import Anchor, Drafts, Scale
from sid.diffusion.schedule import add_noise, ddim_step
from sid.images.canvas import Canvas
from sid.images.resize import resize
from sid.parallel import check_stop, in_parallel
from sid.randomness import derive


@dataclass(frozen=True, eq=False)
class Step:
    scale: Scale
    index: int
    noisy: np.ndarray
    denoised: np.ndarray
    blended: np.ndarray
    field: Field

    @property
    def ends_scale(self) -> bool:
        return self.index == len(self.scale.sigmas) - 1


def sample(scales: Sequence[Scale], seed: int, coarser: Step | None = None) -> Iterator[Step]:
    """Run `scales` in order, on from the last step of a `coarser` one if there is any."""
    for scale in scales:
        drafts = scale.drafts
        for step in best_draft(scale, drafts, seed) if drafts else descend(scale, seed, coarser):
            yield step
        coarser = step


def descend(scale: Scale, seed: int, coarser: Step | None = None) -> Iterator[Step]:
    """Denoise one scale from its first sigma to a clean picture."""
    canvas, anchor = scale.canvas, _anchor(scale, coarser)
    noisy, field = _start(scale, coarser, anchor, derive(seed, scale.index, "start"))
    for index, (sigma, following) in enumerate(pairwise([*scale.sigmas.tolist(), 0.0])):
        check_stop()
        key = derive(seed, scale.index, index)
        denoised, field = scale.denoiser(noisy, sigma, field, key)
        if scale.guide:
            denoised = scale.guide(denoised, sigma, key)
        blended = blend(denoised, canvas, anchor) if anchor and following else denoised
        if scale.pins:
            blended = scale.pins.paste(blended, canvas, scale.patches)
            field = scale.pins.hold(field)
        yield Step(scale, index, noisy, denoised, blended, field)
        if following:
            noisy = ddim_step(noisy, denoised, blended, canvas, (sigma, following), scale.eta, key)


def best_draft(scale: Scale, drafts: Drafts, seed: int) -> Iterator[Step]:
    """The steps of the best of several runs of the coarsest scale."""

    def judged(run: Iterator[Step]) -> tuple[tuple[float, float], list[Step]]:
        steps = [step for step in run if step.index > 0]
        return drafts.judge(steps[-1].blended), steps

    runs = [descend(scale, derive(seed, "draft", draft)) for draft in range(drafts.number)]
    # From pure noise every draft's first estimate is the same, so it need not wait for the verdict.
    yield next(runs[0])
    yield from min(in_parallel(judged, runs), key=lambda verdict: verdict[0])[1]


def blend(image: np.ndarray, canvas: Canvas, anchor: Anchor) -> np.ndarray:
    """Swap the low frequencies of `image` for the anchor's."""
    missing = anchor.image - resize(image, canvas, anchor.canvas)
    if anchor.strength < 1:
        missing *= np.float32(anchor.strength)
    return resize(missing, anchor.canvas, canvas, plus=image)


def _anchor(scale: Scale, coarser: Step | None) -> Anchor | None:
    if coarser is None:
        return scale.target
    image, canvas = coarser.blended, coarser.scale.canvas
    if scale.target:
        target = scale.target.canvas.read(scale.target.image, *(a.positions for a in canvas))
        image = image + np.float32(scale.target.strength) * (target - image)
    return Anchor(image, canvas)


def _start(
    scale: Scale, coarser: Step | None, anchor: Anchor | None, key: int
) -> tuple[np.ndarray, Field]:
    grid, canvas, sigma = scale.grid, scale.canvas, float(scale.sigmas[0])
    if coarser is None:
        field = Field.blank(grid)
    else:
        field = lift(coarser.field, coarser.scale.patches, grid, scale.patches)
    if scale.pins:
        field = scale.pins.hold(field)

    if scale.start is not None:
        clean = scale.start
    elif anchor and coarser:
        # The enlarged image alone would lack detail, and so favour smooth patches.
        clean = blend(field.fold(scale.patches.image), canvas, anchor)
    else:
        clean = np.zeros((*canvas.shape, scale.patches.image.shape[2]), np.float32)
    if scale.pins:
        clean = scale.pins.paste(clean, canvas, scale.patches)
    if scale.inverter:
        noisy, own = invert(clean, scale.inverter, key)
        # A guided scale goes on with the same patches, so the matches found still hold.
        return noisy, own if scale.guide else field
    if len(scale.sigmas) == 1:  # too little noise to change any match
        return clean * np.float32(1 - sigma), field
    return add_noise(clean, canvas, sigma, key), field
