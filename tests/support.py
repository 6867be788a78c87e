"""Pictures and measurements that several test files use."""

import os
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import pytest
import torch
from PIL import Image
from scipy import ndimage
from torch.nn import functional

from sid.io.read import read_picture

ROOT = Path(__file__).parents[1]
ASSETS = ROOT / "assets"


def lacking(reason):
    """Something that a test needs and a developer may not have. CI must have it."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@cache
def _opened(name):
    with Image.open(ASSETS / name) as image:
        return image.convert("RGB")


@lru_cache(maxsize=64)
def _resized(name, size):
    return _opened(name).resize(size, Image.Resampling.LANCZOS)


def photo(name="peaks.jpg", size=(160, 120)):
    return np.array(_resized(name, tuple(size)))


def pixels_of(path):
    return read_picture(path).pixels


def disc(size, centre, radius):
    rows, columns = np.mgrid[: size[1], : size[0]]
    return np.hypot(columns - centre[0], rows - centre[1]) <= radius


def bricks(size, course, length=None, angle=0, seed=0):
    """A wall of unlike red bricks in light mortar, and the mask of its long joints."""
    rows, columns = np.mgrid[: size[1], : size[0]]
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    down, along = (rows * cos + columns * sin + 1e-6) / course, columns * cos - rows * sin
    along = along / (length or 2.5 * course) + np.floor(down) / 2
    random, joint = np.random.default_rng(seed), max(0.12, 2 / course)
    shades = random.uniform(0.7, 1.2, (256, 256))[
        down.astype(int) % 256, np.floor(along).astype(int) % 256
    ]
    bed = down % 1 < joint
    is_mortar = bed | (along % 1 < joint * course / (length or 2.5 * course))
    wall = np.where(is_mortar[..., None], 190, shades[..., None] * (150, 70, 55))
    return (wall + random.normal(0, 5, (*rows.shape, 1))).astype(np.uint8), bed


def dots(side=200, count=28, radius=10, seed=0):
    """Dark dots scattered on a plain ground, each whole and clear of the others."""
    random, centres = np.random.default_rng(seed), np.empty((0, 2))
    while len(centres) < count:
        centre = random.uniform(radius + 3, side - radius - 3, 2)
        if (np.hypot(*(centres - centre).T) > 2.7 * radius).all():
            centres = np.vstack([centres, centre])
    is_dot = np.any([disc((side, side), each, radius) for each in centres], axis=0)
    return np.where(is_dot[..., None], (30, 50, 120), (245, 240, 225)).astype(np.uint8)


def red_parts(pixels):
    red = (pixels[..., 0] > 200) & (pixels[..., 1] < 60)
    labels, _ = ndimage.label(red)
    return [box for box in ndimage.find_objects(labels) if red[box].sum() > 12]


def gap(first, second):
    return np.abs(first.astype(float) - second).mean()


def steps(pixels, axis):
    """The mean change into each row (axis 0) or column (axis 1) from the last, as on a ring."""
    return np.abs(pixels.astype(float) - np.roll(pixels, 1, axis)).mean(axis=(1 - axis, 2))


def has_seam(pixels, source, dimension, most=1.3):
    """Whether any line of a ring, wherever it lies, steps further than the source's own do."""
    return steps(pixels, dimension).max() > most * steps(source, dimension)[1:].max()


def foreignness(pixels, source, size=5):
    """The mean RMS distance from patches of `pixels` to their nearest in `source`."""

    def patches(image, stride):
        tensor = torch.tensor(image).permute(2, 0, 1)[None].float()
        return functional.unfold(tensor, size, stride=stride)[0].T

    queries = patches(pixels, 6)
    return float(torch.cdist(queries, patches(source, 1)).amin(1).mean()) / queries.shape[1] ** 0.5


class Shuffle:
    """An exactly invertible codec."""

    def __init__(self, reduction=4):
        self.reduction = reduction

    def encode(self, image):
        return functional.pixel_unshuffle(image, self.reduction)

    def decode(self, latent):
        return functional.pixel_shuffle(latent, self.reduction)


def prefers(channel):
    """A loss for `model=` that wants more of one channel."""
    return lambda images, prompt: images.mean() - images[:, channel].mean()
