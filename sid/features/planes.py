"""Work across channels, a plane at a time, since NumPy is slow along a short last axis."""

from functools import reduce

import numpy as np


def weigh_channels(image: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(H, W, 1)"""
    return reduce(np.add, (image[..., n, None] * each for n, each in enumerate(weights.tolist())))


def repeat_channel(plane: np.ndarray, count: int) -> np.ndarray:
    """(H, W, `count`), from (H, W, 1)."""
    return np.dstack([plane] * count)


def channel_mean(image: np.ndarray) -> np.ndarray:
    """(H, W, 1)"""
    return weigh_channels(image, np.full(image.shape[2], 1 / image.shape[2]))


def mean_square(image: np.ndarray) -> np.ndarray:
    """(H, W, 1)"""
    return channel_mean(np.square(image))
