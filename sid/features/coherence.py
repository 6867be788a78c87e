"""Telling edges from texture, by the structure tensor (Bigün and Granlund, 1987)."""

import math

import numpy as np

from sid.imaging.encoding import values_of
from sid.imaging.picture import Picture
from sid.imaging.resize import gaussian_blur, resize_to, shrink_size
from sid.jit.parallel import kernel, over_rows
from sid.jit.vectors import flat

# The finest copy that is looked at has so many pixels, and the coarsest at least so many.
FINEST_PIXELS, COARSEST_PIXELS = 1_500_000, 30_000
# Gradients are summed over blocks of this side, and then over a few of those.
TENSOR_BLOCK, TENSOR_BLUR = 3, 1.0
# In standard contrast, for each pixel. Fainter gradients count as texture, whichever way they run.
FAINT_GRADIENT = 0.04


def edge_coherence(picture: Picture) -> np.ndarray:
    """A small map, from 0 in an even texture to 1 where gradients agree, on any of a few scales."""
    size = shrink_size(picture.size, max(1, math.sqrt(math.prod(picture.size) / FINEST_PIXELS)))
    values = values_of(picture.subsample(max(size)), even_contrast=True, size=size)
    found = _coherence(values)
    while math.prod(size) >= 4 * COARSEST_PIXELS:
        size = shrink_size(size, 2)
        values = resize_to(values, size)
        np.maximum(found, resize_to(_coherence(values), found.shape[1::-1]), out=found)
    return found[..., 0]


def _coherence(values: np.ndarray) -> np.ndarray:
    blocks = (max(1, side // TENSOR_BLOCK) for side in values.shape[:2])
    tensors = np.empty((*blocks, 3), np.float32)
    over_rows(_tensor_rows, len(tensors), 2 * values.size, values, tensors)
    yy, xx, xy = np.moveaxis(gaussian_blur(tensors, TENSOR_BLUR), 2, 0)
    spread = np.sqrt(np.square(xx - yy) + np.square(2 * xy))
    return (spread / (xx + yy + np.float32(FAINT_GRADIENT**2)))[..., None]


@kernel
def _tensor_rows(first: int, stop: int, values: np.ndarray, out: np.ndarray) -> None:
    """(rows, columns, 3): each block's mean products of gradients: down, across, and both."""
    height, width, channels = values.shape
    rows, columns, _ = out.shape
    share = np.float32(1 / (4 * channels * TENSOR_BLOCK**2))
    sums = np.empty((3, (width - 1) * channels), np.float32)
    yy, xx, xy = sums[0], sums[1], sums[2]
    for i in range(first, stop):
        sums.fill(0)
        for y in range(-(-i * height // rows), min(-(-(i + 1) * height // rows), height - 1)):
            left, below_left = flat(values[y]), flat(values[y + 1])
            right, below_right = left[channels:], below_left[channels:]
            for n in range(len(yy)):
                falling, rising = below_right[n] - left[n], below_left[n] - right[n]
                down, across = falling + rising, falling - rising
                yy[n], xx[n], xy[n] = (
                    yy[n] + down * down,
                    xx[n] + across * across,
                    xy[n] + down * across,
                )
        for j in range(columns):
            a = b = c = np.float32(0)
            start, end = j * (width - 1) // columns, (j + 1) * (width - 1) // columns
            for n in range(np.uint64(start * channels), np.uint64(end * channels)):
                a, b, c = a + yy[n], b + xx[n], c + xy[n]
            out[i, j, 0], out[i, j, 1], out[i, j, 2] = share * a, share * b, share * c
