"""How a result is made of its sources, whatever layer it is rendered in."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture
from sid.imaging.symmetry import NO_SYMMETRY, Symmetry
from sid.patches.source import Source
from sid.planning.constraints import Pins, pins_of
from sid.planning.synthesis import Synthesis
from sid.render.elements import Copied, Sampled
from sid.render.layers import Element, Layer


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
    symmetry: Symmetry = NO_SYMMETRY

    @staticmethod
    def of(synthesis: Synthesis) -> "Composite":
        plan = synthesis.plan
        elements = Sampled(synthesis), *map(Copied, pins_of(plan))
        given = tuple(source for source in plan.sources if not source.warp)
        return Composite(given, plan.output, elements, plan.zoom, symmetry=Symmetry.of(plan.output))

    @staticmethod
    def of_source(source: Source, picture: Picture | None = None) -> "Composite":
        """The source as it stands, or as an edited `picture` of it."""
        picture = picture or source.picture
        canvas, elements = Canvas.whole(picture.size), (Copied(Pins.whole(picture)),)
        return Composite((source,), canvas, elements, rendered=Rendered(1, picture))

    def repeating(self, symmetry: Symmetry) -> "Composite":
        """Taken to repeat as `symmetry` does, so that what is drawn on it leaves no seam."""
        return replace(self, canvas=symmetry.canvas(self.canvas.size), symmetry=symmetry.lattice)

    def with_elements(self, *elements: Element) -> "Composite":
        return replace(self, elements=(*self.elements, *elements))

    def for_redo(self, picture: Picture | None) -> "Composite":
        """To be drawn over again. `picture` is its own pixels, if they are at hand."""
        sources = list(self.sources)
        for element in self.elements:
            if (reserved := element.reserved) is not None:  # what appears once stays single
                sources[0] = sources[0].also_avoid(reserved)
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
        return self.elements[0].is_periodic

    @property
    def needs_tiles(self) -> bool:
        return any(element.needs_tiles for element in self.elements)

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
            for part in element.parts(window):
                drawn = layer.draw(element, part.window, under)
                if part.weights is None:
                    out = drawn
                else:
                    layer.lay(out[part.here], drawn, part.weights)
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
            element.trace_roughly(found, rows, columns)
        return found
