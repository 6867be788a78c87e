"""A small view of what lies around a hole, in which its contours and things are read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sid.engines.inpaint.structure import evenly_spaced
from sid.engines.inpaint.things import NOOK_REACH, Things, distinct_things, slivers
from sid.features.edge_ends import COLOURS, LONGEST_EDGE, EdgeEnds
from sid.features.edge_linking import Contour, ends_on_two_scales, hidden_contours
from sid.features.morphology import bounding_box, dilate_square
from sid.features.push_pull import push_pull_in_place
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import values_of
from sid.imaging.placement import Slices
from sid.imaging.resize import resize_mask, resize_to, shrink_size
from sid.patches.source import Source

# The hole is at most so many pixels deep in it, and it has at most so many in all.
VIEW_DEPTH, VIEW_PIXELS = 32, 400_000
# Straight edges' lengths times their contrasts, as a root sum of squares. Walls have over 100.
LEAST_RULING = 80


@dataclass(frozen=True, eq=False)
class Surroundings:
    place: Canvas
    """What it shows of the canvas."""
    image: np.ndarray
    hole: np.ndarray
    known: np.ndarray

    @staticmethod
    def of(
        source: Source, mask: np.ndarray, window: Canvas, depth: float, reach: int
    ) -> "Surroundings | None":
        """Of the part of a boolean `mask` in a `window`.

        None if the view shows no hole, or nothing else.
        """
        canvas = window.with_size(window.size)
        place = window.on(canvas, reach)
        shrink = max(1, depth / VIEW_DEPTH, (np.prod(place.shape) / VIEW_PIXELS) ** 0.5)
        step, size = max(1, int(shrink / 2)), shrink_size(place.shape[::-1], shrink)
        rows, columns = (axis.positions[min(step, len(axis)) // 2 :: step] for axis in place)
        pixels, own = (canvas.read(each, rows, columns) for each in (source.picture.pixels, mask))
        hidden = own if source.avoid is None else own | canvas.read(source.avoid, rows, columns)
        hole = resize_mask(own & window.holds(rows, columns), size)
        known = ~resize_mask(hidden, size)
        if not (hole.any() and known.any()):
            return None
        pixels = pixels.copy()
        pixels[hidden] = pixels[np.unravel_index(hidden.argmin(), hidden.shape)]
        values = values_of(source.picture.with_pixels(pixels), even_contrast=True)
        if values.shape[2] != COLOURS:
            values = values.take(np.linspace(0, values.shape[2] - 1, COLOURS).astype(int), axis=2)
        push_pull_in_place(values, hidden)
        return Surroundings(place, resize_to(values, size), hole, known)

    @property
    def contours(self) -> list[Contour]:
        """On the canvas."""
        ratios, corner = (
            np.divide(self.place.shape, self.hole.shape),
            [axis.start for axis in self.place],
        )
        return [
            Contour((points + 0.5) * ratios - 0.5 + corner, reach * ratios.mean(), certainty)
            for points, reach, certainty in self._contours
        ]

    @property
    def is_ruled(self) -> bool:
        """Whether long, straight edges meet the hole, without which no perspective shows."""
        ends = self.ends.chosen((self.ends.widths == 1) & (self.ends.curvatures == 0))
        return bool(np.linalg.norm(ends.evidence[:, None] * ends.contrasts) > LEAST_RULING)

    @cached_property
    def things(self) -> Things:
        """A contour that is carried on runs along none."""
        spared = np.zeros(self.hole.shape, bool)
        for points, *_ in self._contours:
            path = evenly_spaced(points @ (1j, 1))
            rows, columns = (
                axis.home(np.rint(at).astype(int))
                for axis, at in zip(Canvas.of(spared), (path.imag, path.real), strict=True)
            )
            spared[rows, columns] = True
        return distinct_things(self.image, self.known, dilate_square(spared, 2))

    @cached_property
    def slivers(self) -> np.ndarray:
        box, found = bounding_box(self.hole, 2 * NOOK_REACH), np.zeros(self.hole.shape, bool)
        found[box] = slivers(self.image[box], self.hole[box], self.known[box])
        return found

    def read(self, small: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """A boolean map of it, of any size, at `rows` by `columns` of the canvas."""
        if not small.any():
            return np.zeros((len(rows), len(columns)), bool)
        ys, xs = (
            np.where(axis.holds(at), (2 * axis.locate(at) + 1) * side // (2 * len(axis)), -1)
            for axis, at, side in zip(self.place, (rows, columns), small.shape, strict=True)
        )
        return np.pad(small, (0, 1)).take(xs, axis=1)[ys]

    @cached_property
    def _rim_box(self) -> Slices:
        return bounding_box(self.hole, LONGEST_EDGE)

    @cached_property
    def ends(self) -> EdgeEnds:
        box = self._rim_box
        return ends_on_two_scales(
            np.ascontiguousarray(self.image[box]), self.hole[box], self.known[box]
        )

    @cached_property
    def _contours(self) -> list[Contour]:
        corner = [side.start for side in self._rim_box]
        found = hidden_contours(self.ends, self.hole[self._rim_box])
        return [each._replace(points=each.points + corner) for each in found]
