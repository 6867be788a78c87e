"""Symmetric pictures: a fundamental domain is drawn once, and shown at each of its copies."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from sid.imaging.canvas import Axis, Canvas
from sid.imaging.domain import FundamentalDomain
from sid.imaging.encoding import Encoding
from sid.imaging.samples import round_to
from sid.imaging.size import Size
from sid.planning.space import Surface
from sid.render.composite import Composite
from sid.render.layers import Element, Part, Pictures, SourceCoordinates
from sid.render.tiles import is_streamed, tiles_of

Recoding = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Unfolded(Element):
    unit: Composite
    """On the domain's own canvas."""
    domain: FundamentalDomain
    mask: np.ndarray | None = None
    """(H, W) bool: all that it covers of the picture, if that is not all of it."""
    needs_tiles = True

    @staticmethod
    def composite(unit: Composite, domain: FundamentalDomain) -> Composite:
        canvas, elements = domain.symmetry.canvas(domain.size), (Unfolded(unit, domain),)
        return Composite(unit.sources, canvas, elements, unit.zoom, symmetry=domain.symmetry)

    @property
    def is_periodic(self) -> bool:  # type: ignore[override]
        return self.unit.is_periodic

    def parts(self, window: Canvas) -> Iterator[Part]:
        if self.mask is None:
            yield from super().parts(window)
            return
        whole = window.with_size(self.domain.size)
        covered = whole.read(self.mask, *map(Axis.parents_on, window, whole))
        if covered.any():
            yield Part(window, (slice(None), slice(None)), covered)

    def pixels(self, layer: Pictures, window: Canvas, under: Surface) -> np.ndarray:
        draw = partial(self.unit.render, layer)
        return layer.once(self, partial(self.surface, layer, draw, self.domain.size))(window)

    def coordinates(self, window: Canvas, under: Surface) -> np.ndarray:
        rows, columns = self.domain.homes(*(axis.positions for axis in window))
        is_home = rows >= 0
        if not is_home.any():
            return np.zeros((*window.shape, 3), np.int32)
        if self.mask is not None:
            return self._mended_places[rows, columns]
        part = self.unit.canvas.window_over(rows[is_home], columns[is_home])
        places = self.unit.render(SourceCoordinates(), part)
        return places[part.rows.locate(rows), part.columns.locate(columns)]

    @cached_property
    def _mended_places(self) -> np.ndarray:
        """Each mend holds an excerpt of all before it, which would else be traced many times."""
        return self.unit.render(SourceCoordinates(), self.unit.canvas)

    def trace_roughly(self, found: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> None:
        covered = ... if self.mask is None else self.mask[np.ix_(rows, columns)]
        step = max(1, self.domain.size[0] // len(columns))
        places = self.unit.overview(*(axis.positions[::step] for axis in self.unit.canvas))
        ys, xs = self.domain.homes(rows, columns)
        found[covered] = places[ys // step, xs // step][covered]

    def surface(self, layer: Pictures, draw: Surface, size: Size) -> Surface:
        """The picture at any `size`. `draw` gives the unit, at the size that goes with that."""
        domain = self.domain.resized(size)
        encode, decode = _codec_for(layer)
        image = _drawn_whole(lambda window: encode(draw(window)), domain.unit)
        if layer.picks and not layer.normals:
            return lambda window: image[
                domain.homes(window.rows.positions, window.columns.positions)
            ]
        return lambda window: decode(domain.unfold(image, window, is_vector=bool(layer.normals)))


def _codec_for(layer: Pictures) -> tuple[Recoding, Recoding]:
    """To values that can be mixed and turned, and back."""
    if layer.normals:
        return layer.normals.as_steps, layer.normals.from_steps
    if layer.pictures[0].is_transparent and not layer.picks:
        encoding = Encoding.of(layer.pictures, even_contrast=False)
        return encoding.encode, encoding.decode
    return np.asarray, partial(round_to, dtype=layer.dtype)


def _drawn_whole(draw: Surface, canvas: Canvas) -> np.ndarray:
    """Any part of a picture may show any of its unit. A very large one is kept on disk."""
    (first, *others), size = tiles_of(canvas), canvas.size
    image = part = np.ascontiguousarray(draw(first))
    if others:
        shape, dtype = (*canvas.shape, part.shape[2]), part.dtype
        if is_streamed(size):
            with tempfile.TemporaryFile() as file:
                image = np.asarray(np.memmap(file, dtype, "w+", shape=shape))
        else:
            image = np.empty(shape, dtype)
        for window in (first, *others):
            canvas.part(image, window)[:] = part if window is first else draw(window)
    return image
