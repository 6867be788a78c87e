"""The surface a picture is made on: its size, what lies past its edges, and the part in memory.

Tiling and symmetry are kinds of edge, and a tile of a large picture is a window on its canvas, so
the code above this file treats all three alike.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from sid.imaging.size import Size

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
        inside = _clip(positions, self.length)
        return np.minimum(inside, self.length - 1 - inside) if self.edge == "mirror" else inside

    def locate(self, positions: np.ndarray) -> np.ndarray:
        """Where `positions` are in memory. Those outside the window get one of its ends."""
        index = self.home(positions) - self.start
        if self.edge == "wrap":
            index %= self.length
        return _clip(index, len(self))

    def window_over(self, positions: np.ndarray, margin: int = 0) -> "Axis":
        """The window that holds `positions` and `margin` more on either side."""
        whole = Axis.whole(self.length, self.edge)
        if self.edge != "wrap":
            positions = self.home(positions)
        start, stop = int(positions.min()) - margin, int(positions.max()) + 1 + margin
        if self.edge != "wrap":
            return replace(self, start=max(start, 0), stop=min(stop, whole.stop))
        return whole if stop - start >= self.length else replace(self, start=start, stop=stop)

    def meets(self, start: int, stop: int) -> Iterator[tuple[slice, slice]]:
        """Each part of `start` to `stop` that this window shows: where in that, and in this."""
        for turn in (-self.length, 0, self.length) if self.edge == "wrap" else (0,):
            low, high = max(start + turn, self.start), min(stop + turn, self.stop)
            if low < high:
                there = slice(low - turn - start, high - turn - start)
                yield there, slice(low - self.start, high - self.start)

    def holds(self, positions: np.ndarray) -> np.ndarray:
        """Which of `positions` are in memory."""
        index = self.home(positions) - self.start
        if self.edge == "wrap":
            index %= self.length
        return (index >= 0) & (index < len(self))

    def within(self, other: "Axis") -> "Axis":
        """The part of this window that lies in another."""
        if self.is_ring or other.is_ring:
            return self if other.is_ring else other
        return replace(self, start=max(self.start, other.start), stop=min(self.stop, other.stop))

    def on(self, other: "Axis", margin: int = 0) -> "Axis":
        """The window that shows the same part of another scale, and `margin` more."""
        start, stop = self.start * other.length, self.stop * other.length
        if self.edge == "mirror":  # an odd length's half reaches just past the mirror
            stop = min(stop, (other.length + 1) // 2 * self.length)
        return other.window_over(np.array([start, stop - 1]) // self.length, margin)

    def parents_on(self, other: "Axis") -> np.ndarray:
        """On another scale, the position under the middle of each of this window's."""
        return (2 * self.positions + 1) * other.length // (2 * self.length)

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

    @property
    def edges(self) -> tuple[Edge, Edge]:
        return self.columns.edge, self.rows.edge

    def with_size(self, size: Size) -> "Canvas":
        return Canvas.whole(size, self.edges)

    def window_over(self, rows: np.ndarray, columns: np.ndarray, margin: int = 0) -> "Canvas":
        return Canvas(
            self.rows.window_over(rows, margin), self.columns.window_over(columns, margin)
        )

    def on(self, other: "Canvas", margin: int = 0) -> "Canvas":
        return Canvas(self.rows.on(other.rows, margin), self.columns.on(other.columns, margin))

    def within(self, other: "Canvas") -> "Canvas":
        return Canvas(self.rows.within(other.rows), self.columns.within(other.columns))

    def holds(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """(H, W) bool: which of `rows` by `columns` are in memory."""
        return self.rows.holds(rows)[:, None] & self.columns.holds(columns)

    def part(self, image: np.ndarray, window: "Canvas") -> np.ndarray:
        """What `window` shows of an image on this canvas."""
        (top, bottom), (left, right) = (
            (part.start - axis.start, part.stop - axis.start)
            for axis, part in zip(self, window, strict=True)
        )
        if min(top, left) >= 0 and bottom <= len(image) and right <= image.shape[1]:
            return image[top:bottom, left:right]
        return self.read(image, window.rows.positions, window.columns.positions)

    def read(self, image: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The pixels at `rows` by `columns`, edges applied, of an image on this canvas."""
        return pick(image, self.rows.locate(rows), self.columns.locate(columns))


def pick(image: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """`image[rows][:, columns]`, as a view where the indices run straight."""
    straight = [bool((np.diff(index) == 1).all()) for index in (rows, columns)]
    if straight[1]:
        image = image[:, columns[0] : columns[-1] + 1]
    image = image[rows[0] : rows[-1] + 1] if straight[0] else image[rows]
    return image if straight[1] else image.take(columns, axis=1)


def _clip(index: np.ndarray, count: int) -> np.ndarray:
    """Several times quicker than `clip` on the short arrays that each step makes many of."""
    return np.minimum(np.maximum(index, 0), count - 1)
