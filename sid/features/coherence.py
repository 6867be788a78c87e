"""Telling edges from texture, by the structure tensor (Bigün and Granlund, 1987)."""

import math

import numpy as np
import scipy

from sid.imaging.encoding import values_of
from sid.imaging.picture import Picture
from sid.imaging.resize import resize_to, shrink_size
from sid.jit.parallel import kernel

# The finest copy that is looked at has so many pixels, and the coarsest at least so many.
FINEST_PIXELS, COARSEST_PIXELS = 1_500_000, 30_000
# Gradients are summed over blocks of this side, and then over a few of those.
TENSOR_BLOCK, TENSOR_BLUR = 3, 1.0
# In standard contrast, for each pixel. Fainter gradients count as texture, whichever way they run.
FAINT_GRADIENT = 0.04


def edge_coherence(picture: Picture) -> np.ndarray:
    """A small map, from 0 in an even texture to 1 where gradients agree, on any of a few scales."""
    size = shrink_size(picture.size, max(1, math.sqrt(math.prod(picture.size) / FINEST_PIXELS)))
    values = resize_to(values_of(picture.subsample(max(size)), even_contrast=True), size)
    found = _coherence(values)
    while math.prod(size) >= 4 * COARSEST_PIXELS:
        size = shrink_size(size, 2)
        values = resize_to(values, size)
        np.maximum(found, resize_to(_coherence(values), found.shape[1::-1]), out=found)
    return found[..., 0]


def _coherence(values: np.ndarray) -> np.ndarray:
    blocks = (max(1, side // TENSOR_BLOCK) for side in values.shape[:2])
    _tensors(values, tensors := np.zeros((3, *blocks), np.float32))
    yy, xx, xy = scipy.ndimage.gaussian_filter(tensors, (0, TENSOR_BLUR, TENSOR_BLUR))
    return (np.hypot(xx - yy, 2 * xy) / (xx + yy + np.float32(FAINT_GRADIENT**2)))[..., None]


@kernel
def _tensors(values: np.ndarray, out: np.ndarray) -> None:
    """(3, rows, columns): each block's mean products of gradients: down, across, and both."""
    height, width, channels = values.shape
    rows, columns = out.shape[1:]
    share = np.float32(1 / (4 * channels * TENSOR_BLOCK**2))
    for y in range(height - 1):
        i, line, below = y * rows // height, values[y], values[y + 1]
        for j in range(columns):
            yy = xx = xy = np.float32(0)
            for x in range(j * (width - 1) // columns, (j + 1) * (width - 1) // columns):
                for c in range(channels):
                    falling, rising = below[x + 1, c] - line[x, c], below[x, c] - line[x + 1, c]
                    down, across = falling + rising, falling - rising
                    yy, xx, xy = yy + down * down, xx + across * across, xy + down * across
            out[0, i, j] += share * yy
            out[1, i, j] += share * xx
            out[2, i, j] += share * xy
