"""A part of a canvas that is drawn anew, to meet what lies around it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sid.features.morphology import bounding_box
from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture
from sid.imaging.resize import resize
from sid.imaging.size import Size
from sid.patches.source import Guide, Source
from sid.planning.space import PixelSpace
from sid.sampling.known_region import Known, KnownRegion

# A coarse pixel is guessed, not known, once the hole has this share of it.
GUESSED_SHARE = 0.3
# Strips with more of their window than this would, with their margins, cover most of it.
SPARSE_SHARE = 0.5
# A picture of up to so many pixels keeps its values, for the next preview as its frame is dragged.
KEPT_PIXELS = 3_000_000


@dataclass(frozen=True, eq=False)
class Hole:
    window: Canvas
    """Just holds the hole."""
    place: Canvas
    """Where `picture` lies. All beyond it is hole too."""
    picture: Picture
    """What the canvas shows so far."""
    mask: np.ndarray | None = None
    """(H, W) bool: the hole within that picture."""
    guides: tuple[Guide, ...] = ()
    """The same as the sources have."""
    ignored: np.ndarray | None = None
    """(H, W) bool: what else of that picture the fill is not to meet, though it stays."""

    @staticmethod
    def around(picture: Picture, mask: np.ndarray, reach: float) -> "Hole":
        """A boolean `mask` in a picture, of which `reach` pixels around it count."""
        canvas, (rows, columns) = Canvas.whole(picture.size), bounding_box(mask, 0)
        window = canvas.window_over(np.r_[rows], np.r_[columns])
        place = window.on(canvas, math.ceil(reach))
        context = picture.with_pixels(np.ascontiguousarray(canvas.part(picture.pixels, place)))
        return Hole(window, place, context, canvas.part(mask, place))

    @property
    def strips(self) -> list[Canvas]:
        """Windows that hold the hole between them, and little else."""
        if self.mask is not None:
            return [self.window]
        (rows, columns), (inner_rows, inner_columns) = self.window, self.place
        strips = [
            Canvas(replace(rows, stop=inner_rows.start), columns),
            Canvas(replace(rows, start=inner_rows.stop), columns),
            Canvas(inner_rows, replace(columns, stop=inner_columns.start)),
            Canvas(inner_rows, replace(columns, start=inner_columns.stop)),
        ]
        return [each for each in strips if min(each.shape)]

    @property
    def is_sparse(self) -> bool:
        """Its strips take up little of its window."""
        area = sum(math.prod(each.shape) for each in self.strips)
        return area <= SPARSE_SHARE * math.prod(self.window.shape)

    def covers(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """(H, W) bool, at those positions."""
        beyond = ~self.place.holds(rows, columns)
        return beyond if self.mask is None else beyond | self.place.read(self.mask, rows, columns)

    def window_on(self, canvas: Canvas, patch_size: int) -> Canvas:
        """What is sampled of a scale: enough for every cell that sees the hole."""
        window = self.window.on(canvas, patch_size + (patch_size + 1) // 2)
        return window if self.mask is None else window.within(self.place.on(canvas))

    def known_regions(self, space: PixelSpace, canvases: Sequence[Canvas]) -> list[KnownRegion]:
        """One for each scale, coarsest first."""
        place, hole = self.place, self.mask if self.ignored is None else self.ignored | self.mask
        if hole is None and math.prod(self.picture.size) <= KEPT_PIXELS:
            image = self.picture.once(_encode_whole, space, self.guides)
        else:
            image = space.encode_source(Source(self.picture, self.guides, hole))
        mask = np.ones(place.shape, bool) if hole is None else ~hole
        known_regions = [KnownRegion(place, Known(image, mask))]
        shares = None if hole is None else hole[..., None].astype(np.float32)
        for canvas in canvases[-2::-1]:
            coarse = self.place.on(canvas)
            image, mask = resize(image, place, coarse), np.ones(coarse.shape, bool)
            if shares is not None:
                shares = resize(shares, place, coarse)
                mask = shares[..., 0] < GUESSED_SHARE
            known_regions.append(KnownRegion(coarse, Known(image, mask)))
            place = coarse
        return known_regions[::-1]


def _encode_whole(picture: Picture, space: PixelSpace, guides: tuple[Guide, ...]) -> np.ndarray:
    return space.encode_source(Source(picture, guides))


def depth_inside(canvas: Canvas, size: Size) -> np.ndarray:
    """(h, w) at any `size`: how many of a tile's pixels each lies from an edge that repeats."""
    depths = []
    for axis, small in zip(canvas, Canvas.whole(size), strict=True):
        places = small.map_to(axis, small.positions).astype(np.float32) + 0.5
        depths.append(
            np.minimum(places, axis.length - places) + max(canvas.size) * (not axis.repeats)
        )
    return np.minimum.outer(*depths)
