"""What a composite is rendered in: the sources, pictures aligned with them, or coordinates."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.palette import has_palette
from sid.imaging.picture import Picture
from sid.imaging.placement import Slices
from sid.imaging.samples import lay_over
from sid.planning.space import Surface
from sid.render.normals import Normals

Kept = TypeVar("Kept")


class Part(NamedTuple):
    """Some of an element that shows in a window."""

    window: Canvas
    """On the element's own canvas."""
    here: Slices
    weights: np.ndarray | None = None
    """(H, W): how far it covers what is under it. With none, it is all of the window."""


class Element:
    """One of the things that a composite lays over each other. `under` gives those before it."""

    needs_tiles = False
    """It would take too much memory in one window."""
    is_periodic = False
    """It is a regular pattern."""

    @property
    def reserved(self) -> np.ndarray | None:
        """(H, W) bool: what it shows of the first source, if nothing else may show that."""
        return None

    def parts(self, window: Canvas) -> Iterator[Part]:
        yield Part(window, (slice(None), slice(None)))

    def pixels(self, layer: "Pictures", window: Canvas, under: Surface) -> np.ndarray:
        raise NotImplementedError

    def coordinates(self, window: Canvas, under: Surface) -> np.ndarray:
        """(H, W, 3) int32: each pixel's source, row and column."""
        raise NotImplementedError

    def trace_roughly(self, found: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> None:
        """Put its coordinates at a few rows and columns in `found`, if they are far from those."""


class Layer(Protocol):
    channels: int
    dtype: np.dtype
    are_sources: bool

    def draw(self, element: Element, window: Canvas, under: Surface) -> np.ndarray: ...

    def lay(self, under: np.ndarray, over: np.ndarray, weights: np.ndarray) -> None:
        """Cover `under`, in place, as far as (H, W) `weights` say."""


class Pictures:
    """The sources themselves, or one companion for each."""

    def __init__(
        self, pictures: Sequence[Picture], are_sources: bool, normals: Normals | None = None
    ) -> None:
        self.pictures, self.are_sources, self.normals = pictures, are_sources, normals
        self.channels, self.dtype = pictures[0].pixels.shape[2], pictures[0].pixels.dtype
        self._kept: dict[Hashable, Any] = {}

    def draw(self, element: Element, window: Canvas, under: Surface) -> np.ndarray:
        return element.pixels(self, window, under)

    def lay(self, under: np.ndarray, over: np.ndarray, weights: np.ndarray) -> None:
        lay_over(under, over, weights > 0.5 if self.picks else weights, self.pictures[0].has_alpha)

    def once(self, element: Element, work: Callable[[], Kept]) -> Kept:
        """What an element works out for all its windows."""
        if element not in self._kept:
            self._kept[element] = work()
        return self._kept[element]

    @cached_property
    def picks(self) -> bool:
        """Few colours are there by design, so each pixel is picked, and none is mixed."""
        return all(map(has_palette, self.pictures))


class SourceCoordinates:
    """Each pixel's source, row and column. Those do not mix, so the largest share takes all."""

    channels, dtype, are_sources = 3, np.dtype(np.int32), False

    def draw(self, element: Element, window: Canvas, under: Surface) -> np.ndarray:
        return element.coordinates(window, under)

    def lay(self, under: np.ndarray, over: np.ndarray, weights: np.ndarray) -> None:
        lay_over(under, over, weights > 0.5)


def gather_pixels(
    pictures: Sequence[Picture], which: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """The pixels at those places, or at the nearest edge."""
    out = np.empty((*which.shape, pictures[0].pixels.shape[2]), pictures[0].pixels.dtype)
    for number, picture in enumerate(pictures):
        (width, height), pixels = picture.size, picture.pixels.reshape(-1, out.shape[2])
        flat = rows.clip(0, height - 1).astype(np.int64) * width + columns.clip(0, width - 1)
        lay_over(out, pixels.take(flat, axis=0), which == number)
    return out
