"""What was painted on a picture."""

from dataclasses import replace

import numpy as np
import scipy

from sid.errors import InputError
from sid.imaging.colour import convert_like, with_alpha_as_data, without_alpha
from sid.imaging.encoding import resized_pixels
from sid.imaging.picture import Picture
from sid.imaging.resize import shrink_to_area
from sid.imaging.samples import join_alpha, split_alpha, to_depth, white_of
from sid.imaging.size import check_proportions

# As a share of white. Saving as JPEG changes less.
LEAST_EDIT = 0.06


def composite_edit(edited: Picture, source: Picture) -> Picture:
    """`edited` with the source's size and channels, the source showing through its transparency."""
    check_proportions("edited", edited.size, source.size)
    edited = convert_like(edited, source)
    if source.alpha_is_data and edited.has_alpha:
        if not _is_copy(edited, source):  # strokes on transparency, which leave the data alone
            edited = composite_edit(edited, without_alpha(source))
        edited = with_alpha_as_data(edited)
    pixels = edited.pixels if edited.size == source.size else resized_pixels(edited, source.size)
    if edited.has_alpha:
        pixels = _over(pixels, source)
    elif source.has_alpha_channel and not edited.has_alpha_channel:
        pixels = np.dstack([pixels, source.pixels[..., -1]])
    return replace(source, pixels=pixels)


def _is_copy(edited: Picture, source: Picture) -> bool:
    """Whether it is mostly the source, in every channel."""
    small = shrink_to_area(source.size, 64**2)
    ours, theirs = (resized_pixels(with_alpha_as_data(each), small) for each in (edited, source))
    differences = np.abs(to_depth(ours, np.float32) - to_depth(theirs, np.float32))
    return bool(np.median(differences.max(axis=2)) < LEAST_EDIT)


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


def edited_region(edited: Picture, source: Picture) -> np.ndarray:
    gap = np.maximum(edited.pixels, source.pixels) - np.minimum(edited.pixels, source.pixels)
    changed = np.logical_or.reduce(
        list((gap > LEAST_EDIT * white_of(gap.dtype)).transpose(2, 0, 1))
    )
    # Scattered single pixels come from compression or resizing, not from a brush.
    region = changed & (scipy.ndimage.uniform_filter(changed.astype(np.uint8) * 250, 5) >= 80)
    if not region.any():
        raise InputError("edited does not differ from the source; paint on it, or give a mask")
    return region
