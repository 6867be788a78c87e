"""Joining, splitting, scaling and measuring channels. numpy is slow along a short last axis."""

import math
from collections.abc import Sequence

import numpy as np

from sid.jit.parallel import bare_kernel, inlined, kernel, over_rows
from sid.jit.vectors import HALF, flat, splat, store_half


def as_rows(image: np.ndarray) -> np.ndarray:
    """With all of a row's values on one axis. It is a view if `image` is contiguous."""
    return np.ascontiguousarray(image).reshape(len(image), math.prod(image.shape[1:]))


def stack_channels(images: Sequence[np.ndarray]) -> np.ndarray:
    """`np.dstack` of (H, W, C) float32 images."""
    out = np.empty((*images[0].shape[:2], sum(image.shape[2] for image in images)), np.float32)
    start = 0
    for image in map(np.ascontiguousarray, images):
        over_rows(_copy_rows, len(out), 2 * image.size, image, image.shape[2], start, out)
        start += image.shape[2]
    return out


def first_channels(image: np.ndarray, count: int) -> np.ndarray:
    """The first channels of a contiguous float32 image, contiguous too."""
    if count == image.shape[2]:
        return image
    out = np.empty((*image.shape[:2], count), np.float32)
    over_rows(_copy_rows, len(out), 2 * out.size, image, count, 0, out)
    return out


def scale_pixels(image: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """A contiguous float32 `image`, multiplied in place by (H, W, 1) `gains`."""
    over_rows(_scale_rows, len(image), 2 * image.size, image, gains)
    return image


def mix_pixels(image: np.ndarray, other: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """A contiguous `image`, moved in place towards `other` by (H, W, 1) `shares`, from 0 to 1."""
    over_rows(_blend_rows, len(image), 3 * image.size, image, np.ascontiguousarray(other), shares)
    return image


def mean_and_spread(images: Sequence[np.ndarray]) -> tuple[np.ndarray, float]:
    """Of all the pixels: each channel's mean, and the root of the channels' mean variance."""
    pixels = np.concatenate([image.reshape(-1, image.shape[2]) for image in images])
    means = np.empty(pixels.shape[1])
    return means, _measure(np.asarray(pixels, np.float32), means)


@bare_kernel
def _measure(pixels: np.ndarray, means: np.ndarray) -> float:
    squares = 0.0
    for c in range(len(means)):
        total = 0.0
        for n in range(len(pixels)):
            total += pixels[n, c]
        means[c] = mean = total / len(pixels)
        for n in range(len(pixels)):
            squares += (pixels[n, c] - mean) ** 2
    return (squares / pixels.size) ** 0.5


@inlined
def repeat_channels(values: np.ndarray, channels: int, line: np.ndarray) -> None:
    """Each of a row's `values`, so many times. `line` has a vector to spare."""
    for x in range(len(values)):
        for c in range(0, channels, HALF):
            store_half(line, x * channels + c, splat(values[x]))


@kernel
def _blend_rows(
    first: int, stop: int, image: np.ndarray, other: np.ndarray, shares: np.ndarray
) -> None:
    line = np.empty(image[0].size + HALF, np.float32)
    for y in range(first, stop):
        repeat_channels(shares[y, :, 0], image.shape[2], line)
        own, theirs = flat(image[y]), flat(other[y])
        for i in range(len(own)):
            share = min(max(line[i], np.float32(0)), np.float32(1))
            own[i] = (np.float32(1) - share) * own[i] + share * theirs[i]


@kernel
def _scale_rows(first: int, stop: int, image: np.ndarray, gains: np.ndarray) -> None:
    line = np.empty(image[0].size + HALF, np.float32)
    for y in range(first, stop):
        repeat_channels(gains[y, :, 0], image.shape[2], line)
        row = flat(image[y])
        for i in range(len(row)):
            row[i] *= line[i]


@bare_kernel
def _copy_rows(
    first: int, stop: int, image: np.ndarray, count: int, start: int, out: np.ndarray
) -> None:
    for y in range(first, stop):
        row, line = image[y], out[y, :, start:]
        for c in range(count):
            for x in range(image.shape[1]):
                line[x, c] = row[x, c]
