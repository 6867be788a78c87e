"""The sources' patches on every scale, kept for the next sample of the same sources."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

import numpy as np

from sid.features.roughness import roughness
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import Affine
from sid.imaging.resize import resize, resize_to, shrink_size
from sid.imaging.samples import white_of
from sid.imaging.size import Size
from sid.jit.channels import stack_channels
from sid.patches.dataset import Patches

# A few recent sources, as when a visitor goes back and forth between examples.
CACHE_BYTES, CACHE_ENTRIES = 400 << 20, 4
# Roughness is measured on the largest scale of up to so many pixels.
ROUGHNESS_PIXELS = 100_000
# A larger scale is rounded to its source's depth, so many rows at a time.
FLOAT_PIXELS, BAND_ROWS = 16_000_000, 256


def image_pyramid(image: np.ndarray, sizes: Sequence[Size]) -> list[np.ndarray]:
    """`image` at each of `sizes`, which run coarse to fine. Each is made from the next.

    They are float32, but for the very large ones of an image of whole numbers.
    """
    reduced = []
    for size in reversed(sizes):
        stays_whole = image.dtype.kind == "u" and math.prod(size) > FLOAT_PIXELS
        image = _resize_whole_numbers(image, size) if stays_whole else resize_to(image, size)
        reduced.append(image)
    return reduced[::-1]


def _resize_whole_numbers(pixels: np.ndarray, size: Size) -> np.ndarray:
    canvas, target = Canvas.of(pixels), Canvas.whole(size)
    if canvas == target:
        return pixels
    out = np.zeros((*target.shape, pixels.shape[2]), pixels.dtype)
    for top in range(0, len(out), BAND_ROWS):
        rows = replace(target.rows, start=top, stop=min(top + BAND_ROWS, len(out)))
        band = resize(pixels, canvas, Canvas(rows, target.columns))
        if band.any():  # most of a mask is never written, and so costs no memory
            out[top : top + BAND_ROWS] = np.rint(band.clip(0, white_of(out.dtype), band), out=band)
    return out


def patch_pyramid(
    images: Sequence[np.ndarray],
    sizes: Sequence[Size],
    factors: Sequence[float],
    patch_size: int,
    guides: int = 0,
) -> list[Patches]:
    """`sizes` are those of `images` on the finest scale."""
    each = [
        image_pyramid(image, [shrink_size(size, factor) for factor in factors])
        for image, size in zip(images, sizes, strict=True)
    ]
    return [Patches.of(level, patch_size, guides) for level in zip(*each, strict=True)]


def lean_pyramid(
    pixels: np.ndarray, affine: Affine, factors: Sequence[float], patch_size: int
) -> list[Patches]:
    """One source's, whose finest scales are whole numbers, in a quarter of the memory."""
    sizes = [shrink_size(Canvas.of(pixels).size, factor) for factor in factors]
    return [
        replace(Patches.of([level], patch_size), affine=affine)
        if level.dtype == pixels.dtype
        else Patches.of([affine.apply(level)], patch_size)
        for level in image_pyramid(pixels, sizes)
    ]


def with_roughness(
    pyramid: Sequence[Patches], weight: float, scales: int, pixels: float = ROUGHNESS_PIXELS
) -> list[Patches]:
    """`pyramid` with two more guides on its first `scales`: how rough a finer one is.

    Large scales pay nothing for them, and the grain of a large picture does not count.
    """
    small = [each for each in pyramid if each.status.size <= pixels] or pyramid[:1]
    measured = [np.float32(weight) * roughness(image) for image in small[-1].images]
    guided = list(pyramid)
    for index, patches in enumerate(small[:scales]):
        images = [
            stack_channels([image, resize_to(guides, Canvas.of(image).size)])
            for image, guides in zip(patches.images, measured, strict=True)
        ]
        wider = Patches.of(images, patches.size, patches.guides + 2)
        guided[index] = replace(wider, status=patches.status)
    return guided


_recent: OrderedDict[Hashable, list[Patches]] = OrderedDict()
_recent_lock = threading.Lock()


def cached_pyramid(key: Hashable, build: Callable[[], list[Patches]]) -> list[Patches]:
    """The pyramid that `key` names, so that samples of one source share it and its indexes.

    The latest is always kept, and earlier ones while they are few and small.
    """
    with _recent_lock:
        pyramid = _recent.pop(key, None)
        while len(_recent) >= CACHE_ENTRIES or _cached_bytes() > CACHE_BYTES:
            _recent.popitem(last=False)
    pyramid = pyramid or build()
    with _recent_lock:
        _recent[key] = pyramid
    return pyramid


def forget_pyramids() -> None:
    with _recent_lock:
        _recent.clear()


def _cached_bytes() -> int:
    scales = [patches for pyramid in _recent.values() for patches in pyramid]
    return sum(
        held.nbytes
        for each in scales
        for held in (each.stored, each.status, *list(each.indexes.values()))
    )
