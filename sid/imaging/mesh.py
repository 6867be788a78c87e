"""Axis-aligned deformation: each row and column of a picture is stretched by its own amount."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sid.imaging.canvas import Axis, Canvas
from sid.imaging.resize import Taps, resample
from sid.imaging.size import Size

# Of the Lanczos filter, which keeps more of the finest detail than a cubic one.
LOBES = 3
# Its values, at so many steps to a pixel. The last is zero.
TABLE_STEPS = 4096
_TABULATED = np.arange(LOBES * TABLE_STEPS + 1) / TABLE_STEPS
LANCZOS = (np.sinc(_TABULATED) * np.sinc(_TABULATED / LOBES)).round(9)
# As the logarithm of a stretch.
SLIGHT_STRAIN, PLAIN_STRAIN = 0.1, 0.22


@dataclass(frozen=True, eq=False)
class Stretch:
    """Along one axis."""

    places: np.ndarray
    """Where each edge of each of the source's pixels goes. What lies off the result is cropped."""
    length: int

    @property
    def side(self) -> int:
        return len(self.places) - 1

    def homes(self, axis: Axis, side: int, edges: np.ndarray) -> np.ndarray:
        """Where `edges`, on any scale's `axis`, lie in the source when that has such a `side`."""
        own = np.interp(edges * (self.length / axis.length), self.places, np.arange(self.side + 1))
        return own * (side / self.side)

    def factors(self, axis: Axis) -> np.ndarray:
        """How many times stretched each of the positions of `axis` is."""
        edges = self.homes(axis, self.side, np.arange(axis.start, axis.stop + 1))
        return self.length / axis.length / np.maximum(np.diff(edges), 1e-6)

    def taps(self, axis: Axis, side: int) -> Taps:
        edges = self.homes(axis, side, np.arange(axis.start, axis.stop + 1)).round(6)
        centres = (edges[:-1] + edges[1:])[:, None] / 2 - 0.5
        spreads = np.diff(edges).clip(1)[:, None]
        first = np.floor(centres - LOBES * spreads).astype(np.int64) + 1
        positions = first + np.arange(math.ceil(2 * LOBES * spreads.max()))
        gaps = np.rint(np.abs(positions - centres) * (TABLE_STEPS / spreads)).astype(np.int64)
        weights = LANCZOS.take(gaps, mode="clip")
        weights /= weights.sum(axis=1, keepdims=True)
        return Taps(positions.clip(0, side - 1), weights.astype(np.float32))


class Mesh(NamedTuple):
    rows: Stretch
    columns: Stretch

    def apply(self, image: np.ndarray, window: Canvas) -> np.ndarray:
        """A window, on any scale, of the deformed `image`: the whole source, at any size."""
        rows, columns = map(Stretch.taps, self, window, image.shape)
        top, left = rows.indices.min(), columns.indices.min()
        part = image[top : rows.indices.max() + 1, left : columns.indices.max() + 1]
        return resample(
            part,
            rows._replace(indices=rows.indices - top),
            columns._replace(indices=columns.indices - left),
        )

    def origins(self, window: Canvas, size: Size) -> list[np.ndarray]:
        """The rows and the columns, in a source of `size`, behind those of a window."""
        return [
            stretch.homes(axis, side, axis.positions + 0.5).astype(np.int64).clip(0, side - 1)
            for stretch, axis, side in zip(self, window, size[::-1], strict=True)
        ]

    def rigidity(self, window: Canvas) -> np.ndarray:
        """(H, W, 1): 1 and up where a stretch is too slight to see, 0 and down where plain."""
        down, across = (
            (np.abs(np.log(stretch.factors(axis))) / (PLAIN_STRAIN - SLIGHT_STRAIN)).astype("f")
            for stretch, axis in zip(self, window, strict=True)
        )
        unstrained = np.float32(PLAIN_STRAIN / (PLAIN_STRAIN - SLIGHT_STRAIN))
        return (unstrained - down[:, None] - across)[..., None]
