"""Harmonising: a rough edit, redrawn in the source's own patches."""

from dataclasses import replace
from typing import Unpack

import numpy as np
from scipy import ndimage

from sid.diffusion.levels import Levels
from sid.diffusion.plan import Pins, Target
from sid.errors import InputError
from sid.images.colour import convert_like
from sid.images.masks import same_shape
from sid.images.picture import Picture
from sid.images.read import ImageLike
from sid.images.resize import resize_to
from sid.images.samples import join_alpha, split_alpha, to_depth, white_of
from sid.runs.run import Run
from sid.settings import Options
from sid.tasks.regions import depth, outside
from sid.tasks.request import Request

BAND = 24
"""Pixels further than this from the edit are left as they are."""
# As a share of white. Saving as JPEG changes less.
LEAST_EDIT = 0.06


def harmonize(
    source: ImageLike,
    edited: ImageLike,
    strength: float = 0.5,
    mask: ImageLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """`edited`, a painted-over `source` or strokes on transparency, in the source's texture.

    Only `mask` is redrawn; by default, wherever the two pictures differ.
    """
    request = Request("harmonize", options, strength=strength)
    request.refuse_latent()
    picture = request.picture("source", source)
    sketch = _laid_over(request.picture("edited", edited), picture)
    if mask is None:
        region, rest = _differences(sketch, picture), picture
    else:
        region, rest = request.mask("mask", mask, picture.size, may_be_full=True) > 0, sketch
    strength, patch_size = request.settings.get("strength", 0.5), 9
    plan = request.plan(
        (picture,),
        picture.size,
        # The further strokes shrink beside a patch, the less of their flat paint has to be matched.
        largest_shrink=max(2.0, depth(region) / patch_size * 2 ** (0.2 + 1.4 * strength)),
        coarsest=5 - 2 * strength,
        target=Target(
            sketch, sigma=0.2 + 0.4 * request.variation, hold=0.7 - 0.3 * strength, held_scales=2
        ),
        pins=None if region.all() else Pins.in_place(rest, outside(region, BAND)),
        patch_size=patch_size,
    )
    return request.run(plan)


def _laid_over(edited: Picture, source: Picture) -> Picture:
    """`edited` with the source's size and channels, the source showing through its transparency."""
    (width, height), (source_width, source_height) = edited.size, source.size
    if not same_shape(edited.size, source.size):
        raise InputError(
            f"edited is {width}x{height}; it must have the shape of the source, "
            f"which is {source_width}x{source_height}"
        )
    edited = convert_like(edited, source)
    pixels = edited.pixels
    if edited.size != source.size:
        levels = Levels.of([edited], even_contrast=False)
        pixels = levels.decode(resize_to(levels.encode(pixels), source.size))
    if edited.has_alpha:
        pixels = _over(pixels, source)
    elif source.has_alpha:
        pixels = np.dstack([pixels, source.pixels[..., -1]])
    return replace(source, pixels=pixels)


def _over(layer: np.ndarray, source: Picture) -> np.ndarray:
    """Where the layer's alpha is the source's own, it is an edited copy and replaces the source."""
    unit = to_depth(source.pixels, np.float32)
    (colour, cover), (below, opacity) = split_alpha(to_depth(layer, np.float32)), split_alpha(unit)
    assert cover is not None
    showing = 1 - cover if opacity is None else (1 - cover) * opacity * (cover != opacity)
    mixed = np.where(
        cover > 0, (colour * cover + below * showing) / (cover + showing + 1e-12), below
    )
    return to_depth(join_alpha(mixed, None if opacity is None else cover + showing), layer.dtype)


def _differences(edited: Picture, source: Picture) -> np.ndarray:
    gap = np.maximum(edited.pixels, source.pixels) - np.minimum(edited.pixels, source.pixels)
    changed = np.logical_or.reduce(
        list((gap > LEAST_EDIT * white_of(gap.dtype)).transpose(2, 0, 1))
    )
    # Scattered single pixels come from compression or resizing, not from a brush.
    region = changed & (ndimage.uniform_filter(changed.astype(np.uint8) * 250, 5) >= 80)
    if not region.any():
        raise InputError("edited does not differ from the source; paint on it, or give a mask")
    return region
