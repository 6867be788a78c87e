"""Elements that show a part of another composite."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture
from sid.planning.space import Surface
from sid.render.composite import Composite
from sid.render.layers import Element, Layer, Part, Pictures, SourceCoordinates


@dataclass(frozen=True, eq=False)
class Excerpt(Element):
    """What it shows from a `corner` on, around any wrap."""

    whole: Composite
    corner: tuple[int, int]

    def pixels(self, layer: Pictures, window: Canvas, under: Surface) -> np.ndarray:
        return self._in(layer, window)

    def coordinates(self, window: Canvas, under: Surface) -> np.ndarray:
        return self._in(SourceCoordinates(), window)

    def trace_roughly(self, found: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> None:
        places = zip(self.whole.canvas, (rows, columns), self.corner, strict=True)
        found[:] = self.whole.overview(*(axis.home(at + first) for axis, at, first in places))

    def _in(self, layer: Layer, window: Canvas) -> np.ndarray:
        rows, columns = (axis.positions + at for axis, at in zip(window, self.corner, strict=True))
        there = self.whole.canvas.window_over(rows, columns)
        return np.array(there.read(self.whole.render(layer, there), rows, columns))


@dataclass(frozen=True, eq=False)
class Borrowed(Element):
    """Another result's own pixels. Companions follow its `origin` in the sources."""

    picture: Picture
    origin: Composite
    mask: np.ndarray | None = None
    """(H, W) bool: what shows of it, if not all."""
    needs_tiles = True

    def parts(self, window: Canvas) -> Iterator[Part]:
        shown = None if self.mask is None else self.origin.canvas.part(self.mask, window)
        yield Part(window, (slice(None), slice(None)), shown)

    def pixels(self, layer: Pictures, window: Canvas, under: Surface) -> np.ndarray:
        if layer.are_sources:
            return self.origin.canvas.part(self.picture.pixels, window).copy()
        return self.origin.render(layer, self._on_origin(window))

    def coordinates(self, window: Canvas, under: Surface) -> np.ndarray:
        return self.origin.render(SourceCoordinates(), self._on_origin(window))

    def trace_roughly(self, found: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> None:
        shown = ... if self.mask is None else self.mask[np.ix_(rows, columns)]
        found[shown] = self.origin.overview(rows, columns)[shown]

    def _on_origin(self, window: Canvas) -> Canvas:
        return window.on(self.origin.canvas)
