"""Straight lines, as regions of one gradient direction (Burns, Hanson and Riseman, 1986)."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from sid.features.morphology import label
from sid.imaging.encoding import values_of
from sid.imaging.picture import Picture
from sid.imaging.resize import shrink_size
from sid.jit.parallel import bare_kernel

# Lines are sought on a copy of so many pixels, and in so many ranges of direction.
LINE_PIXELS, SECTORS = 40_000, 8
# In standard contrast, for each pixel: a fainter edge has no direction to speak of.
LEAST_GRADIENT = 0.04
# A line is this many pixels long, and this many times as long as it is wide.
LEAST_LENGTH, LEAST_SLENDERNESS = 16, 9


class Segments(NamedTuple):
    ends: np.ndarray
    """(N, 2, 2): the row and column of each end, in shares of the picture."""
    strengths: np.ndarray
    """The step across each, in standard contrast, up to 1."""


def find_segments(picture: Picture) -> Segments:
    size = shrink_size(picture.size, max(1, math.sqrt(math.prod(picture.size) / LINE_PIXELS)))
    thin = picture.subsample(2 * max(size))
    planes = np.moveaxis(values_of(thin, even_contrast=True, size=size), 2, 0)
    slopes = np.array([[scipy.ndimage.sobel(each, d) / 8 for each in planes] for d in (0, 1)])
    # In the channel that changes most, since two colours can be equally light.
    steepest = np.square(slopes).sum(axis=0, keepdims=True).argmax(axis=1, keepdims=True)
    down, across = np.take_along_axis(slopes, steepest, axis=1)[:, 0]
    gradients, angles = np.hypot(down, across), _turns(down, across)
    # A line on the border of two sectors would fall to pieces, so they are drawn twice.
    found = [_fit(_regions(angles + turn / SECTORS, gradients), gradients) for turn in (0, 0.5)]
    ends, strengths = map(np.concatenate, zip(*found, strict=True))
    return Segments((ends + 0.5) / size[::-1], strengths)


def _turns(down: np.ndarray, across: np.ndarray) -> np.ndarray:
    """Each gradient's direction, in turns, and the same on every processor.

    A diagonal lies just on the border of two sectors, and numpy's float32 arctangent for AVX-512
    is a bit or two off. Double precision, rounded, is not.
    """
    return np.arctan2(down, across, dtype=np.float64).astype(np.float32) / (2 * np.pi)


def _regions(angles: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """(H, W): a label for each connected region of one sector, or 0."""
    sectors = 1 + np.floor(angles * SECTORS).astype(np.int32) % SECTORS
    return label(sectors * (gradients > LEAST_GRADIENT), diagonally=True)


def _fit(labels: np.ndarray, gradients: np.ndarray) -> Segments:
    """The long axis of each region that is a line, in pixels."""
    _add_moments(labels, gradients, moments := np.zeros((labels.max() + 1, 6)))
    mass, *sums = moments[1:][np.bincount(labels.ravel())[1:] >= LEAST_LENGTH / 2].T
    y, x, yy, xx, xy = sums / mass
    yy, xx, xy = yy - y * y, xx - x * x, xy - x * y
    spread, angles = np.hypot(xx - yy, 2 * xy), np.arctan2(2 * xy, xx - yy) / 2
    lengths, widths = (np.sqrt(6 * (xx + yy + sign * spread).clip(0)) for sign in (1, -1))
    kept = (lengths >= LEAST_LENGTH) & (lengths >= LEAST_SLENDERNESS * widths)
    halves = np.stack([np.sin(angles), np.cos(angles)], axis=1) * lengths[:, None] / 2
    middles = np.stack([y, x], axis=1)
    ends = np.stack([middles - halves, middles + halves], axis=1)[kept]
    return Segments(ends, np.minimum(1, mass[kept] / lengths[kept]))


@bare_kernel
def _add_moments(labels: np.ndarray, weights: np.ndarray, moments: np.ndarray) -> None:
    for y in range(labels.shape[0]):
        for x in range(labels.shape[1]):
            for n, term in enumerate((1, y, x, y * y, x * x, x * y)):
                moments[labels[y, x], n] += weights[y, x] * term
