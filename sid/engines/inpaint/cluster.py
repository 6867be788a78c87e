"""Planning the fill of one cluster of holes, at a cost that follows its size."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sid.engines.inpaint.completion import Inpaint
from sid.engines.inpaint.lines import Lines
from sid.engines.inpaint.parameters import ENCLOSED
from sid.engines.inpaint.perspective import find_warped_sources
from sid.engines.inpaint.surroundings import Surroundings
from sid.engines.inpaint.withholding import Withheld
from sid.features.morphology import SHAPE_SIDE, depth, dilate_square, room_share
from sid.imaging.canvas import Canvas
from sid.imaging.palette import has_palette
from sid.imaging.picture import subsample, subsample_step
from sid.patches.source import Guide, Source
from sid.planning.config import Config
from sid.planning.hole import Hole
from sid.planning.plan import Plan
from sid.planning.resolve import Settings, resolve
from sid.render.composite import Composite
from sid.render.layers import Pictures, SourceCoordinates

# Patches come from at least so many pixels around a hole, however small.
SEARCH_PIXELS = 96
# That neighbourhood grows until patches fit in this share of it.
LEAST_ROOM_SHARE = 0.25
# To find room on the rim, the coarsest scale grows by at most so many times.
MOST_ROOM_MADE = 5


@dataclass(frozen=True, eq=False)
class Cluster:
    """The part of a boolean `mask` that lies in a `window`."""

    composite: Composite
    mask: np.ndarray
    window: Canvas
    settings: Settings

    @cached_property
    def lines(self) -> Lines:
        return Lines(self.settings.get("lines", ()), self.window.size, self._covers).into_hole()

    def plan(self, in_perspective: bool, reads_scene: bool) -> Plan:
        composite, canvas, window = self.composite, self.composite.canvas, self.window
        rimmed = window.on(canvas, 1)
        own, origins = canvas.part(self.mask, rimmed), composite.render(SourceCoordinates(), rimmed)
        own_depth, patch_size = depth(own), self.settings.get("patch_size", ENCLOSED.patch_size)
        reach = math.ceil(max(SEARCH_PIXELS, 4 * patch_size, ENCLOSED.search_depths * own_depth))
        sources = tuple(_neighbourhoods(composite, origins, own, reach, patch_size))
        config = self._config(sources, own_depth, patch_size)
        margin = math.ceil(config.hole_margin)
        first, home = sources[0], _home_offset(origins, rimmed, sources[0], composite.zoom)

        around = warped = None
        if reads_scene:
            around = Surroundings.of(composite.sources[0], self.mask, window, own_depth, reach)
        hole = self._hole(window.on(canvas, margin), around)
        if in_perspective and config.searches and self._may_have_perspective(sources, around):
            warped = find_warped_sources(hole, first, home, own_depth)
        assert first.origin
        # A warp carries on all the contours that there are.
        found = around.contours if around and not warped else ()
        structure = self.lines.structure(found, own_depth, canvas, first, first.origin[1:], margin)
        sources += structure.turned(first) if structure else ()
        sources += warped.sources if warped else ()
        engine = Inpaint(
            ENCLOSED, own_depth, home, composite.is_periodic, warped=warped, structure=structure
        )
        constraints = (Withheld(around, first),) if around else ()
        return Plan(sources, canvas, config, engine, constraints, composite.zoom, hole)

    def _covers(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self.mask[rows, columns] & self.window.holds_pixels(rows, columns)

    def _config(self, sources: Sequence[Source], own_depth: float, patch_size: int) -> Config:
        canvas, zoom = self.composite.canvas, self.composite.zoom
        choices = ENCLOSED.choices(own_depth, self.settings.variation)
        side = choices["largest_shrink"] * patch_size
        side = _side_with_room(canvas, self.mask, self.window, side)
        choices["largest_shrink"] = max(1.0, side / patch_size)
        return resolve(self.settings, sources, canvas.size, zoom, "mask", **choices)

    def _may_have_perspective(self, sources: Sequence[Source], around: Surroundings | None) -> bool:
        """Only a photograph as it stands has one."""
        composite = self.composite
        if any(composite.canvas.repeats) or composite.is_periodic or composite.zoom != 1:
            return False
        is_ruled = not around or around.is_ruled
        return is_ruled and len(sources) == 1 and not has_palette(sources[0].picture)

    def _hole(self, place: Canvas, around: Surroundings | None) -> Hole:
        composite, at = self.composite, (place.rows.positions, place.columns.positions)
        shown = composite.render(Pictures(composite.pictures, are_sources=True), place)
        context = composite.pictures[0].with_pixels(shown)
        own = composite.canvas.part(self.mask, place)
        ignored = around.read(around.slivers, *at) if around else None
        return Hole(self.window, place, context, own, _guides_at(composite, place), ignored)


def _side_with_room(canvas: Canvas, mask: np.ndarray, window: Canvas, side: float) -> float:
    """The largest, up to `side`, of a patch that can be had along most of the hole's rim.

    Where a larger one fits only above a hole, the fill would be made of what lies above.
    """
    part = canvas.part(mask, window.on(canvas, math.ceil(side) + 1))
    small, step = subsample(part, SHAPE_SIDE), subsample_step(part, SHAPE_SIDE)
    rim, barred = dilate_square(small, 1) & ~small, np.pad(small, 1, constant_values=True)

    def rim_coverage(side: float) -> int:
        reach = math.ceil(side / step / 2)
        centres = ~dilate_square(barred, reach)[1:-1, 1:-1]
        return int((dilate_square(centres, reach) & rim).sum())

    sides = np.geomspace(side, side / MOST_ROOM_MADE, 10).tolist()
    enough = ENCLOSED.roomy_rim * rim_coverage(sides[-1])
    return next(each for each in sides if rim_coverage(each) >= enough)


def _guides_at(composite: Composite, place: Canvas) -> tuple[Guide, ...]:
    """The sources' guides, as the composite has rearranged them there."""
    guides = [ENCLOSED.guide]
    for guide in composite.sources[0].guides:
        if guide.picture:
            values = composite.render(Pictures([guide.picture], are_sources=False), place)
            guides.append(replace(guide, picture=guide.picture.with_pixels(values)))
    return tuple(guides)


