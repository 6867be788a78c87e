"""The surface a picture is made on: its size, which ways it repeats, and the part in memory.

A tile's axes are rings, and a part of a large picture is a window on its canvas, so the code above
this file treats them as it does any picture.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sid.imaging.size import Size
from sid.jit.copying import pick

Repeats = tuple[bool, bool]
"""Across, and down."""


@dataclass(frozen=True)
class Axis:
    """One direction of a canvas, of which positions `start` to `stop` are in memory.

    On one that repeats, a window may run past either end.
    """

    length: int
    repeats: bool
    start: int
    stop: int

    @staticmethod
    def whole(length: int, repeats: bool = False) -> "Axis":
        return Axis(length, repeats, 0, length)

    def __len__(self) -> int:
        return self.stop - self.start

    @property
    def positions(self) -> np.ndarray:
        return np.arange(self.start, self.stop)

    @property
    def is_ring(self) -> bool:
        """Its last position in memory neighbours its first."""
        return self.repeats and len(self) == self.length

    def magnified(self, factor: int) -> "Axis":
        return Axis(factor * self.length, self.repeats, factor * self.start, factor * self.stop)

    def turns(self, most: int) -> range:
        """The shifts that show the same again, up to so many lengths either way."""
        reach = most * self.length * self.repeats
        return range(-reach, reach + 1, self.length)

    def clip(self, start: int, stop: int) -> tuple[int, int]:
        """The part of a span in which there is anything."""
        return (start, stop) if self.repeats else (max(start, 0), min(stop, self.length))

    def unwrap(self, positions: np.ndarray, first: np.ndarray | int) -> np.ndarray:
        """The same places, on the turn that starts at `first`."""
        return first + (positions - first) % self.length if self.repeats else positions

    def home(self, positions: np.ndarray) -> np.ndarray:
        """The position on the axis that each of `positions` shows."""
        return positions % self.length if self.repeats else _clip(positions, self.length)

    def locate(self, positions: np.ndarray) -> np.ndarray:
        """Where `positions` are in memory. Those outside the window get one of its ends."""
        return _clip(self._index(positions), len(self))

    def holds(self, positions: np.ndarray) -> np.ndarray:
        """Which of `positions` are in memory."""
        index = self._index(positions)
        return (index >= 0) & (index < len(self))

    def _index(self, positions: np.ndarray) -> np.ndarray:
        return self.unwrap(self.home(positions), self.start) - self.start

    def window_over(self, positions: np.ndarray, margin: int = 0) -> "Axis":
        """The window that holds `positions` and `margin` more on either side."""
        positions = positions if self.repeats else self.home(positions)
        start, stop = self.clip(int(positions.min()) - margin, int(positions.max()) + 1 + margin)
        if stop - start >= self.length:
            start, stop = 0, self.length
        return replace(self, start=start, stop=stop)

    def meets(self, start: int, stop: int) -> Iterator[tuple[slice, slice]]:
        """Each part of `start` to `stop` that this window shows: where in that, and in this."""
        for turn in self.turns(1):
            low, high = max(start + turn, self.start), min(stop + turn, self.stop)
            if low < high:
                there = slice(low - turn - start, high - turn - start)
                yield there, slice(low - self.start, high - self.start)

    def within(self, other: "Axis") -> "Axis":
        """The part of this window that lies in another."""
        if self.is_ring or other.is_ring:
            return self if other.is_ring else other
        return replace(self, start=max(self.start, other.start), stop=min(self.stop, other.stop))

    def on(self, other: "Axis", margin: int = 0) -> "Axis":
        """The window that shows the same part of another scale, and `margin` more."""
        start, stop = self.start * other.length, self.stop * other.length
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
    def whole(size: Size, repeats: Repeats = (False, False)) -> "Canvas":
        return Canvas(Axis.whole(size[1], repeats[1]), Axis.whole(size[0], repeats[0]))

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
    def repeats(self) -> Repeats:
        return self.columns.repeats, self.rows.repeats

    def with_size(self, size: Size) -> "Canvas":
        return Canvas.whole(size, self.repeats)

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
        return self.holds_pixels(rows[:, None], columns)

    def holds_pixels(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The same of single pixels, with a row and a column for each."""
        return self.rows.holds(rows) & self.columns.holds(columns)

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


def _clip(index: np.ndarray, count: int) -> np.ndarray:
    """Several times quicker than `clip` on the short arrays that each step makes many of."""
    return np.minimum(np.maximum(index, 0), count - 1)
