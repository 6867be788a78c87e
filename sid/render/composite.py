"""How a result is made of its sources, whatever layer it is rendered in."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture
from sid.imaging.placement import Slices, overlaps
from sid.patches.source import Source
from sid.planning.constraints import Pins, pins_of
from sid.planning.synthesis import Synthesis
from sid.render.layers import Enlarged, Layer
from sid.render.membrane import Membrane
from sid.render.provenance import trace_roughly

Element = Synthesis | Pins | Enlarged | Membrane
"""Something sampled, something copied as it is, all of the first source, or a smooth fill."""


class Rendered(NamedTuple):
    """The first so many elements, already rendered in the sources' own pixels."""

    elements: int
    picture: Picture


@dataclass(frozen=True, eq=False)
class Composite:
    sources: tuple[Source, ...]
    canvas: Canvas
    elements: tuple[Element, ...]
    """Each is laid over those before."""
    zoom: float = 1.0
    """The sources' magnification."""
    rendered: Rendered | None = None
    repaints: "Composite | None" = None
    """The caller's picture, if the sources only lend it their look."""

    @staticmethod
    def of(synthesis: Synthesis) -> "Composite":
        plan = synthesis.plan
        return Composite(plan.sources, plan.output, (synthesis, *pins_of(plan)), plan.zoom)

    @staticmethod
    def of_source(source: Source, picture: Picture | None = None) -> "Composite":
        """The source as it stands, or as an edited `picture` of it."""
        picture = picture or source.picture
        canvas, elements = Canvas.whole(picture.size), (Pins.whole(picture),)
        return Composite((source,), canvas, elements, rendered=Rendered(1, picture))

    def with_elements(self, *elements: Element) -> "Composite":
        return replace(self, elements=(*self.elements, *elements))

    def for_redo(self, picture: Picture | None) -> "Composite":
        """To be drawn over again. `picture` is its own pixels, if they are at hand."""
        sources = list(self.sources)
        for element in self.elements:
            if isinstance(element, Pins) and element.exclusive:  # what appears once stays single
                sources[0] = sources[0].also_avoid(element.mask > 0.5)
        rendered = Rendered(len(self.elements), picture) if picture else self.rendered
        return replace(self, sources=tuple(sources), rendered=rendered)

    @property
    def pictures(self) -> tuple[Picture, ...]:
        return tuple(source.picture for source in self.sources)

    @property
    def arrangement(self) -> "Composite":
        """What the source map tells, and companion maps follow."""
        return self.repaints or self

    @property
    def is_periodic(self) -> bool:
        first = self.elements[0]
        return isinstance(first, Synthesis) and first.plan.engine.is_periodic

    @property
    def needs_tiles(self) -> bool:
        """It would take too much memory in one window."""
        return isinstance(self.elements[0], Enlarged) or any(
            element.is_tiled or element.plan.config.codec
            for element in self.elements
            if isinstance(element, Synthesis)
        )

    def render(self, layer: Layer, window: Canvas, depth: int | None = None) -> np.ndarray:
        """The one way to pixels: of the result, of companion maps and of the source map.

        With a `depth`, of only so many elements.
        """
        depth, done = len(self.elements) if depth is None else depth, 0
        if layer.are_sources and self.rendered and self.rendered.elements <= depth:
            done = self.rendered.elements
            out = self.canvas.part(self.rendered.picture.pixels, window).copy()
        else:
            out = np.zeros((*window.shape, layer.channels), layer.dtype)
        for index in range(done, depth):
            element, under = self.elements[index], partial(self.render, layer, depth=index)
            if isinstance(element, Pins):
                for there, here in overlaps(element.placements, window):
                    layer.lay(out[here], layer.copy(element, there), element.mask[there])
            elif isinstance(element, Enlarged):
                out = layer.enlarge(element, self.pictures[0].size, window)
            elif isinstance(element, Membrane):
                place = element.place
                for part, here in _intersections(place, window):
                    fill = place.part(layer.span(element, under), part)
                    layer.lay(out[here], fill, place.part(element.hole, part))
            elif hole := element.plan.engine.hole:
                for part, here in _intersections(hole.window, window):
                    layer.lay(
                        out[here],
                        layer.draw(element, part, under),
                        hole.covers(part.rows.positions, part.columns.positions),
                    )
            else:
                out = layer.draw(element, window, under)
        return out

    def to_given_places(self, places: np.ndarray) -> None:
        """Change a source map in place, to count in the sources as the caller gave them."""
        for number, source in enumerate(self.sources):
            if source.transforms:
                own = places[..., 0] == number if len(self.sources) > 1 else ...
                rows, columns = places[..., 1], places[..., 2]
                rows[own], columns[own] = source.given_places(rows[own], columns[own])

    def overview(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Roughly the source map at a few rows and columns, at a cost that follows their number."""
        found = np.zeros((len(rows), len(columns), 3), np.int32)
        for element in self.elements:
            if isinstance(element, Synthesis):
                hole, covered = element.plan.engine.hole, np.ones(found.shape[:2], bool)
                if hole:
                    covered = hole.window.holds(rows, columns) & hole.covers(rows, columns)
                found[covered] = trace_roughly(element, rows, columns)[covered]
                continue
            if isinstance(element, Membrane):  # it stays close to home
                continue
            if isinstance(element, Enlarged):
                places = (np.stack(np.meshgrid(rows, columns, indexing="ij"), 2) + 0.5) / self.zoom
                found[..., 1:] = np.minimum(places, np.subtract(self.pictures[0].size[::-1], 1))
                continue
            for top, left, bottom, right, down, across in element.placements:
                ys, xs = np.meshgrid(rows - down, columns - across, indexing="ij")
                held = (ys >= top) & (ys < bottom) & (xs >= left) & (xs < right)
                held[held] = element.mask[ys[held], xs[held]] > 0.5
                found[held] = np.dstack([0 * ys, ys, xs])[held]
        return found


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
