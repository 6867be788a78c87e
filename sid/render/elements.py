"""What a composite is made of. Each gives its own pixels, and where they came from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.encoding import Encoding
from sid.imaging.picture import Picture
from sid.imaging.placement import Slices, overlaps
from sid.imaging.size import Size
from sid.imaging.spline import ThinPlate
from sid.planning.constraints import Pins
from sid.planning.space import Surface
from sid.planning.synthesis import Synthesis
from sid.render.layers import Element, Part, Pictures, gather_pixels
from sid.render.provenance import trace, trace_roughly
from sid.render.reconstruction import Reconstruction


class Sampled(Element):
    def __init__(self, synthesis: Synthesis) -> None:
        self.synthesis, self._plan = synthesis, synthesis.plan
        self.needs_tiles = synthesis.is_tiled or bool(self._plan.config.codec)
        self.is_periodic = self._plan.engine.is_periodic

    def parts(self, window: Canvas) -> Iterator[Part]:
        if not (hole := self._plan.hole):
            yield from super().parts(window)
            return
        for strip in hole.strips if self.synthesis.is_tiled else [hole.window]:
            for part, here in _intersections(strip, window):
                yield Part(part, here, hole.covers(part.rows.positions, part.columns.positions))

    def pixels(self, layer: Pictures, window: Canvas, under: Surface) -> np.ndarray:
        companions = None if layer.are_sources else layer.pictures
        reconstruct = partial(Reconstruction, self.synthesis, companions, under)

        def patches(window: Canvas) -> np.ndarray:
            if layer.picks and not self._plan.guidance:
                origins = np.moveaxis(self.coordinates(window, under), 2, 0)
                return gather_pixels(layer.pictures, *origins)
            return layer.once(self, reconstruct).pixels(window)

        if layer.are_sources and (fusion := self._plan.fusion):
            return fusion.apply(layer.once(self, reconstruct).coefficients, patches, window)
        return patches(window)

    def coordinates(self, window: Canvas, under: Surface) -> np.ndarray:
        return trace(self.synthesis, window)

    def trace_roughly(self, found: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> None:
        hole = self._plan.hole
        covered = hole.window.holds(rows, columns) & hole.covers(rows, columns) if hole else ...
        found[covered] = trace_roughly(self.synthesis, rows, columns)[covered]


class Copied(Element):
    def __init__(self, pins: Pins) -> None:
        self._pins, self._canvas = pins, Canvas.of(pins.picture.pixels)

    @property
    def reserved(self) -> np.ndarray | None:
        return self._pins.mask > 0.5 if self._pins.exclusive else None

    def parts(self, window: Canvas) -> Iterator[Part]:
        for there, here in overlaps(self._pins.placements, window):
            rows, columns = (
                replace(axis, start=span.start, stop=span.stop)
                for axis, span in zip(self._canvas, there, strict=True)
            )
            yield Part(Canvas(rows, columns), here, self._pins.mask[there])

    def pixels(self, layer: Pictures, window: Canvas, under: Surface) -> np.ndarray:
        picture = self._pins.picture if layer.are_sources else layer.pictures[0]
        return self._canvas.part(picture.pixels, window)

    def coordinates(self, window: Canvas, under: Surface) -> np.ndarray:
        return _in_first_source(window.rows.positions, window.columns.positions)

    def trace_roughly(self, found: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> None:
        for top, left, bottom, right, down, across in self._pins.placements:
            own = _in_first_source(rows - down, columns - across)
            ys, xs = own[..., 1], own[..., 2]
            held = (ys >= top) & (ys < bottom) & (xs >= left) & (xs < right)
            held[held] = self._pins.mask[ys[held], xs[held]] > 0.5
            found[held] = own[held]


@dataclass(frozen=True, eq=False)
class Enlarged(Element):
    """The first source, over all of the canvas."""

    upscaler: Callable[[Picture], Surface]
    """Studies a picture, and then gives any window of it at any size."""
    canvas: Canvas
    """It repeats as the source does, whether or not the result is taken to."""
    source_size: Size
    zoom: float
    needs_tiles = True

    def pixels(self, layer: Pictures, window: Canvas, under: Surface) -> np.ndarray:
        return np.array(layer.pictures[0].once(self.upscaler)(window.on(self.canvas)))

    def coordinates(self, window: Canvas, under: Surface) -> np.ndarray:
        pairs = zip(window, window.with_size(self.source_size), strict=True)
        return _in_first_source(*(small.home(axis.parents_on(small)) for axis, small in pairs))

    def trace_roughly(self, found: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> None:
        pairs = zip((rows, columns), self.source_size[::-1], strict=True)
        found[:] = _in_first_source(*(((at + 0.5) / self.zoom).clip(0, n - 1) for at, n in pairs))


@dataclass(frozen=True, eq=False)
class ThinPlateFill(Element):
    """A hole filled with a smooth surface from its rim, under that rim's grain."""

    place: Canvas
    """Holds the hole and its rim. The arrays lie on it."""
    hole: np.ndarray
    rim: np.ndarray
    origins: np.ndarray
    """(2, H, W): the row and column, on the rim, that each pixel takes after."""
    has_grain: bool

    def parts(self, window: Canvas) -> Iterator[Part]:
        for part, here in _intersections(self.place, window):
            yield Part(part, here, self.place.part(self.hole, part))

    def pixels(self, layer: Pictures, window: Canvas, under: Surface) -> np.ndarray:
        def fill() -> np.ndarray:
            around = layer.pictures[0].with_pixels(under(self.place))
            if layer.picks:
                return around.pixels[tuple(self.origins)]
            encoding, values = encode_known(around, self.rim)
            surface = ThinPlate(values, self.rim).surface()
            grain = (values - surface)[tuple(self.origins)]
            return encoding.decode(surface + self.has_grain * grain)

        return self.place.part(layer.once(self, fill), window)

    def coordinates(self, window: Canvas, under: Surface) -> np.ndarray:
        return self.place.part(under(self.place)[tuple(self.origins)], window)


def encode_known(picture: Picture, known: np.ndarray) -> tuple[Encoding, np.ndarray]:
    """From -1 for black to 1 for white. What is not `known` has no effect."""
    pixels = np.where(known[..., None], picture.pixels, picture.pixels[known][0])
    encoding = Encoding.of([picture.with_pixels(pixels)], even_contrast=False)
    return encoding, encoding.encode(pixels)


def _in_first_source(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    coordinates = np.zeros((len(rows), len(columns), 3), np.int32)
    coordinates[..., 1], coordinates[..., 2] = rows[:, None], columns
    return coordinates


def _intersections(hole: Canvas, window: Canvas) -> Iterator[tuple[Canvas, Slices]]:
    """Each part of a hole that a window shows, and where in the window."""
    each = (
        [
            (replace(axis, start=axis.start + there.start, stop=axis.start + there.stop), here)
            for there, here in shown.meets(axis.start, axis.stop)
        ]
        for axis, shown in zip(hole, window, strict=True)
    )
    for (rows, ys), (columns, xs) in product(*each):
        yield Canvas(rows, columns), (ys, xs)
