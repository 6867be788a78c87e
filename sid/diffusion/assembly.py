"""Fitting a plan's masks, target and guide to each scale."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sid.denoisers.patches import RESERVED, VOID, Patches
from sid.diffusion.methods import configure
from sid.diffusion.pins import ScalePins, touching
from sid.diffusion.plan import Pins, Placement, Plan, Target
from sid.diffusion.pyramid import barring, reductions, shrunk
from sid.diffusion.scale import Anchor, Scale
from sid.diffusion.space import PixelSpace
from sid.images.canvas import Canvas

# On coarse scales a mask counts from this weight up, and must leave this share of the patches free.
COARSE_VOID, COARSE_ROOM = 0.3, 0.1


def assemble(
    plan: Plan, pyramid: Sequence[Patches], canvases: Sequence[Canvas], space: PixelSpace, seed: int
) -> list[Scale]:
    voids = _mask_pyramid(plan.void, pyramid)
    holds = _mask_pyramid(plan.pins.mask if plan.pins else None, pyramid)
    scales = []
    for index, (patches, canvas) in enumerate(zip(pyramid, canvases, strict=True)):
        is_coarse, pins = index < len(pyramid) - 1, None
        if plan.void is not None:
            corners = touching(voids[index] > COARSE_VOID * is_coarse, patches.size, patches.size)
            patches = barring(patches, corners, VOID, 0)
        if plan.pins:
            pins = _scaled_pins(plan.pins, patches, holds[index], is_coarse)
            if plan.pins.exclusive:
                patches = barring(patches, pins.corners, RESERVED, COARSE_ROOM * is_coarse)
        scales.append(replace(configure(plan, index, canvas, patches, seed), pins=pins))
    if plan.guide:
        scales[-1] = replace(scales[-1], guide=plan.guide())
    if plan.target:
        _aim(scales, plan, plan.target, space, seed)
    return scales


def _mask_pyramid(mask: np.ndarray | None, pyramid: Sequence[Patches]) -> list[np.ndarray]:
    if mask is None:
        return []
    sizes = [Canvas.of(patches.images[0]).size for patches in pyramid]
    return [level[..., 0].clip(0, 1) for level in reductions(mask[..., None], sizes)]


def _scaled_pins(pins: Pins, patches: Patches, weights: np.ndarray, is_coarse: bool) -> ScalePins:
    ratios = np.tile(np.divide(weights.shape, pins.mask.shape), 3)
    placements = (
        Placement(*np.rint(ratios * each).astype(int).tolist()) for each in pins.placements
    )
    # On coarse scales a whole patch's reach would pin, or reserve, most of the picture.
    reach = patches.size // (5 if is_coarse else 2)
    return ScalePins(patches, weights, tuple(placements), reach, pins.bleeds)


def _aim(scales: list[Scale], plan: Plan, target: Target, space: PixelSpace, seed: int) -> None:
    """Start the coarsest scale from the target, and anchor the first few to it."""
    held = min(target.held_scales, len(scales)) if target.hold else 0
    # Each scale's anchor has the size of the scale before, and the coarsest needs one made up.
    coarsest = scales[0].canvas
    canvases = [coarsest.resized(shrunk(coarsest.size, 2))]
    canvases += [scale.canvas for scale in scales[: max(1, held - 1)]]
    images = reductions(space.encode(target.picture.pixels), [canvas.size for canvas in canvases])
    for index in range(held):
        anchor = Anchor(images[index], canvases[index], target.hold)
        scales[index] = replace(scales[index], target=anchor)
    inverter = None
    if target.inverted:
        own = Patches.of([images[1]], plan.patch_size)
        inverter = configure(replace(plan, layout=None), 0, coarsest, own, seed)
    scales[0] = replace(scales[0], start=images[1], inverter=inverter)
