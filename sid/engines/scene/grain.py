"""Grain for flat paint, which would otherwise be matched by the source's smoothest patches."""

import math

import numpy as np
import scipy

from sid.features.morphology import bounding_box, depth
from sid.features.push_pull import push_pull_in_place
from sid.imaging.picture import Picture, subsample_step
from sid.imaging.resize import gaussian_blur, resize_to, shrink_to_area
from sid.imaging.samples import to_depth

# Grain is what a blur takes out that is this share of a stroke's depth, and at most so many pixels.
GRAIN_SHARE, COARSEST_GRAIN = 0.5, 24
# A colour's grain is that of so many places nearest to it in colour, among about so many.
LIKE_PLACES, MAP_PLACES = 24, 4000
# The source is measured on a copy with at most this side.
MEASURED_SIDE = 1024


def with_grain(painted: Picture, source: Picture, region: np.ndarray) -> Picture:
    """The detail under a boolean `region` shows through, as far as the paint's colour has any.

    That is judged by where the source has that colour, so a painted sky stays smooth.
    """
    sigma = min(GRAIN_SHARE * depth(region), COARSEST_GRAIN)
    box, step = bounding_box(region, math.ceil(3 * sigma)), subsample_step(region, MEASURED_SIDE)
    whole = _colours(source, np.s_[::step, ::step])
    smooth = gaussian_blur(whole, sigma / step)
    places = _summary(smooth, whole - smooth, sigma / step).reshape(-1, whole.shape[2] + 1)

    paint, under, inside = _colours(painted, box), _colours(source, box), region[box]
    level = paint.copy()
    push_pull_in_place(level, ~inside)  # so that a stroke's outline is not taken for its grain
    smooth, detail = gaussian_blur(level, sigma), under - gaussian_blur(under, sigma)
    own, at_hand = _summary(smooth, level - smooth, sigma), _summary(smooth, detail, sigma)[..., -1]
    tree = scipy.spatial.KDTree(places[:, :-1])
    nearest = tree.query(own[..., :-1], np.arange(min(LIKE_PLACES, len(places))) + 1)[1]
    lacking = (np.median(places[nearest, -1], axis=2) - own[..., -1]).clip(0)
    gains = np.sqrt(lacking / np.maximum(at_hand, lacking + 1e-9), dtype=np.float32)
    paint += inside[..., None] * resize_to(gains[..., None], inside.shape[::-1]) * detail

    pixels = painted.pixels.copy()
    pixels[box][..., : paint.shape[2]] = to_depth(paint, pixels.dtype)
    return painted.with_pixels(pixels)


def _colours(picture: Picture, part: tuple[slice, ...]) -> np.ndarray:
    pixels = picture.pixels[part]
    return np.array(to_depth(pixels[..., : pixels.shape[2] - picture.has_alpha], np.float32))


def _summary(smooth: np.ndarray, detail: np.ndarray, sigma: float) -> np.ndarray:
    """A small map of the colours, and then of the detail's energy."""
    size = shrink_to_area(smooth.shape[1::-1], MAP_PLACES)
    energy = gaussian_blur(np.square(detail).mean(axis=2, keepdims=True), sigma)
    return resize_to(np.dstack([smooth, energy]), size)
