"""The sources' patches on every scale, kept for the next sample of the same sources."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

import numpy as np

from sid.features.roughness import roughness
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import Affine
from sid.imaging.picture import Size
from sid.imaging.resize import resize_to, shrink_size
from sid.jit.channels import stack_channels
from sid.patches.dataset import Patches

# A few recent sources, as when a visitor goes back and forth between examples.
CACHE_BYTES, CACHE_ENTRIES = 400 << 20, 4
# Roughness is measured on the largest scale of up to so many pixels.
ROUGHNESS_PIXELS = 100_000


def image_pyramid(image: np.ndarray, sizes: Sequence[Size]) -> list[np.ndarray]:
    """`image` at each of `sizes`, which run coarse to fine. Each is made from the next."""
    reduced = []
    for size in reversed(sizes):
        image = resize_to(image, size)
        reduced.append(image)
    return reduced[::-1]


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
    """One source's, whose finest scale is its own `pixels`, which take a quarter of the memory."""
    sizes = [shrink_size(Canvas.of(pixels).size, factor) for factor in factors[:-1]]
    coarse = [Patches.of([affine.apply(each)], patch_size) for each in image_pyramid(pixels, sizes)]
    return [*coarse, replace(Patches.of([pixels], patch_size), affine=affine)]


def with_roughness(pyramid: Sequence[Patches], weight: float, scales: int) -> list[Patches]:
    """`pyramid` with two more guides on its first `scales`: how rough a finer one is.

    Large scales pay nothing for them, and the grain of a large picture does not count.
    """
    small = [each for each in pyramid if each.status.size <= ROUGHNESS_PIXELS] or pyramid[:1]
    measured = [np.float32(weight) * roughness(image) for image in small[-1].images]
    guided = list(pyramid)
    for index, patches in enumerate(small[:scales]):
        images = [
            stack_channels([image, resize_to(guides, Canvas.of(image).size)])
            for image, guides in zip(patches.images, measured, strict=True)
        ]
        guided[index] = Patches.of(images, patches.size, patches.guides + 2)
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
