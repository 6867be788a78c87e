"""Planning the fills for the holes in a composite, each at a cost that follows its size."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from sid.engines.inpaint.completion import Inpaint
from sid.engines.inpaint.lines import check_lines, lines_into, structure_of
from sid.engines.inpaint.parameters import ENCLOSED
from sid.engines.inpaint.perspective import find_warped_sources
from sid.engines.inpaint.plain_rims import find_thin_plate
from sid.engines.inpaint.surroundings import Surroundings
from sid.engines.inpaint.withholding import Withheld
from sid.errors import InputError
from sid.features.morphology import SHAPE_SIDE, clusters, depth, dilate_square, room_share
from sid.imaging.canvas import Canvas
from sid.imaging.domain import FundamentalDomain
from sid.imaging.palette import has_palette
from sid.imaging.picture import subsample, subsample_step
from sid.jit.randomness import derive
from sid.patches.source import Guide, Source
from sid.planning.hole import Hole
from sid.planning.plan import Plan
from sid.planning.resolve import Settings, resolve
from sid.planning.synthesis import Synthesis
from sid.render.composite import Composite
from sid.render.elements import Sampled
from sid.render.layers import Pictures, SourceCoordinates
from sid.rules import Polyline

# Holes nearer than twice this are filled together.
APART = 16
# Patches come from at least so many pixels around a hole, however small.
SEARCH_PIXELS = 96
# That neighbourhood grows until patches fit in this share of it.
LEAST_ROOM_SHARE = 0.25
# To find room on the rim, the coarsest scale grows by at most so many times.
MOST_ROOM_MADE = 5


def inpaint(
    composite: Composite,
    mask: np.ndarray,
    settings: Settings,
    seed: int,
    is_source: bool = False,
    domain: FundamentalDomain | None = None,
) -> tuple[Composite, list[Synthesis]]:
    """With each part of a boolean `mask` that lies apart filled, and the fills, largest first.

    The composite either `is_source` as it stands, or a result, or the unit of a `domain`.
    """
    canvas, source, is_ours = composite.canvas, composite.sources[0], not settings.is_paper
    if mask.all():
        raise InputError("mask covers the whole picture; leave some of it unpainted")
    check_lines(settings.get("lines", ()), canvas.size, lambda rows, columns: mask[rows, columns])
    barred, fills = mask if source.avoid is None else source.avoid, list[Synthesis]()
    windows = sorted(_windows(canvas, mask), key=lambda window: -math.prod(window.shape))
    for n, window in enumerate(windows):
        cluster = Cluster(composite, mask, window, settings, is_source)
        if is_source and is_ours and not cluster.lines:
            surface = find_thin_plate(source.picture, canvas, mask, barred, window, derive(seed, n))
            if surface:
                composite = composite.with_elements(surface)
                continue
        plan = replace(cluster.plan(in_perspective=is_ours and not domain), domain=domain)
        # Not hashed: consecutive seeds are to give unlike fills.
        fills.append(Synthesis(plan, (seed + (len(fills) << 32)) % 2**63))
    return composite.with_elements(*map(Sampled, fills)), fills


@dataclass(frozen=True, eq=False)
class Cluster:
    """The part of a boolean `mask` that lies in a `window`."""

    composite: Composite
    mask: np.ndarray
    window: Canvas
    settings: Settings
    is_source: bool

    def covers(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return (
            self.mask[rows, columns]
            & self.window.rows.holds(rows)
            & self.window.columns.holds(columns)
        )

    @cached_property
    def lines(self) -> list[Polyline]:
        return lines_into(self.settings.get("lines", ()), self.window.size, self.covers)

    def plan(self, in_perspective: bool) -> Plan:
        composite, mask, window, settings = self.composite, self.mask, self.window, self.settings
        canvas, zoom = composite.canvas, composite.zoom
        rimmed = window.on(canvas, 1)
        own, origins = canvas.part(mask, rimmed), composite.render(SourceCoordinates(), rimmed)
        own_depth, patch_size = depth(own), settings.get("patch_size", ENCLOSED.patch_size)
        reach = math.ceil(max(SEARCH_PIXELS, 4 * patch_size, ENCLOSED.search_depths * own_depth))
        first, *others = sources = tuple(
            _neighbourhoods(composite, origins, own, reach, patch_size)
        )
        choices = ENCLOSED.choices(own_depth, settings.variation)
        roomy = _side_with_room(canvas, mask, window, choices["largest_shrink"] * patch_size)
        choices["largest_shrink"] = max(1.0, roomy / patch_size)
        config = resolve(settings, sources, canvas.size, zoom, "mask", **choices)

        view = None
        if self.is_source and not settings.is_paper:
            view = Surroundings.of(composite.sources[0], mask, window, own_depth, reach)
        margin = math.ceil((patch_size + 1) * (config.largest_shrink + 1))
        hole, home = (
            self._hole(window.on(canvas, margin), view),
            _home_offset(origins, rimmed, first, zoom),
        )
        # Only a photograph as it stands has a perspective.
        is_photograph = not (
            any(canvas.repeats) or others or zoom != 1 or has_palette(first.picture)
        )
        warped, is_ruled = None, not view or view.is_ruled
        if (
            is_photograph
            and in_perspective
            and is_ruled
            and config.searches
            and not composite.is_periodic
        ):
            warped = find_warped_sources(hole, first, home, own_depth)
        assert first.origin
        found, placed = (
            view.contours if view and not warped else (),
            (canvas, first.origin[1:], first.picture.size),
        )
        structure = structure_of(self.lines, found, self.covers, own_depth, placed, margin)
        sources += (
            tuple(first.warped_by(each.warp) for each in structure.turns) if structure else ()
        )
        sources += warped.sources if warped else ()
        engine = Inpaint(
            ENCLOSED, own_depth, home, composite.is_periodic, warped=warped, structure=structure
        )
        constraints = (Withheld(view, first),) if view else ()
        return Plan(sources, canvas, config, engine, constraints, zoom, hole)

    def _hole(self, place: Canvas, view: Surroundings | None) -> Hole:
        composite, at = self.composite, (place.rows.positions, place.columns.positions)
        shown = composite.render(Pictures(composite.pictures, are_sources=True), place)
        context, own = (
            composite.pictures[0].with_pixels(shown),
            composite.canvas.part(self.mask, place),
        )
        ignored = view.read(view.slivers, *at) if view else None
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


def _windows(canvas: Canvas, hole: np.ndarray) -> Iterator[Canvas]:
    """One that just holds each cluster of the hole. On a ring it may run over the edge."""
    turns, is_divisible = [0, 0], True
    for dimension, axis in enumerate(canvas):
        if axis.repeats:  # cut it open well clear of the hole
            near = scipy.ndimage.maximum_filter1d(
                hole.any(axis=1 - dimension), 2 * APART, mode="wrap"
            )
            turns[dimension] = -int(near.argmin()) % axis.length
            hole = np.roll(hole, turns[dimension], dimension)
            is_divisible &= not near.all()
    for box in clusters(hole, APART if is_divisible else max(hole.shape)):
        rows, columns = (
            np.flatnonzero(hole[box].any(axis=1 - d)) + box[d].start - turns[d] for d in range(2)
        )
        yield canvas.window_over(rows, columns)
