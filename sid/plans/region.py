"""A part of a canvas that is drawn anew, to meet what lies around it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sid.analysis.regions import surroundings
from sid.diffusion.surround import Known, Surround
from sid.images.canvas import Canvas
from sid.images.picture import Picture
from sid.images.resize import resize
from sid.patches.source import Source
from sid.plans.space import PixelSpace

# A coarse pixel is guessed, not known, once the hole has this share of it.
GUESSED_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Region:
    window: Canvas
    """Just holds the hole."""
    place: Canvas
    """Where the backdrop lies. If that has no hole of its own, the hole is all beyond it."""
    backdrop: Source
    """What the canvas shows so far. What it avoids is the hole."""
    home: tuple[float, float] = (0, 0)
    """How far down and across the source the backdrop came from, beside its place."""
    is_patterned: bool = False
    """It lies in a regular pattern, so some other place is sure to match it."""
    layer: float = math.inf
    """The fill should come from within about so many rows of its home."""

    @staticmethod
    def around(picture: Picture, hole: np.ndarray, reach: float) -> "Region":
        """A boolean `hole` in a picture, of which `reach` pixels around it count."""
        canvas, (rows, columns) = Canvas.whole(picture.size), surroundings(hole, 0)
        window = canvas.covering(np.r_[rows], np.r_[columns])
        place = window.on(canvas, math.ceil(reach))
        backdrop = Picture(np.ascontiguousarray(canvas.part(picture.pixels, place)))
        return Region(window, place, Source(backdrop, avoid=canvas.part(hole, place)))

    def hole(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """(H, W) bool, at those positions."""
        beyond = ~self.place.holds(rows, columns)
        avoid = self.backdrop.avoid
        return beyond if avoid is None else beyond | self.place.read(avoid, rows, columns)

    def window_on(self, canvas: Canvas, patch_size: int) -> Canvas:
        """What is sampled of a scale: enough for every cell that sees the hole."""
        window = self.window.on(canvas, patch_size + (patch_size + 1) // 2)
        return window if self.backdrop.avoid is None else window.within(self.place.on(canvas))

    def surrounds(self, space: PixelSpace, canvases: Sequence[Canvas]) -> list[Surround]:
        """One for each scale, coarsest first."""
        place, image, hole = self.place, space.matched(self.backdrop), self.backdrop.avoid
        mask = np.ones(place.shape, bool) if hole is None else ~hole
        surrounds = [Surround(place, Known(image, mask))]
        shares = None if hole is None else hole[..., None].astype(np.float32)
        for canvas in canvases[-2::-1]:
            coarse = self.place.on(canvas)
            image, mask = resize(image, place, coarse), np.ones(coarse.shape, bool)
            if shares is not None:
                shares = resize(shares, place, coarse)
                mask = shares[..., 0] < GUESSED_SHARE
            surrounds.append(Surround(coarse, Known(image, mask)))
            place = coarse
        return surrounds[::-1]
