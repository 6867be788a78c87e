"""Smooth stand-ins for what a region hides."""

import numpy as np

from sid.features.morphology import clusters
from sid.imaging.picture import Picture
from sid.imaging.samples import lay_over
from sid.jit.parallel import kernel

# Pixels around a region that its stand-in is drawn from.
FILL_MARGIN = 8


def push_pull_fill(picture: Picture, region: np.ndarray) -> Picture:
    """The picture with a boolean region filled from its edge. What was there has no effect."""
    pixels = picture.pixels.copy()
    for box in clusters(region, FILL_MARGIN):
        values = pixels[box].astype(np.float32)
        if picture.has_alpha:
            values[values[..., -1] <= 0] = 0
        _push_pull(values, (~region[box]).astype(np.float32))
        if pixels.dtype.kind != "f":
            np.rint(values, out=values)
        lay_over(pixels[box], values.astype(pixels.dtype), region[box])
    return picture.with_pixels(pixels)


def push_pull_in_place(values: np.ndarray, region: np.ndarray) -> None:
    """The same for (H, W, C) float32 values, in place."""
    for box in clusters(region, FILL_MARGIN):
        part = values[box].copy()
        _push_pull(part, (~region[box]).astype(np.float32))
        values[box] = part


def _push_pull(values: np.ndarray, weights: np.ndarray) -> None:
    """Push-pull interpolation (Gortler and others, 1996) of what has less than full weight."""
    if weights.size > 1 and weights.min() < 1:
        coarse_weights = np.zeros_like(weights[::2, ::2])
        coarse = np.zeros((*coarse_weights.shape, values.shape[2]), np.float32)
        _push(values, weights, coarse, coarse_weights)
        _push_pull(coarse, coarse_weights)
        _pull(coarse, values, weights)


@kernel
def _push(values: np.ndarray, weights: np.ndarray, coarse: np.ndarray, mass: np.ndarray) -> None:
    height, width, channels = values.shape
    for y in range(height):
        for x in range(width):
            if weights[y, x] > 0:
                mass[y // 2, x // 2] += weights[y, x]
                for c in range(channels):
                    coarse[y // 2, x // 2, c] += weights[y, x] * values[y, x, c]
    for y in range(mass.shape[0]):
        for x in range(mass.shape[1]):
            for c in range(channels):
                coarse[y, x, c] /= max(mass[y, x], 1e-9)
            mass[y, x] = min(mass[y, x] / 2, 1)


@kernel
def _pull(coarse: np.ndarray, values: np.ndarray, weights: np.ndarray) -> None:
    for y in range(values.shape[0]):
        near, far = coarse[y // 2], coarse[min(max(y // 2 + 2 * (y & 1) - 1, 0), len(coarse) - 1)]
        for x in range(values.shape[1]):
            if weights[y, x] < 1:
                a, b = x // 2, min(max(x // 2 + 2 * (x & 1) - 1, 0), len(near) - 1)
                for c in range(values.shape[2]):
                    smooth = (9 * near[a, c] + 3 * (near[b, c] + far[a, c]) + far[b, c]) / 16
                    values[y, x, c] = weights[y, x] * values[y, x, c] + (1 - weights[y, x]) * smooth
