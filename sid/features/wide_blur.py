"""A Gaussian blur whose cost does not grow with its width."""

import math

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.resize import gaussian_blur, resize, shrink_size

# It is done on a grid with so many samples to a sigma, unless that is hardly thinner.
SAMPLES_PER_SIGMA, LEAST_THINNING = 1.6, 1.5


def wide_blur(image: np.ndarray, sigma: float, window: Canvas | None = None) -> np.ndarray:
    """All windows on one canvas agree, further than `blur_reach` from their edges."""
    window, step = window or Canvas.of(image), sigma / SAMPLES_PER_SIGMA
    if step < LEAST_THINNING:
        return gaussian_blur(image, sigma)
    coarse = window.on(window.with_size(shrink_size(window.size, step)))
    return resize(gaussian_blur(resize(image, window, coarse), SAMPLES_PER_SIGMA), coarse, window)


def blur_reach(sigma: float) -> int:
    """The Gaussian's own, and that of resizing either way."""
    return math.ceil(2.5 * sigma + 5 * sigma / SAMPLES_PER_SIGMA) + 1
