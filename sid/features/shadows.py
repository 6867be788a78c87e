"""The cast shadow or the reflection that is joined to a thing.

Both are read against the ground, which is taken to be what most of each row shows. A shadow is a
darker patch of its colour at the thing's foot. A reflection departs from it as the thing does,
upside down.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy
from PIL import Image

from sid.features.morphology import dilate_disc, fill_holes, max_pool
from sid.imaging.encoding import values_of
from sid.imaging.picture import Picture
from sid.imaging.placement import Slices
from sid.imaging.resize import gaussian_blur, shrink_size, shrink_to_area

# Things are told apart on a copy of so many pixels. Only so many of the largest are looked at.
SORTING_PIXELS, MOST_THINGS = 100_000, 16
# Each is then seen at most so many pixels long, with so many times that to either side.
THING_SIDE, SIDE_REACH = 120, 1.8
# As shares of a thing's height: its foot, the gap from there to its shadow, and the shadow's top.
FOOT, FOOT_GAP, HIGHEST_SHADOW = 0.25, 0.04, 0.5
# Added to the light, so that noise in the dark counts for little.
BLACK_LEVEL = 0.04
# In logarithms of light: a shadow's core is this much darker, and its outline a share of that.
CORE_DEPTH, OUTLINE_SHARE = 0.25, 0.6
# Its core is also so many times darker than the ground's own shades, or else this dark.
SHADOW_SPREADS, DEEPEST_CORE = 3.75, 0.7
# Its colours darken alike, to within this share of their mean: the sky tints it, but no more.
LARGEST_TINT = 0.45
# It has between these shares of the thing's area.
SHADOW_AREAS = 0.003, 3.0
# A reflection correlates this well with the thing, and has at least this share of its contrast.
LEAST_MIRRORING, LEAST_REFLECTANCE = 0.5, 0.12
# As shares of the thing's height: how far under its foot the mirror may lie.
MIRROR_DEPTHS = -0.1, 0.15
# As a share of its longer side: the penumbra, or the ripples, that are taken too.
MARGIN = 0.035


def shadow_of(picture: Picture, region: np.ndarray) -> np.ndarray:
    """(H, W) bool, outside a boolean `region`. It may be empty."""
    found = np.zeros_like(region)
    for rows, columns in _boxes_of_things(region):
        height, side = (
            rows.stop - rows.start,
            max(rows.stop - rows.start, columns.stop - columns.start),
        )
        reach = round(SIDE_REACH * side)
        box = (
            slice(rows.start, min(len(region), rows.stop + round(1.3 * height))),
            slice(max(0, columns.start - reach), min(region.shape[1], columns.stop + reach)),
        )
        part, shrink = picture.crop(box), max(1, side / THING_SIDE)
        size = shrink_size(part.size, shrink)
        light = (values_of(part.subsample(2 * max(size)), even_contrast=False, size=size) + 1) / 2
        things = max_pool(region[box], size)
        own = things.copy()
        own[round(height / shrink) + 1 :] = False
        own[:, : int((columns.start - box[1].start) / shrink)] = False
        own[:, math.ceil((columns.stop - box[1].start) / shrink) + 1 :] = False
        known = ~things
        if picture.is_transparent:
            light, known = light[..., :-1], known & (light[..., -1] > 0.9)
        if own.any() and known.any() and (joined := _joined_to(own, light[..., :3], known)).any():
            joined = dilate_disc(joined, max(1, round(MARGIN * side / shrink)))
            shades = Image.fromarray(joined * np.uint8(255)).resize(
                part.size, Image.Resampling.BILINEAR
            )
            found[box] |= np.asarray(shades) > 127
    return found & ~region


def _boxes_of_things(region: np.ndarray) -> Iterator[Slices]:
    size = shrink_to_area(region.shape[::-1], SORTING_PIXELS)
    labels = scipy.ndimage.label(max_pool(region, size), np.ones((3, 3)))[0]
    boxes, ratios = scipy.ndimage.find_objects(labels), np.divide(region.shape, labels.shape)
    for number in np.argsort(-np.bincount(labels.ravel())[1:], kind="stable")[:MOST_THINGS]:
        rows, columns = (
            slice(int(span.start * ratio), math.ceil(span.stop * ratio))
            for span, ratio in zip(boxes[number], ratios, strict=True)
        )
        if rows.stop < len(region):  # else the frame cuts off its foot
            yield rows, columns


def _joined_to(thing: np.ndarray, light: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The thing starts at the top row. `light` runs from 0 to 1."""
    light = np.nan_to_num(light).clip(0, 1)
    weights = np.dstack([light * known[..., None], known]).astype(np.float32)
    weights = gaussian_blur(weights, 1.0)
    calm = np.where(known[..., None], weights[..., :-1] / weights[..., -1:].clip(1e-3), light)
    calm = np.log(calm + BLACK_LEVEL)
    height = int(np.flatnonzero(thing.any(axis=1))[-1]) + 1
    ground = _row_medians(calm, known)
    return _cast_shadow(thing, height, calm, ground, known) | _reflection(
        thing, height, calm, ground, known
    )


