"""How a result is made of its sources, whatever layer it is rendered in."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from sid.images.canvas import Canvas
from sid.images.picture import Picture
from sid.images.placement import Slices, overlaps
from sid.patches.source import Source
from sid.plans.plan import Pins
from sid.plans.synthesis import Synthesis
from sid.render.layers import Layer
from sid.render.provenance import roughly_traced

Coat = Synthesis | Pins
"""Something sampled, or something copied as it is."""


class Rendered(NamedTuple):
    """The first so many coats, already rendered in the sources' own pixels."""

    coats: int
    picture: Picture


@dataclass(frozen=True, eq=False)
class Arrangement:
    sources: tuple[Source, ...]
    canvas: Canvas
    coats: tuple[Coat, ...]
    """Each is laid over those before."""
    zoom: float = 1.0
    """The sources' magnification."""
    rendered: Rendered | None = None

    @staticmethod
    def of(synthesis: Synthesis) -> "Arrangement":
        plan = synthesis.plan
        coats = (synthesis, plan.pins) if plan.pins else (synthesis,)
        return Arrangement(plan.sources, plan.output, coats, plan.zoom)

    @staticmethod
    def copying(source: Source, picture: Picture | None = None) -> "Arrangement":
        """The source as it stands, or as an edited `picture` of it."""
        picture = picture or source.picture
        canvas, coats = Canvas.whole(picture.size), (Pins.whole(picture),)
        return Arrangement((source,), canvas, coats, rendered=Rendered(1, picture))

    def covered(self, *coats: Coat) -> "Arrangement":
        return replace(self, coats=(*self.coats, *coats))

    def redone(self, picture: Picture | None) -> "Arrangement":
        """To be drawn over again. `picture` is its own pixels, if they are at hand."""
        sources = list(self.sources)
        for coat in self.coats:
            if isinstance(coat, Pins) and coat.exclusive:  # what appears once stays single
                sources[0] = sources[0].avoiding(coat.mask > 0.5)
        rendered = Rendered(len(self.coats), picture) if picture else self.rendered
        return replace(self, sources=tuple(sources), rendered=rendered)

    @property
    def pictures(self) -> tuple[Picture, ...]:
        return tuple(source.picture for source in self.sources)

    @property
    def is_patterned(self) -> bool:
        first = self.coats[0]
        return isinstance(first, Synthesis) and bool(first.plan.pieces and first.plan.pieces.waves)

    @property
    def needs_tiles(self) -> bool:
        """It would take too much memory in one window."""
        return any(
            coat.is_tiled or coat.plan.tuning.codec
            for coat in self.coats
            if isinstance(coat, Synthesis)
        )

    def render(self, layer: Layer, window: Canvas, depth: int | None = None) -> np.ndarray:
        """The one way to pixels: of the result, of companion maps and of the source map.

        With a `depth`, of only so many coats.
        """
        depth, done = len(self.coats) if depth is None else depth, 0
        if layer.are_sources and self.rendered and self.rendered.coats <= depth:
            done, out = (
                self.rendered.coats,
                self.canvas.part(self.rendered.picture.pixels, window).copy(),
            )
        else:
            out = np.zeros((*window.shape, layer.channels), layer.dtype)
        for index in range(done, depth):
            coat, under = self.coats[index], partial(self.render, layer, depth=index)
            if isinstance(coat, Pins):
                for there, here in overlaps(coat.placements, window):
                    layer.lay(out[here], layer.copied(coat, there), coat.mask[there])
            elif region := coat.plan.region:
                for part, here in _shared(region.window, window):
                    layer.lay(
                        out[here],
                        layer.drawn(coat, part, under),
                        region.hole(part.rows.positions, part.columns.positions),
                    )
            else:
                out = layer.drawn(coat, window, under)
        return out

    def overview(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Roughly the source map at a few rows and columns, at a cost that follows their number."""
        found = np.zeros((len(rows), len(columns), 3), np.int32)
        for coat in self.coats:
            if isinstance(coat, Synthesis):
                region, covered = coat.plan.region, np.ones(found.shape[:2], bool)
                if region:
                    covered = region.window.holds(rows, columns) & region.hole(rows, columns)
                found[covered] = roughly_traced(coat, rows, columns)[covered]
                continue
            for top, left, bottom, right, down, across in coat.placements:
                ys, xs = np.meshgrid(rows - down, columns - across, indexing="ij")
                held = (ys >= top) & (ys < bottom) & (xs >= left) & (xs < right)
                held[held] = coat.mask[ys[held], xs[held]] > 0.5
                found[held] = np.dstack([0 * ys, ys, xs])[held]
        return found


def _shared(region: Canvas, window: Canvas) -> Iterator[tuple[Canvas, Slices]]:
    """Each part of a region that a window shows, and where in the window."""
    each = (
        [
            (replace(axis, start=axis.start + there.start, stop=axis.start + there.stop), here)
            for there, here in shown.meets(axis.start, axis.stop)
        ]
        for axis, shown in zip(region, window, strict=True)
    )
    for (rows, ys), (columns, xs) in product(*each):
        yield Canvas(rows, columns), (ys, xs)
