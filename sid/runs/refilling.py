"""Planning the fills for the holes in an arrangement, each at a cost that follows its size."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy

from sid.analysis.regions import clusters, depth, room_share
from sid.errors import InputError
from sid.images.canvas import Canvas
from sid.images.picture import Picture
from sid.kernels.randomness import derive
from sid.patches.source import Source
from sid.plans.filling import ENCLOSED, TEXTURE
from sid.plans.looks import Variation
from sid.plans.plan import Plan
from sid.plans.region import Region
from sid.plans.resolution import resolve
from sid.plans.synthesis import Synthesis
from sid.render.arrangement import Arrangement
from sid.render.layers import Pictures, Places

# Holes nearer than twice this are filled together.
APART = 16
# Patches come from this far around a hole: so many of its depths, and at least so many pixels.
SEARCH_DEPTHS, SEARCH_PIXELS = 4.5, 96
# That neighbourhood grows until patches fit in this share of it.
LEAST_ROOM_SHARE = 0.25


@dataclass(frozen=True)
class Refill:
    arrangement: Arrangement
    hole: np.ndarray
    """(H, W) bool, over the whole picture."""
    settings: Mapping[str, Any]
    seed: int
    notices: list[str] = field(default_factory=list)

    def fills(self) -> list[Synthesis]:
        """One for each part of the hole that lies apart, largest first."""
        canvas, hole = self.arrangement.canvas, self.hole
        for dimension, axis in enumerate(canvas):
            if axis.edge == "mirror":  # a stroke on either half counts
                hole = (hole | np.flip(hole, dimension)).take(axis.positions, dimension)
        if hole.all():
            raise InputError("mask covers the whole picture; leave some of it unpainted")
        windows = sorted(_windows(canvas, hole), key=lambda window: -math.prod(window.shape))
        plans = [self._plan(window, hole) for window in windows]
        return [Synthesis(plan, derive(self.seed, n)) for n, plan in enumerate(plans)]

    def _plan(self, window: Canvas, hole: np.ndarray) -> Plan:
        arrangement, canvas = self.arrangement, self.arrangement.canvas
        rimmed = window.on(canvas, 1)
        own = canvas.part(hole, rimmed)
        variation = Variation(self.settings.get("variation", Variation.USUAL))
        own_depth = depth(own)
        choices = ENCLOSED.choices(own_depth, variation)
        patch_size = self.settings.get("patch_size", choices["patch_size"])

        origins = arrangement.render(Places(), rimmed)
        reach = math.ceil(max(SEARCH_PIXELS, 4 * patch_size, SEARCH_DEPTHS * own_depth))
        sources = tuple(self._sources(origins, own, reach, patch_size))
        tuning, notices = resolve(
            self.settings, variation, choices, sources, canvas.size, arrangement.zoom, "mask"
        )
        self.notices.extend(notice for notice in notices if notice not in self.notices)

        place = window.on(canvas, math.ceil((patch_size + 1) * (tuning.largest_shrink + 1)))
        backdrop = self._backdrop(place, canvas.part(hole, place))
        home = self._home(origins, rimmed, sources[0])
        region = Region(window, place, backdrop, home, arrangement.is_patterned)
        return Plan(
            sources,
            canvas.size,
            tuning,
            canvas.edges,
            arrangement.zoom,
            region=region,
            filling=ENCLOSED.boldness,
        )

    def _backdrop(self, place: Canvas, hole: np.ndarray) -> Source:
        """What the arrangement shows there, with the same cues as the sources."""
        arrangement, cues = self.arrangement, [TEXTURE]
        for cue in arrangement.sources[0].cues:
            if cue.picture:
                values = arrangement.render(Pictures([cue.picture], are_sources=False), place)
                cues.append(replace(cue, picture=cue.picture.showing(values)))
        pixels = arrangement.render(Pictures(arrangement.pictures, are_sources=True), place)
        return Source(Picture(pixels), tuple(cues), hole)

    def _sources(
        self, origins: np.ndarray, hole: np.ndarray, reach: int, patch_size: int
    ) -> Iterator[Source]:
        """The neighbourhoods that the hole and its rim were drawn from."""
        for number, source in enumerate(self.arrangement.sources):
            is_from = origins[..., 0] == number
            if is_from.any():
                seen, shown = (origins[..., 1][is_from], origins[..., 2][is_from]), hole[is_from]
                side = patch_size / self.arrangement.zoom
                part = _around(source, number, seen, shown, reach, side)
                yield replace(part, cues=(TEXTURE, *(cue for cue in part.cues if cue.picture)))

    def _home(self, origins: np.ndarray, window: Canvas, source: Source) -> tuple[float, float]:
        assert source.origin
        down, across = (
            (np.median(origins[..., 1 + d]) - source.origin[1 + d]) * self.arrangement.zoom
            - np.median(axis.positions)
            for d, axis in enumerate(window)
        )
        return float(down), float(across)


def _around(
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
        part = source.cut(number, (rows, columns), shown)
        if part.avoid is None or room_share(part.avoid, side) >= LEAST_ROOM_SHARE:
            return part
        if shown.shape == shape:
            return source.cut(number, (rows, columns), None)
        reach *= 2


def _windows(canvas: Canvas, hole: np.ndarray) -> Iterator[Canvas]:
    """One that just holds each cluster of the hole. On a ring it may run over the edge."""
    turns, is_divisible = [0, 0], True
    for dimension, axis in enumerate(canvas):
        if axis.edge == "wrap":  # cut it open well clear of the hole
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
        yield canvas.covering(rows, columns)
