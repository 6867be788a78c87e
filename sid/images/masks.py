"""Reads a selection, however it was drawn."""

import numpy as np
from PIL import Image

from sid.errors import InputError
from sid.images.picture import Size
from sid.images.read import ImageLike, read_picture
from sid.images.samples import split_alpha, to_depth


def read_mask(mask: ImageLike, size: Size, role: str = "mask") -> np.ndarray:
    """How strongly each pixel of a picture of `size` is selected: float32 (H, W) in 0..1."""
    picture = read_picture(mask, role)
    if picture.pixels.shape[2] > 4:
        raise InputError(f"{role} has {picture.pixels.shape[2]} channels; a mask has 1 to 4")
    if not same_shape(picture.size, size):
        raise InputError(
            f"{role} is {picture.size[0]}x{picture.size[1]} but its picture is "
            f"{size[0]}x{size[1]}; they must have the same proportions"
        )
    selection = _selection(picture.pixels)
    if picture.size != size:
        selection = np.asarray(Image.fromarray(selection).resize(size, Image.Resampling.BILINEAR))
    return selection.clip(0, 1)


def _selection(pixels: np.ndarray) -> np.ndarray:
    if pixels.max() == 1:
        pixels = pixels.astype(np.float32)  # Zeros and ones, even when stored as integers.
    colour, alpha = split_alpha(pixels)
    if alpha is not None:
        opacity = to_depth(alpha[..., 0], np.float32)
        # Strokes leave some of their layer clear; a nearly opaque sheet is judged by its colour.
        if opacity.min() < 0.5:
            return opacity
    # The brightest channel, so that red on black selects as fully as white does.
    return to_depth(np.maximum.reduce(list(np.moveaxis(colour, 2, 0))), np.float32)


def same_shape(first: Size, second: Size) -> bool:
    """Whether one size is the other scaled, with its sides rounded to whole pixels."""
    return abs(first[0] * second[1] - first[1] * second[0]) < max(*first, *second)
