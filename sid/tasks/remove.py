"""Removing an object: its place is refilled from patches that do not touch it."""

from dataclasses import replace
from typing import Unpack

import numpy as np

from sid.diffusion.plan import Layout, Pins, Target
from sid.images.read import ImageLike
from sid.runs.run import Run
from sid.settings import Options
from sid.tasks.regions import clear_shrink, depth, outside, patch_that_avoids, smoothed_over
from sid.tasks.request import Request

BAND = 8
"""Pixels further than this from the mask are left as they are."""


def remove(source: ImageLike, mask: ImageLike, **options: Unpack[Options]) -> Run:
    """`source` without what `mask` covers. Even the faint edge of a soft brush is refilled."""
    request = Request("remove", options)
    request.refuse_latent()
    picture = request.picture("source", source)
    hole = request.mask("mask", mask, picture.size) > 0
    patch_size = patch_that_avoids(request, "mask", hole, 11)
    # Blanked first, so that the object cannot tint the coarse scales either.
    blanked = replace(picture, pixels=smoothed_over(picture, hole))
    # Coarse enough for a patch to reach across the hole, and no coarser.
    shrink = clear_shrink(hole, patch_size, 2.5 * depth(hole) / patch_size)
    plan = request.plan(
        (blanked,),
        picture.size,
        largest_shrink=shrink,
        target=Target(blanked, sigma=0.6 + 0.4 * request.variation),
        pins=Pins.in_place(picture, outside(hole, BAND)),
        void=hole.astype(np.float32),
        patch_size=patch_size,
        layout=None if request.paper else Layout(balance=0),
        # A small hole makes the coarsest scale large, but has no layout to work out.
        steps=8 if hole.size / shrink**2 < 100_000 else 3,
        eta=1.0,
    )
    return request.run(plan)
