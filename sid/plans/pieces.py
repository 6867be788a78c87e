"""A texture's layout: at what size its large pieces are chosen, and the best quilt of them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from sid.analysis.quilt import Course, Quilt, Quilter
from sid.analysis.waves import Waves
from sid.images.canvas import Canvas
from sid.images.picture import Size
from sid.images.resize import resize_to, shrunk
from sid.kernels.randomness import derive

# Pieces are chosen with the source's short side in this range, as far as the canvas then spans no
# more than so many pixels; but the main repeat always has a few.
QUILT_SIDES, QUILT_SPAN, PIXELS_PER_REPEAT = (56, 112), 450, 6
# Quilts are drafted until this many pieces have been laid, and the one that fits best is kept.
DRAFTED_PIECES = 100
# Each piece is the best of this range of finalists, as far as so many cuts in all allow.
FINALISTS, TRIED_CUTS = (5, 20), 3000
# Past this many pieces, choosing them would take far longer than all the rest.
MOST_PIECES = 3000
# A narrower quilt has no room for cuts, and with more of its pieces barred, no choice.
LEAST_QUILT, MOST_BARRED = 12, 0.9
# Rounding puts a piece out of step by less than this; so many nudges are tried, at a slight price.
LARGEST_NUDGE, NUDGES, NUDGE_PRICE = 1.0, 21, 0.02


@dataclass(frozen=True, eq=False)
class Pieces:
    """What a task asks for."""

    features: np.ndarray
    """Of the source, at a reduced size."""
    waves: Waves | None
    share: float
    """A piece's side, in the source's."""
    is_novel: bool
    size: Size
    """The source's."""
    output: Canvas
    avoid: np.ndarray | None

    @cached_property
    def _canvas(self) -> Canvas:
        cycles = np.abs(self.waves.frequencies[0]).max() if self.waves else 0
        growth = math.sqrt(math.prod(self.output.size) / math.prod(self.size))
        wanted = float(np.clip(QUILT_SPAN / growth, *QUILT_SIDES))
        side = min(max(wanted, PIXELS_PER_REPEAT * cycles), *self.features.shape[:2])
        return self.output.resized(shrunk(self.output.size, min(self.size) / side))

    @cached_property
    def quilter(self) -> Quilter:
        canvas = self._canvas
        # The canvas's own rounding sets the scale, or a ring would not hold whole repeats.
        sides = np.divide(self.size, self.output.size)[::-1] * canvas.shape
        height, width = np.rint(sides).astype(int).tolist()
        piece = round(self.share * min(width, height))
        courses = Course.along(canvas.rows, piece), Course.along(canvas.columns, piece)
        barred = np.zeros((height - courses[0].side + 1, width - courses[1].side + 1), bool)
        if self.avoid is not None:
            small = resize_to(self.avoid[..., None].astype(np.float32), (width, height))[..., 0] > 0
            spans = [course.side for course in courses]
            near = scipy.ndimage.maximum_filter(
                small, spans, origin=[-(span // 2) for span in spans]
            )
            barred = near[: barred.shape[0], : barred.shape[1]]
        features = resize_to(self.features, (width, height))
        return Quilter(features, sides, self.waves, canvas, courses, barred, self.is_novel)

    @property
    def count(self) -> int:
        return math.prod(len(course.starts) for course in self.quilter.courses)

    @property
    def is_feasible(self) -> bool:
        return (
            min(self._canvas.size) >= LEAST_QUILT
            and self.count <= MOST_PIECES
            and self.quilter.barred.mean() < MOST_BARRED
        )

    def in_step(self, quilt: Quilt) -> np.ndarray:
        """Its offsets, each moved by a fraction of a pixel to where the source's repeat has it."""
        if not (self.waves and self.is_novel):
            return quilt.offsets
        nudges = np.linspace(-LARGEST_NUDGE, LARGEST_NUDGE, NUDGES)
        # Along a joint the repeat has nothing to say, and a slight price keeps a piece in place.
        prices = NUDGE_PRICE * self.waves.shares.sum() * np.add.outer(nudges**2, nudges**2)
        best = [
            (
                self.waves.misfit(*(shift[:, None] + nudges) / self.quilter.sides[:, None]) + prices
            ).argmin()
            for shift in quilt.offsets - quilt.offsets[0]
        ]
        return quilt.offsets + nudges[np.column_stack(np.divmod(best, NUDGES))]

    def best_quilt(self, seed: int) -> Quilt:
        drafts = range(max(1, DRAFTED_PIECES // self.count) if self.is_novel else 1)
        finalists = int(np.clip(TRIED_CUTS // self.count, *FINALISTS))
        quilts = (
            self.quilter.quilt(np.random.default_rng(derive(seed, "quilt", n)), finalists)
            for n in drafts
        )
        return min(quilts, key=lambda quilt: quilt.error)
