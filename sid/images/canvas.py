"""The surface a picture is made on: its size, what lies past its edges, and the part in memory.

Tiling and symmetry are kinds of edge, and a tile of a large picture is a window on its canvas, so
the code above this file treats all three alike.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from sid.images.picture import Size

Edge = Literal["open", "wrap", "mirror"]


@dataclass(frozen=True)
class Axis:
    """One direction of a canvas, of which positions `start` to `stop` are in memory.

    A wrapped axis is a ring, and a window on it may run past either end. A mirrored one stores
    only its first half.
    """

    length: int
    edge: Edge
    start: int
    stop: int

    @staticmethod
    def whole(length: int, edge: Edge = "open") -> "Axis":
        return Axis(length, edge, 0, (length + 1) // 2 if edge == "mirror" else length)

    def __len__(self) -> int:
        return self.stop - self.start

    @property
    def positions(self) -> np.ndarray:
        return np.arange(self.start, self.stop)

    @property
    def is_ring(self) -> bool:
        return self.edge == "wrap" and len(self) == self.length

    def home(self, positions: np.ndarray) -> np.ndarray:
        """The stored position that each of `positions` shows."""
        if self.edge == "wrap":
            return positions % self.length
        inside = positions.clip(0, self.length - 1)
        return np.minimum(inside, self.length - 1 - inside) if self.edge == "mirror" else inside

    def locate(self, positions: np.ndarray) -> np.ndarray:
        """Where `positions` are in memory. Those outside the window get one of its ends."""
        index = self.home(positions) - self.start
        if self.edge == "wrap":
            index %= self.length
        return index.clip(0, len(self) - 1)

    def covering(self, positions: np.ndarray, margin: int = 0) -> "Axis":
        """The window that holds `positions` and `margin` more on either side."""
        whole = Axis.whole(self.length, self.edge)
        if self.edge != "wrap":
            positions = self.home(positions)
        start, stop = int(positions.min()) - margin, int(positions.max()) + 1 + margin
        if self.edge != "wrap":
            return replace(self, start=max(start, 0), stop=min(stop, whole.stop))
        return whole if stop - start >= self.length else replace(self, start=start, stop=stop)

    def map_to(self, other: "Axis", positions: np.ndarray) -> np.ndarray:
        """The same places on another scale of this axis, in fractions of a pixel."""
        return (positions + 0.5) * (other.length / self.length) - 0.5


class Canvas(NamedTuple):
    rows: Axis
    columns: Axis

    @staticmethod
    def whole(size: Size, edges: tuple[Edge, Edge] = ("open", "open")) -> "Canvas":
        """`size` and `edges` both give x first."""
        return Canvas(Axis.whole(size[1], edges[1]), Axis.whole(size[0], edges[0]))

    @staticmethod
    def of(image: np.ndarray) -> "Canvas":
        return Canvas.whole((image.shape[1], image.shape[0]))

    @property
    def size(self) -> Size:
        return self.columns.length, self.rows.length

    @property
    def shape(self) -> tuple[int, int]:
        """Of the part in memory."""
        return len(self.rows), len(self.columns)

    def resized(self, size: Size) -> "Canvas":
        return Canvas.whole(size, (self.columns.edge, self.rows.edge))

    def covering(self, rows: np.ndarray, columns: np.ndarray, margin: int = 0) -> "Canvas":
        return Canvas(self.rows.covering(rows, margin), self.columns.covering(columns, margin))

    def read(self, image: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The pixels at `rows` by `columns`, edges applied, of an image on this canvas."""
        return pick(image, self.rows.locate(rows), self.columns.locate(columns))

    def unfolded(self, image: np.ndarray) -> np.ndarray:
        """The full picture, with any mirrored half filled in."""
        return self.read(image, np.arange(self.rows.length), np.arange(self.columns.length))


def pick(image: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """`image[rows][:, columns]`, as a view where the indices run straight."""
    straight = [bool((np.diff(index) == 1).all()) for index in (rows, columns)]
    if straight[1]:
        image = image[:, columns[0] : columns[-1] + 1]
    image = image[rows[0] : rows[-1] + 1] if straight[0] else image[rows]
    return image if straight[1] else image.take(columns, axis=1)
