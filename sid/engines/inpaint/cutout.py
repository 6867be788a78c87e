"""Lifting an object out of a loosely painted region, to move it."""

import numpy as np
import scipy

from sid.features.morphology import bounding_box, fill_holes
from sid.features.push_pull import FILL_MARGIN, push_pull_fill
from sid.imaging.canvas import Canvas
from sid.imaging.palette import has_palette
from sid.imaging.picture import Picture
from sid.imaging.samples import lay_over, to_depth

# A pixel is the object's if it differs from the surroundings by this many times their grain.
CUTOUT_SPREADS = 3
# The share of a region's depth over which the rest fades.
CUTOUT_FADE = 0.35
# As a share of white: what compression alone may change.
LEAST_SPREAD = 0.03


def cutout(
    picture: Picture, region: np.ndarray, ground: Picture, down: int, across: int
) -> tuple[Picture, np.ndarray]:
    """The object in a loosely painted boolean region, made ready to lie elsewhere on `ground`.

    What looks like its old surroundings takes the tone of the new, and fades out towards the
    region's edge. Returns the picture so changed, and (H, W) weights.
    """
    rows, columns = box = bounding_box(region, FILL_MARGIN)
    part, inside = picture.crop(box), region[box]
    beneath = Canvas.whole(ground.size).read(
        ground.pixels, np.r_[rows] + down, np.r_[columns] + across
    )
    values = to_depth(part.pixels, np.float32)
    old, new = (
        to_depth(push_pull_fill(each, inside).pixels, np.float32)
        for each in (part, ground.with_pixels(np.ascontiguousarray(beneath)))
    )
    shown = values * (values[..., -1:] > 0) if picture.has_alpha else values
    grain = (shown - scipy.ndimage.uniform_filter(shown, (FILL_MARGIN, FILL_MARGIN, 1)))[~inside]
    spread = CUTOUT_SPREADS * np.median(np.abs(grain).max(axis=1)) + LEAST_SPREAD
    unlike = (np.abs(shown - old).max(axis=2) / spread - 1).clip(0, 1)
    unlike[fill_holes(unlike == 1)] = 1
    inward = scipy.ndimage.distance_transform_edt(inside)
    fade = (inward / max(1, CUTOUT_FADE * inward.max())).clip(0, 1)

    is_exact = has_palette(picture)
    shift = np.float32(not is_exact) * (1 - unlike[..., None]) * (new - old)
    if picture.has_alpha and values[..., -1][~inside].min() <= 0:
        fade *= 1 - (old - new)[..., -1].clip(0, 1)  # old ground stays behind, where there is none
        shift *= np.minimum(old, new)[..., -1:]
        shift[..., -1] = 0
        values, cover = _as_layer(values + shift, to_depth(beneath, np.float32), is_exact)
    else:
        values, cover = values + shift, inside

    pixels, weights = picture.pixels.copy(), np.zeros(region.shape, np.float32)
    pixels[box] = to_depth(values, pixels.dtype)
    weights[box] = np.maximum(unlike, fade) * inside * cover
    return picture.with_pixels(pixels), weights


def _as_layer(
    values: np.ndarray, beneath: np.ndarray, is_picked: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Pixels and weights that lay a sticker over what is beneath (Porter and Duff, 1984).

    Opaque, with its alpha for a weight, it does so on anything. If each pixel `is_picked`, and
    none is mixed later, that has to be done here.
    """
    alpha, opaque = values[..., -1].clip(0, 1), values.copy()
    opaque[..., -1] = 1
    if not is_picked:
        return opaque, alpha
    laid = beneath.copy()
    lay_over(laid, opaque, alpha, has_alpha=True)
    return laid, alpha > 0
