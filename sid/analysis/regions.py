"""The geometry of painted regions, and smooth stand-ins for what they hide."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from sid.images.picture import Picture, thinned, thinning
from sid.images.resize import resize_to

# A region's shape is judged on a copy of about this many pixels a side.
SHAPE_SIDE = 128


def surroundings(region: np.ndarray, margin: int) -> tuple[slice, slice]:
    """The box around a region, `margin` wider on each side."""
    rows, columns = (np.flatnonzero(region.any(axis=axis)) for axis in (1, 0))
    return (
        slice(max(0, rows[0] - margin), rows[-1] + 1 + margin),
        slice(max(0, columns[0] - margin), columns[-1] + 1 + margin),
    )


def outside(region: np.ndarray, band: int) -> np.ndarray:
    """Weights that are 0 on a boolean region and rise to 1 within `band` pixels of it."""
    box = surroundings(region, band)
    inner = band // 2 | 1
    grown = ndimage.maximum_filter(region[box], inner).astype(np.float32)
    softened = ndimage.uniform_filter(grown, inner)
    weights = np.ones(region.shape, np.float32)
    weights[box] = (1 - softened).round(3)
    return weights


def depth(region: np.ndarray) -> float:
    """Roughly how far the middle of a boolean region lies from its edge."""
    part = region[surroundings(region, 1)]
    inward = ndimage.distance_transform_cdt(thinned(part, SHAPE_SIDE))
    return thinning(part, SHAPE_SIDE) * max(1.0, float(inward.max()))


def touching(mask: np.ndarray, size: int, reach: int) -> np.ndarray:
    """For each patch corner, whether `mask` comes within `reach` of the patch's centre."""
    first, last = max(0, size // 2 - reach), min(size - 1, size // 2 + reach)
    for _ in range(2):
        count, covered = len(mask) - size + 1, 1
        while covered <= last - first:  # doubling: a run of any length in log time
            shift = min(covered, last - first + 1 - covered)
            mask, covered = mask[:-shift] | mask[shift:], covered + shift
        mask = mask[first : first + count].T
    return mask


def clear_share(region: np.ndarray, side: float) -> float:
    """Roughly, the share of the places outside `region` where a square of `side` fits."""
    small, size = thinned(region, SHAPE_SIDE), max(1, round(side / thinning(region, SHAPE_SIDE)))
    if size > min(small.shape):
        return 0.0
    return float((~touching(small, size, size)).sum() / max(1, (~small).sum()))


def smoothed_over(picture: Picture, region: np.ndarray) -> Picture:
    """The picture with a boolean region filled from its edge. What was there has no effect."""
    box, pixels = surroundings(region, 8), picture.pixels
    known = ~region[box][..., None]
    visible = known & (pixels[box][..., -1:] > 0) if picture.has_alpha else known
    filled = _pulled_in(np.dstack([pixels[box] * visible, known]).astype(np.float32))
    if pixels.dtype.kind != "f":
        filled = filled.clip(0, np.iinfo(pixels.dtype).max).round()
    out = pixels.copy()
    np.copyto(out[box], filled, where=~known, casting="unsafe")
    return replace(picture, pixels=out)


def _pulled_in(weighted: np.ndarray) -> np.ndarray:
    """Push-pull interpolation of values times their weight, which is the last channel."""
    height, width = weighted.shape[:2]
    weight = weighted[..., -1:]
    values = weighted[..., :-1] / np.maximum(weight, 1e-9)
    if height * width == 1:
        return values
    even = np.pad(weighted, ((0, height % 2), (0, width % 2), (0, 0)))
    halved = (even[::2, ::2] + even[1::2, ::2] + even[::2, 1::2] + even[1::2, 1::2]) / 4
    coarse = resize_to(_pulled_in(halved), (width, height))
    return coarse + np.minimum(2 * weight, 1) * (values - coarse)
