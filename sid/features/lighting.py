"""The broad lighting of a texture, and taking it out."""

from dataclasses import replace
from functools import cache

import numpy as np
import scipy

from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture, subsample
from sid.imaging.resize import resize_to
from sid.imaging.samples import to_depth

# Light is measured on a grid this many cells a side, and varies over no fewer than so many.
LIGHT_CELLS, LIGHT_BLUR = 24, 2.5
# The deepest shade is brightened at most this many times, or its noise would be all that showed.
LARGEST_LIFT = 8.0


def broad_light(values: np.ndarray, curved: bool) -> np.ndarray:
    """The plane that fits (H, W, C) `values` best or, if `curved`, a smooth surface."""
    return resize_to(_light_grid(values, curved), Canvas.of(values).size)


def _light_grid(values: np.ndarray, curved: bool) -> np.ndarray:
    grid = resize_to(values, (LIGHT_CELLS, LIGHT_CELLS))
    basis = _polynomials(curved)
    fitted = (basis @ (basis.T @ grid.reshape(len(basis), -1))).reshape(grid.shape)
    # A blur alone would flatten a slope where it meets the picture's edge.
    if curved:
        fitted += scipy.ndimage.gaussian_filter(grid - fitted, (LIGHT_BLUR, LIGHT_BLUR, 0))
    return fitted.astype(np.float32)


@cache
def _polynomials(curved: bool) -> np.ndarray:
    """An orthonormal basis over the grid, of degree 1 or 2."""
    down, across = np.meshgrid(*[np.linspace(-1, 1, LIGHT_CELLS)] * 2, indexing="ij")
    terms = [down**0, down, across, *[down**2, down * across, across**2] * curved]
    return np.linalg.qr(np.stack(terms, axis=-1).reshape(LIGHT_CELLS**2, -1)).Q


def flatten_light(picture: Picture, seen: Picture, share: float) -> Picture:
    """`picture` with a `share` of the broad lighting taken out that `seen`, a copy of it, shows."""
    values, sample = (
        to_depth(p, np.float32) for p in (picture.pixels, subsample(seen.pixels, 256))
    )
    light = _light_grid(sample, curved=True)
    if picture.has_alpha:  # what is transparent is not dark
        cover = _light_grid(np.ascontiguousarray(sample[..., -1:]), curved=True)
        light = _light_grid(sample * sample[..., -1:], curved=True) / np.maximum(cover, 0.05)
        light[..., -1] = 1
    mean = light.mean(axis=(0, 1))
    if sample.min() < 0:  # heights and the like have no black to scale from
        values = values + resize_to(np.float32(share) * (mean - light), picture.size)
    else:
        gains = (mean + 1e-6) / (np.maximum(light, mean / LARGEST_LIFT) + 1e-6)
        values = values * resize_to(gains ** np.float32(share), picture.size)
    if picture.has_alpha:
        values[..., -1] = to_depth(picture.pixels[..., -1], np.float32)
    return replace(picture, pixels=to_depth(values, picture.pixels.dtype))