def _row_medians(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """(H, 1, C), of what is known, and steadied over a few rows."""
    ordered = np.sort(np.where(known[..., None], values, np.inf), axis=1)
    counts = known.sum(axis=1)
    rows = np.flatnonzero(counts)
    medians = ordered[rows, counts[rows] // 2]
    nearest = np.rint(np.interp(np.arange(len(known)), rows, np.arange(len(rows)))).astype(int)
    return scipy.ndimage.median_filter(medians[nearest], (5, 1))[:, None]


def _cast_shadow(
    thing: np.ndarray, height: int, light: np.ndarray, ground: np.ndarray, known: np.ndarray
) -> np.ndarray:
    losses = ground - light
    depths, rows = losses.mean(axis=2), np.arange(len(thing))[:, None]
    is_low = known & (rows > HIGHEST_SHADOW * height)
    if not is_low.any():
        return is_low
    core = np.clip(SHADOW_SPREADS * np.median(np.abs(depths[is_low])), CORE_DEPTH, DEEPEST_CORE)
    is_low &= losses.std(axis=2) < LARGEST_TINT * depths
    foot = dilate_disc(thing & (rows >= (1 - FOOT) * height - 1), 1 + round(FOOT_GAP * height))

    def darker_than(outline: float) -> np.ndarray:
        labels, count = scipy.ndimage.label(is_low & (depths > outline), np.ones((3, 3)))
        areas, at_foot, dark = (
            np.bincount(labels[each], minlength=count + 1)
            for each in (labels > 0, foot, depths > core)
        )
        is_sized = (areas > SHADOW_AREAS[0] * thing.sum()) & (areas < SHADOW_AREAS[1] * thing.sum())
        return ((at_foot > 0) & (dark > areas / 4) & is_sized)[labels]

    found = darker_than(OUTLINE_SHARE * core)
    # A deep shadow ends well before the faint shades that it touches.
    deepest = np.quantile(depths[found], 0.9) if found.any() else 0
    return fill_holes(darker_than(OUTLINE_SHARE * max(core, OUTLINE_SHARE * deepest)))


def _reflection(
    thing: np.ndarray, height: int, light: np.ndarray, ground: np.ndarray, known: np.ndarray
) -> np.ndarray:
    columns = np.flatnonzero(thing.any(axis=0))
    spare = max(4, (columns[-1] - columns[0]) // 2)
    near = slice(max(0, columns[0] - spare), columns[-1] + spare + 1)
    found, best = np.zeros_like(thing), LEAST_MIRRORING
    for mirror in range(*(round(height * (1 + each)) for each in MIRROR_DEPTHS)):
        below = np.arange(mirror, min(2 * mirror, len(thing)))
        above = 2 * mirror - 1 - below
        shape, is_seen = thing[above, near], known[below, near]
        if (shape & is_seen).sum() < max(12, 0.08 * thing.sum()):
            continue
        expected = ((light[above, near] - ground[below]) * shape[..., None])[is_seen]
        seen = (light[below, near] - ground[below])[is_seen]
        shared, energy = float((expected * seen).sum()), float(np.square(expected).sum())
        fit = shared / math.sqrt(energy * np.square(seen).sum() + 1e-9)
        if fit > best and shared > LEAST_REFLECTANCE * energy:
            found, best = np.zeros_like(thing), fit
            found[below] = thing[above]
    return found
