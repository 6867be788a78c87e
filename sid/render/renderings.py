"""A composite in one layer: a picture of which any window can be asked for."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import scipy

from sid.imaging.canvas import Canvas
from sid.imaging.resize import bilinear, resample, resize, resize_without_rings
from sid.imaging.samples import to_depth
from sid.imaging.size import Size
from sid.planning.space import Surface
from sid.render.composite import Composite
from sid.render.layers import Element, Layer, Pictures, SourceCoordinates, gather_pixels
from sid.render.normals import Normals
from sid.render.tiles import TILE, check_fits_memory, tiles_of
from sid.render.unfolding import Unfolded

# The reach of the bicubic filter, on whichever side has the larger pixels.
FILTER_REACH = 3
# Blending takes a float under the least around it by at most this share.
LARGEST_DIP = 0.1


class Rendering:
    def __init__(self, composite: Composite, layer: Layer, normals: Normals | None = None) -> None:
        self.composite, self.layer, self.canvas = composite, layer, composite.canvas
        self.channels, self.dtype, self._normals = layer.channels, layer.dtype, normals

    def window(self, window: Canvas) -> np.ndarray:
        pixels = self._draw(window)
        return self._normals.normalise(pixels) if self._normals else pixels

    def _draw(self, window: Canvas) -> np.ndarray:
        return self.composite.render(self.layer, window)


def companions_at(composite: Composite, layer: Pictures, size: Size) -> Rendering:
    """Of companions of another resolution than their sources, which they keep."""
    if composite.symmetry.order == 1:
        return Rescaled(composite, layer, size)
    rendering = Rendering(composite, RescaledUnits(layer, size), layer.normals)
    rendering.canvas = composite.canvas.with_size(size)
    return rendering


class RescaledUnits(Pictures):
    """A symmetric picture is unfolded at the companions' resolution, which keeps it exact."""

    def __init__(self, layer: Pictures, size: Size) -> None:
        super().__init__(layer.pictures, are_sources=False, normals=layer.normals)
        self._size = size

    def draw(self, element: Element, window: Canvas, under: Surface) -> np.ndarray:
        assert isinstance(element, Unfolded)

        def surface() -> Surface:
            unit = Rescaled(element.unit, self, element.domain.resized(self._size).unit.size)
            return element.surface(self, unit.window, self._size)

        return self.once(element, surface)(window)


class Rescaled(Rendering):
    """Each pixel is picked from its own place, so that it stays sharp.

    What blending adds to that, along joins and in tone, is worked out at the sources' resolution.
    """

    def __init__(self, composite: Composite, layer: Pictures, size: Size) -> None:
        self._companions, self._picks = layer.pictures, layer.picks
        self._resized = [
            each.with_pixels(_resized(each.pixels, source.size))
            for each, source in zip(layer.pictures, composite.pictures, strict=True)
        ]
        super().__init__(composite, Pictures(self._resized, are_sources=False), layer.normals)
        self.canvas, self.dtype = composite.canvas.with_size(size), layer.dtype

    def _draw(self, window: Canvas) -> np.ndarray:
        canvas = self.composite.canvas
        margin = FILTER_REACH * (1 + canvas.size[0] // self.canvas.size[0])
        around = window.on(canvas, margin)
        places = self.composite.render(SourceCoordinates(), around)
        picked = self._pick(places, around, window)
        if self._picks:
            return picked
        blended = self.composite.render(self.layer, around)
        blending = blended - gather_pixels(self._resized, *np.moveaxis(places, 2, 0))
        values = resize(blending, around, window, to_depth(picked, np.float32))
        if np.dtype(self.dtype).kind == "f":  # what a join takes from a lamp would spill past it
            lows = scipy.ndimage.minimum_filter(blended, (3, 3, 1))
            rows, columns = map(bilinear, around, window)
            lows = np.minimum(picked, resample(lows, rows, columns))
            np.maximum(values, lows - LARGEST_DIP * np.abs(lows), out=values)
        return to_depth(values, self.dtype)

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


def _resized(pixels: np.ndarray, size: Size) -> np.ndarray:
    resized = resize_without_rings if pixels.dtype.kind == "f" else resize
    return resized(to_depth(pixels, np.float32), Canvas.of(pixels), Canvas.whole(size))


def allocate(rendering: Rendering) -> np.ndarray:
    width, height = rendering.canvas.size
    check_fits_memory((width, height))
    return np.empty((height, width, rendering.channels), rendering.dtype)


def render_into(out: np.ndarray, rendering: Rendering, top: int = 0) -> Iterator[float]:
    """Fill `out` with the picture's rows from `top` on, reporting the share done."""
    canvas, composite = rendering.canvas, rendering.composite
    whole = canvas == composite.canvas and not composite.needs_tiles
    band = Canvas(replace(canvas.rows, start=top, stop=top + len(out)), canvas.columns)
    windows = [band] if whole else tiles_of(band)
    for done, window in enumerate(windows, 1):
        band.part(out, window)[:] = rendering.window(window)
        yield done / len(windows)


def render_bands(rendering: Rendering, progress: Callable[[float], object]) -> Iterator[np.ndarray]:
    """The picture from top to bottom, a row of tiles at a time. Each overwrites the last."""
    width, height = rendering.canvas.size
    rows = np.empty((min(TILE, height), width, rendering.channels), rendering.dtype)
    for top in range(0, height, TILE):
        band = rows[: height - top]
        for share in render_into(band, rendering, top):
            progress((top + share * len(band)) / height)
        yield band
