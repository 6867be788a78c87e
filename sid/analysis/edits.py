"""What was painted on a picture, or painted around."""

from dataclasses import replace

import numpy as np
import scipy

from sid.analysis.regions import surroundings
from sid.analysis.smoothing import RIM, smoothed_over
from sid.errors import InputError
from sid.images.canvas import Canvas
from sid.images.colour import convert_like
from sid.images.encoding import resized_pixels
from sid.images.masks import same_shape
from sid.images.palette import has_palette
from sid.images.picture import Picture
from sid.images.samples import join_alpha, split_alpha, to_depth, white_of

# As a share of white. Saving as JPEG changes less.
LEAST_EDIT = 0.06
# A pixel is the object's if it differs from the surroundings by this many times their grain.
CUTOUT_SPREADS = 3
# The share of a region's depth over which the rest fades.
CUTOUT_FADE = 0.35


def laid_over(edited: Picture, source: Picture) -> Picture:
    """`edited` with the source's size and channels, the source showing through its transparency."""
    (width, height), (source_width, source_height) = edited.size, source.size
    if not same_shape(edited.size, source.size):
        raise InputError(
            f"edited is {width}x{height}; it must have the shape of the source, "
            f"which is {source_width}x{source_height}"
        )
    edited = convert_like(edited, source)
    pixels = edited.pixels if edited.size == source.size else resized_pixels(edited, source.size)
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


def differences(edited: Picture, source: Picture) -> np.ndarray:
    gap = np.maximum(edited.pixels, source.pixels) - np.minimum(edited.pixels, source.pixels)
    changed = np.logical_or.reduce(
        list((gap > LEAST_EDIT * white_of(gap.dtype)).transpose(2, 0, 1))
    )
    # Scattered single pixels come from compression or resizing, not from a brush.
    region = changed & (scipy.ndimage.uniform_filter(changed.astype(np.uint8) * 250, 5) >= 80)
    if not region.any():
        raise InputError("edited does not differ from the source; paint on it, or give a mask")
    return region


def cutout(
    picture: Picture, region: np.ndarray, ground: Picture, down: int, across: int
) -> tuple[Picture, np.ndarray]:
    """The object in a loosely painted boolean region, made ready to lie elsewhere on `ground`.

    What looks like its old surroundings takes the tone of the new, and fades out towards the
    region's edge. Returns the picture so changed, and (H, W) weights.
    """
    rows, columns = box = surroundings(region, RIM)
    part, inside = picture.cut(box), region[box]
    beneath = Canvas.whole(ground.size).read(
        ground.pixels, np.r_[rows] + down, np.r_[columns] + across
    )
    values = to_depth(part.pixels, np.float32)
    old, new = (
        to_depth(smoothed_over(each, inside).pixels, np.float32)
        for each in (part, Picture(np.ascontiguousarray(beneath)))
    )
    grain = (values - scipy.ndimage.uniform_filter(values, (RIM, RIM, 1)))[~inside]
    spread = CUTOUT_SPREADS * np.median(np.abs(grain).max(axis=1)) + LEAST_EDIT / 2
    unlike = (np.abs(values - old).max(axis=2) / spread - 1).clip(0, 1)
    unlike[scipy.ndimage.binary_fill_holes(unlike == 1)] = 1
    inward = scipy.ndimage.distance_transform_edt(inside)
    fade = (inward / max(1, CUTOUT_FADE * inward.max())).clip(0, 1)

    pixels, weights = picture.pixels.copy(), np.zeros(region.shape, np.float32)
    if not has_palette(picture):
        pixels[box] = to_depth(values + (1 - unlike[..., None]) * (new - old), pixels.dtype)
    weights[box] = np.maximum(unlike, fade) * inside
    return Picture(pixels, picture.profile), weights
