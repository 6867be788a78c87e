"""A Gaussian blur whose cost does not grow with its width."""

import math

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.resize import gaussian_blur, shrink_size

# Samples this many sigmas apart leave no ripple. Under the least step, thinning saves nothing.
SAMPLE_SPACING, LEAST_THINNING = 1.2, 1.5


def wide_blur(image: np.ndarray, sigma: float) -> np.ndarray:
    """Half of the variance on the way down to a coarse grid, and half on the way back."""
    size, half = Canvas.of(image).size, sigma / math.sqrt(2)
    if (step := SAMPLE_SPACING * half) < LEAST_THINNING:
        return gaussian_blur(image, sigma)
    return gaussian_blur(gaussian_blur(image, half, shrink_size(size, step)), half / step, size)
