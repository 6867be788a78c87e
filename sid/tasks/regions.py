"""Geometry of painted regions, for the applications that take one."""

import numpy as np
from scipy import ndimage

from sid.diffusion.pins import touching
from sid.errors import InputError
from sid.images.picture import Picture
from sid.images.resize import resize_to
from sid.tasks.request import Request

LEAST_PATCH = 3
# Fewer patches than this cannot make a picture.
LEAST_PATCHES = 16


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
    skip = max(part.shape) // 200 + 1
    return skip * max(1.0, float(ndimage.distance_transform_cdt(part[::skip, ::skip]).max()))


def patch_that_avoids(request: Request, role: str, mask: np.ndarray, wanted: int) -> int:
    """The patch size asked for, or the largest up to `wanted` that can keep clear of `mask`."""
    asked = request.settings.get("patch_size")
    region = mask > 0
    for size in [asked] if asked else range(wanted, LEAST_PATCH - 1, -2):
        if size <= min(mask.shape) and (~touching(region, size, size)).sum() >= LEAST_PATCHES:
            return size
    size = asked or LEAST_PATCH
    raise InputError(
        f"{role} leaves too little of the picture to draw on with a patch_size of {size}; "
        f"leave an area of at least {size + 3}x{size + 3} unpainted"
    )


def clear_shrink(region: np.ndarray, patch_size: int, wanted: float) -> float:
    """How far, up to `wanted`, a picture can shrink and keep many patches off `region`."""
    skip = max(region.shape) // 256 + 1
    small, unpainted = region[::skip, ::skip], 1 - region[::skip, ::skip].mean()
    while wanted > 1:
        size = max(1, round(patch_size * wanted / skip))
        if (
            size <= min(small.shape)
            and (~touching(small, size, size)).sum() > 0.2 * unpainted * small.size
        ):
            return wanted
        wanted /= 1.2
    return 1.0


def smoothed_over(picture: Picture, region: np.ndarray) -> np.ndarray:
    """The pixels, with a boolean region filled from its edge. What was there has no effect."""
    box, pixels = surroundings(region, 8), picture.pixels
    known = ~region[box][..., None]
    visible = known & (pixels[box][..., -1:] > 0) if picture.has_alpha else known
    filled = _pulled_in(np.dstack([pixels[box] * visible, known]).astype(np.float32))
    if pixels.dtype.kind != "f":
        filled = filled.clip(0, np.iinfo(pixels.dtype).max).round()
    out = pixels.copy()
    np.copyto(out[box], filled, where=~known, casting="unsafe")
    return out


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
