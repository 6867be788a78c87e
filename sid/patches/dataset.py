"""The clean patches of one scale. A patch is known by its top-left corner, and not copied out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sid.imaging.encoding import Affine
from sid.imaging.picture import subsample
from sid.imaging.size import Size
from sid.jit.channels import first_channels, mean_and_spread
from sid.jit.parallel import bare_kernel, kernel
from sid.jit.vectors import flat

# What a corner may be used for. Free is zero so that an untouched map costs no memory.
FREE, RESERVED, VOID = 0, 1, 2

# The distance given to a patch that is not free, where a kernel cannot skip it.
PRICED_OUT = 1e30
# Random tries are drawn from about this many corners, which keeps their list in cache.
SPREAD_SIZE = 1 << 16


@dataclass(frozen=True, eq=False)
class Patches:
    stored: np.ndarray
    """`image`, or with `affine` the whole-number pixels that stand for it in far less memory."""
    boxes: np.ndarray
    """(top, height, width) of each source in `image`."""
    size: int
    status: np.ndarray
    """For each corner: FREE, RESERVED for pinned cells, or VOID."""
    guides: int = 0
    """How many of the channels, the last ones, are matched but never shown."""
    indexes: dict[Any, Any] = field(default_factory=dict)
    """Search structures that denoisers have built over these patches, each with `nbytes`."""
    affine: Affine | None = None

    @staticmethod
    def of(images: Sequence[np.ndarray], size: int, guides: int = 0) -> "Patches":
        heights, widths = np.array([image.shape[:2] for image in images]).T
        boxes = np.stack([heights.cumsum() - heights, heights, widths], axis=1).astype(np.int64)
        corners = (heights.sum() - size + 1, widths.max() - size + 1)
        if len(images) == 1:
            return Patches(images[0], boxes, size, np.zeros(corners, np.uint8), guides)
        atlas = np.zeros((heights.sum(), widths.max(), images[0].shape[2]), np.float32)
        status = np.full(corners, VOID, np.uint8)
        for image, (top, height, width) in zip(images, boxes, strict=True):
            atlas[top : top + height, :width] = image
            status[top : top + height - size + 1, : width - size + 1] = FREE
        return Patches(atlas, boxes, size, status, guides)

    @cached_property
    def image(self) -> np.ndarray:
        """(H, W, C) float32: the sources' matched channels, one source below the other."""
        return self.values(self.stored)

    def values(self, stored: np.ndarray) -> np.ndarray:
        """Of some of `stored`, or of a mixture of it."""
        return self.affine.apply(stored) if self.affine else stored

    @property
    def channels(self) -> int:
        return self.stored.shape[2]

    @property
    def sizes(self) -> list[Size]:
        return [(width, height) for _, height, width in self.boxes.tolist()]

    def thumbnails(self, longest_side: int) -> list[np.ndarray]:
        """`images`, thinned."""
        parts = (self.stored[top : top + height, :width] for top, height, width in self.boxes)
        return [self.values(subsample(part, longest_side)) for part in parts]

    @property
    def images(self) -> list[np.ndarray]:
        return [self.image[top : top + height, :width] for top, height, width in self.boxes]

    def strip_guides(self, values: np.ndarray) -> np.ndarray:
        """A view of the channels that are shown, of an image made of these patches."""
        return values[..., : values.shape[-1] - self.guides]

    def without_guides(self) -> "Patches":
        if not self.guides:
            return self
        shown = first_channels(self.image, self.channels - self.guides)
        return replace(self, stored=shown, guides=0, indexes={})

    def exclude(self, corners: Sequence[np.ndarray | None], status: int, least: float) -> "Patches":
        """These patches with the chosen `corners` of each source withheld.

        None are, unless more than the `least` share would be left.
        """
        marked = np.zeros(self.status.shape, np.uint8)
        np.copyto(marked, self.status, where=self.status != FREE)  # the rest stays untouched
        for chosen, top in zip(corners, self.boxes[:, 0], strict=False):
            if chosen is not None:
                part = marked[top : top + chosen.shape[0], : chosen.shape[1]]
                part[chosen & (part == FREE)] = status
        if marked.size - np.count_nonzero(marked) <= least * marked.size:
            return self
        return replace(self, status=marked, indexes={})

    @cached_property
    def count(self) -> int:
        return self.status.size - int(np.count_nonzero(self.status))

    @cached_property
    def corners(self) -> np.ndarray:
        """(N, 2) corners of all free patches."""
        return _places(self.status == FREE)

    @cached_property
    def free_centres(self) -> np.ndarray:
        """(H, W) bool: whether the patch centred on each pixel, or the nearest one, is free."""
        before = self.size // 2
        return np.pad(self.status == FREE, (before, self.size - 1 - before), "edge")

    @cached_property
    def spread(self) -> np.ndarray:
        """Corners of free patches, all of them or an even sample, to draw from at random."""
        step = int((self.count / SPREAD_SIZE) ** 0.5) + 1
        found = _places(self.status[::step, ::step] == FREE) * step
        return found if len(found) else self.corners

    @cached_property
    def mean(self) -> np.ndarray:
        sums = np.zeros((self.size, self.size * self.channels))
        count = _add_patches(self.image, self.status, sums)
        return (sums.reshape(self.size, self.size, -1) / count).astype(np.float32)

    @cached_property
    def contrast(self) -> float:
        """The standard deviation of the sources' values."""
        return mean_and_spread(self.thumbnails(64))[1]

    def source_of(self, rows: np.ndarray) -> np.ndarray:
        """Which source each row of `image` belongs to."""
        return np.searchsorted(self.boxes[1:, 0], rows, side="right")

    def gather(self, corners: np.ndarray) -> np.ndarray:
        return gather(self.image, corners, self.size)


def _places(chosen: np.ndarray) -> np.ndarray:
    """`np.argwhere` in int32, in a fraction of its time."""
    places = np.empty((np.count_nonzero(chosen), 2), np.int32)
    _list_places(chosen, places)
    return places


@bare_kernel
def _list_places(chosen: np.ndarray, places: np.ndarray) -> None:
    count = 0
    for y in range(chosen.shape[0]):
        for x in range(chosen.shape[1]):
            if chosen[y, x]:
                places[count, 0], places[count, 1] = y, x
                count += 1


def gather(image: np.ndarray, corners: np.ndarray, size: int) -> np.ndarray:
    """The patches at (N, 2) `corners`, each flattened to a row."""
    windows = np.lib.stride_tricks.sliding_window_view(image, (size, size, image.shape[2]))
    return windows[corners[:, 0], corners[:, 1], 0].reshape(len(corners), -1)


@kernel
def _add_patches(image: np.ndarray, status: np.ndarray, sums: np.ndarray) -> int:
    """Add up the free ones, and count them."""
    (size, span), count = sums.shape, 0
    for y in range(status.shape[0]):
        for x in range(status.shape[1]):
            if status[y, x] == FREE:
                count += 1
                for row in range(size):
                    line = flat(image[y + row, x:])
                    for i in range(span):
                        sums[row, i] += line[i]
    return count
