"""A composite in one layer: a picture of which any window can be asked for."""

from collections.abc import Sequence

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture
from sid.imaging.resize import resize, resize_to
from sid.imaging.samples import to_depth
from sid.imaging.size import Size
from sid.render.composite import Composite
from sid.render.layers import Layer, Pictures, SourceCoordinates, gather_pixels
from sid.render.normals import Normals

# The reach of the bicubic filter, on whichever side has the larger pixels.
FILTER_REACH = 3


class Rendering:
    def __init__(self, composite: Composite, layer: Layer) -> None:
        self.composite, self.layer, self.canvas = composite, layer, composite.canvas
        self.channels, self.dtype = layer.channels, layer.dtype
        self.normals: Normals | None = None

    def window(self, window: Canvas) -> np.ndarray:
        return self.composite.render(self.layer, window)

    def part(
        self, made: np.ndarray, window: Canvas, rows: np.ndarray, columns: np.ndarray
    ) -> np.ndarray:
        """Some of the picture's rows and columns, from what was `made` in a window."""
        pixels = window.read(made, rows, columns)
        return (
            self.normals.set_right(pixels, self.canvas, rows, columns) if self.normals else pixels
        )


class Rescaled(Rendering):
    """Companions of another resolution than their sources, which they keep.

    Each pixel is picked from its own place, so that it stays sharp. What blending adds to that,
    along joins and in tone, is worked out at the sources' resolution.
    """

    def __init__(self, composite: Composite, companions: Sequence[Picture], size: Size) -> None:
        self._companions, self._picks = companions, Pictures(companions, are_sources=False).picks
        self._resized = [
            each.with_pixels(resize_to(to_depth(each.pixels, np.float32), source.size))
            for each, source in zip(companions, composite.pictures, strict=True)
        ]
        super().__init__(composite, Pictures(self._resized, are_sources=False))
        self.canvas, self.dtype = composite.canvas.with_size(size), companions[0].pixels.dtype

    def window(self, window: Canvas) -> np.ndarray:
        canvas = self.composite.canvas
        margin = FILTER_REACH * (1 + canvas.size[0] // self.canvas.size[0])
        around = window.on(canvas, margin)
        places = self.composite.render(SourceCoordinates(), around)
        picked = self._pick(places, around, window)
        if self._picks:
            return picked
        blending = super().window(around) - gather_pixels(self._resized, *np.moveaxis(places, 2, 0))
        return to_depth(resize(blending, around, window, to_depth(picked, np.float32)), self.dtype)

    def _pick(self, places: np.ndarray, around: Canvas, window: Canvas) -> np.ndarray:
        down, across = (a.map_to(b, a.positions) for a, b in zip(window, around, strict=True))
        rows, columns = np.rint(down).astype(int), np.rint(across).astype(int)
        which, ys, xs = np.moveaxis(around.read(places, rows, columns), 2, 0)
        pairs = zip(self._companions, self._resized, strict=True)
        widening, heightening = np.array([np.divide(a.size, b.size) for a, b in pairs]).T
        # The small nudge keeps rounding errors from sending equal halves both ways.
        ys = (ys + 0.5001 + ((down - rows) / self.composite.zoom)[:, None]) * heightening[which]
        xs = (xs + 0.5001 + (across - columns) / self.composite.zoom) * widening[which]
        return gather_pixels(self._companions, which, ys.astype(np.int32), xs.astype(np.int32))