def _neighbourhoods(
    composite: Composite, origins: np.ndarray, mask: np.ndarray, reach: int, patch_size: int
) -> Iterator[Source]:
    """The parts of the sources that the hole and its rim were drawn from."""
    for number, source in enumerate(composite.sources):
        is_from = origins[..., 0] == number
        if is_from.any():
            seen = origins[..., 1][is_from], origins[..., 2][is_from]
            part = _crop_around(
                source, number, seen, mask[is_from], reach, patch_size / composite.zoom
            )
            maps = (guide for guide in part.guides if guide.picture)
            yield replace(part, guides=(ENCLOSED.guide, *maps))


def _home_offset(
    origins: np.ndarray, window: Canvas, source: Source, zoom: float
) -> tuple[float, float]:
    assert source.origin
    down, across = (
        (np.median(origins[..., 1 + d]) - source.origin[1 + d]) * zoom - np.median(axis.positions)
        for d, axis in enumerate(window)
    )
    return float(down), float(across)


def _crop_around(
    source: Source,
    number: int,
    seen: tuple[np.ndarray, np.ndarray],
    in_hole: np.ndarray,
    reach: int,
    side: float,
) -> Source:
    """A part of `source` around the rows and columns `seen`, with room for patches of `side`.

    It avoids what the hole shows now, if it can: that would fit perfectly, and so come back.
    """
    shape = source.picture.pixels.shape[:2]
    while True:
        rows, columns = (
            slice(max(0, int(each.min()) - reach), min(length, int(each.max()) + 1 + reach))
            for each, length in zip(seen, shape, strict=True)
        )
        shown = np.zeros((rows.stop - rows.start, columns.stop - columns.start), bool)
        shown[seen[0][in_hole] - rows.start, seen[1][in_hole] - columns.start] = True
        part = source.crop(number, (rows, columns), shown)
        if part.avoid is None or room_share(part.avoid, side) >= LEAST_ROOM_SHARE:
            return part
        if shown.shape == shape:
            return source.crop(number, (rows, columns), None)
        reach *= 2
