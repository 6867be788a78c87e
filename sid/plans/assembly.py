"""Fitting a plan's masks, sketch and guide to each scale."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sid.analysis.regions import touching
from sid.diffusion.pins import ScalePins
from sid.diffusion.scale import Inversion, LowBand, Scale
from sid.diffusion.surround import Surround
from sid.diffusion.wanted import WantedCues
from sid.images.canvas import Canvas
from sid.images.placement import Placement
from sid.images.resize import shrunk
from sid.patches.patches import RESERVED, VOID, Patches
from sid.patches.pyramid import reductions, with_roughness
from sid.plans.filling import fill_scales
from sid.plans.laying import laid
from sid.plans.methods import configure
from sid.plans.plan import Pins, Plan, Sketch
from sid.plans.space import PixelSpace

# On coarse scales a mask counts from this weight up, and must leave this share of the patches free.
COARSE_VOID, COARSE_ROOM = 0.3, 0.1
# How near to its centre a held pixel pins a cell, in patches. On coarse scales half a patch would
# pin, or reserve, most of the picture.
PIN_REACH, COARSE_PIN_REACH = 0.5, 0.2


def assemble(
    plan: Plan,
    pyramid: Sequence[Patches],
    canvases: Sequence[Canvas],
    surrounds: Sequence[Surround],
    space: PixelSpace,
    seed: int,
) -> list[Scale]:
    if plan.layout and plan.layout.roughness and not plan.tuning.codec:
        # The search alone gains from it past the layout, and has no index that it would spoil.
        pyramid = with_roughness(pyramid, plan.layout.roughness, 1 + plan.tuning.searches)
    pyramid = _clear_of_avoided(plan, pyramid)
    if plan.filling:
        scales = fill_scales(plan, pyramid, canvases, surrounds, seed)
    else:
        scales = _pinned_scales(plan, pyramid, canvases, seed)
    if plan.pieces:
        scales = laid(scales, plan.pieces, seed)
    for index, surround in enumerate(surrounds):
        scales[index] = replace(scales[index], constraint=surround)
    if plan.wanted_cues is not None:
        for index, cues in enumerate(reductions(plan.wanted_cues, [c.size for c in canvases])):
            scales[index] = replace(scales[index], constraint=WantedCues(cues))
    if plan.guidance:
        for index in plan.guidance.scales:
            scales[index] = replace(scales[index], guide=plan.guidance.make(canvases[index]))
    if plan.sketch:
        _aim(scales, plan, plan.sketch, space, seed)
    return scales


def _pinned_scales(
    plan: Plan, pyramid: Sequence[Patches], canvases: Sequence[Canvas], seed: int
) -> list[Scale]:
    holds = _mask_pyramid(plan.pins.mask, pyramid, 0) if plan.pins else []
    scales = []
    for index, (patches, canvas) in enumerate(zip(pyramid, canvases, strict=True)):
        is_coarse, pins = index < len(pyramid) - 1, None
        if plan.pins:
            pins = _scaled_pins(plan.pins, patches, holds[index], is_coarse)
            if plan.pins.exclusive:
                patches = patches.barring([pins.corners], RESERVED, COARSE_ROOM * is_coarse)
        scales.append(replace(configure(plan, index, canvas, patches, seed), constraint=pins))
    return scales


def _clear_of_avoided(plan: Plan, pyramid: Sequence[Patches]) -> list[Patches]:
    """`pyramid` without the patches that touch what a source avoids."""
    cleared = list(pyramid)
    for number, source in enumerate(plan.sources):
        if source.avoid is None:
            continue
        for index, weights in enumerate(_mask_pyramid(source.avoid, pyramid, number)):
            least, size = COARSE_VOID * (index < len(pyramid) - 1), pyramid[index].size
            corners = [*[None] * number, touching(weights > least, size, size)]
            cleared[index] = cleared[index].barring(corners, VOID, 0)
    return cleared


def _mask_pyramid(mask: np.ndarray, pyramid: Sequence[Patches], source: int) -> list[np.ndarray]:
    sizes = [patches.sizes[source] for patches in pyramid]
    is_lean = pyramid[-1].affine and mask.dtype == bool
    weights = (mask.view(np.uint8) if is_lean else np.ascontiguousarray(mask, np.float32))[
        ..., None
    ]
    levels = [level[..., 0] for level in reductions(weights, sizes)]
    return [
        each if np.may_share_memory(each, weights) else each.clip(0, 1, each) for each in levels
    ]


def _scaled_pins(pins: Pins, patches: Patches, weights: np.ndarray, is_coarse: bool) -> ScalePins:
    ratios = np.tile(np.divide(weights.shape, pins.mask.shape), 3)
    placements = (
        Placement(*np.rint(ratios * each).astype(int).tolist()) for each in pins.placements
    )
    reach = int(patches.size * (COARSE_PIN_REACH if is_coarse else PIN_REACH))
    return ScalePins(patches, weights, tuple(placements), reach)


def _aim(scales: list[Scale], plan: Plan, sketch: Sketch, space: PixelSpace, seed: int) -> None:
    """Start the coarsest scale from the sketch, and pull the first few towards it."""
    held = min(math.ceil(sketch.held_scales), len(scales)) if sketch.hold else 0
    # Each scale's aim has the size of the scale before, and the coarsest needs one made up.
    coarsest = scales[0].canvas
    canvases = [coarsest.on(coarsest.resized(shrunk(coarsest.size, 2)))]
    canvases += [scale.canvas for scale in scales[: max(1, held - 1)]]
    wholes = reductions(space.matched(sketch.source), [canvas.size for canvas in canvases])
    images = [
        np.ascontiguousarray(Canvas.of(whole).part(whole, canvas))
        for whole, canvas in zip(wholes, canvases, strict=True)
    ]
    for index in range(held):
        aim = LowBand(
            images[index], canvases[index], sketch.hold * min(1, sketch.held_scales - index)
        )
        scales[index] = replace(scales[index], aim=aim)
    inversion = None
    if sketch.inverted:
        own = Patches.of([images[1]], plan.tuning.patch_size)
        backwards = configure(replace(plan, layout=None), 0, coarsest, own, seed)
        inversion = Inversion(backwards, keeps_matches=sketch.is_source)
    scales[0] = replace(scales[0], start=images[1], inversion=inversion)
    if not sketch.sigma:  # one step finds the matches that the next scale starts from
        scales[0] = replace(scales[0], sigmas=scales[0].sigmas[-1:], guide=lambda *_: images[1])
