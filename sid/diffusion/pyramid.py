"""How many scales there are, and the sources' patches on each."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

import numpy as np

from sid.denoisers.patches import FREE, Patches
from sid.diffusion.plan import Plan
from sid.errors import InputError
from sid.images.picture import Size
from sid.images.resize import resize_to

# In patches: the least short side that leaves a scale something to arrange.
LEAST_SIDE = 1.3
LEAST_RATIO = 1.2
CACHE_BYTES = 400 << 20
CACHE_ENTRIES = 4


def shrink_factors(plan: Plan) -> list[float]:
    """How many times smaller than the finest each scale is, coarsest first."""
    source_side = min(map(min, plan.source_sizes)) / plan.patch_size
    most = min(
        min(source_side, min(plan.canvas.size) / plan.patch_size) / LEAST_SIDE, plan.largest_shrink
    )
    wanted = source_side / plan.coarsest
    if plan.scales is not None:
        halvings = plan.scales - 1
        allowed = 1 + int(math.log(max(most, 1), LEAST_RATIO))
        if plan.scales > allowed:
            raise InputError(
                f"scales is {plan.scales}; at this size and a patch_size of {plan.patch_size} "
                f"it must be from 1 to {allowed}"
            )
        shrink = min(2.0**halvings, most)
    elif plan.paper:
        halvings = max(0, math.ceil(math.log2(min(wanted, most))))
        shrink = min(2.0**halvings, most)
    else:
        shrink = min(wanted, most)
        halvings = max(round(math.log2(shrink)), int(shrink > LEAST_RATIO))
    return [shrink ** (level / halvings) for level in range(halvings, 0, -1)] + [1.0]


def shrunk(size: Size, factor: float) -> Size:
    return max(1, round(size[0] / factor)), max(1, round(size[1] / factor))


def reductions(image: np.ndarray, sizes: Sequence[Size]) -> list[np.ndarray]:
    """`image` at each of `sizes`, which run coarse to fine. Each is made from the next."""
    levels = []
    for size in reversed(sizes):
        if size != (image.shape[1], image.shape[0]):
            image = resize_to(image, size)
        levels.append(image)
    return levels[::-1]


def patch_pyramid(
    images: Sequence[np.ndarray], sizes: Sequence[Size], factors: Sequence[float], patch_size: int
) -> list[Patches]:
    """`sizes` are those of `images` on the finest scale."""
    each = [
        reductions(image, [shrunk(size, factor) for factor in factors])
        for image, size in zip(images, sizes, strict=True)
    ]
    return [Patches.of(level, patch_size) for level in zip(*each, strict=True)]


def barring(patches: Patches, corners: np.ndarray, status: int, least: float) -> Patches:
    """`patches` with the chosen corners of the first source withheld.

    None are, unless more than the `least` share would be left.
    """
    marked = patches.status.copy()
    marked[: corners.shape[0], : corners.shape[1]][corners] = status
    return (
        patches if (marked == FREE).mean() <= least else replace(patches, status=marked, indexes={})
    )


_recent: OrderedDict[Hashable, list[Patches]] = OrderedDict()
_recent_lock = threading.Lock()


def shared(key: Hashable, build: Callable[[], list[Patches]]) -> list[Patches]:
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
    return sum(patches.image.nbytes for pyramid in _recent.values() for patches in pyramid)
