"""Where a picture is out of focus: it has broad shapes there, and no grain."""

import numpy as np

from sid.imaging.encoding import values_of
from sid.imaging.picture import Picture
from sid.imaging.resize import gaussian_blur, shrink_to_area

# On a copy of so many pixels: the blur under which lies grain, and those between which lie shapes.
DEFOCUS_PIXELS, GRAIN_BLUR, SHAPE_BLURS = 150_000, 1.5, (4, 20)
# What is in focus has shapes of at most so many times its grain's contrast.
SHAPES_PER_GRAIN = 4
# Contrast is taken beside the brightness, plus this, where white is 1.
DARKEST_SEEN = 0.08


def defocus(picture: Picture) -> np.ndarray:
    """A small map of the contrast of blurred shapes. It is 0 on a texture, and on a clear sky."""
    size = shrink_to_area(picture.size, DEFOCUS_PIXELS)
    values = values_of(picture.subsample(max(size)), even_contrast=False, size=size)
    lights = (np.einsum("yxc->yx", values)[..., None] / values.shape[2] + 1).clip(0) / 2
    small, (near, far) = shrink_to_area(size, DEFOCUS_PIXELS / 64), SHAPE_BLURS
    grain = gaussian_blur(np.abs(lights - gaussian_blur(lights, GRAIN_BLUR)), 3 * near, small)
    around = gaussian_blur(lights, far, small)
    shapes = gaussian_blur(np.abs(gaussian_blur(lights, near, small) - around), 1.5)
    return ((shapes - SHAPES_PER_GRAIN * grain).clip(0) / (around + DARKEST_SEEN))[..., 0]
