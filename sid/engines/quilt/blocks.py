"""A texture's layout: at what size its large blocks are chosen, and the best quilt of them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from sid.engines.quilt.parameters import QuiltParameters
from sid.engines.quilt.quilting import BlockAxis, BlockLayout, Quilter
from sid.engines.quilt.spectrum import SpectralPeaks
from sid.imaging.canvas import Canvas
from sid.imaging.resize import resize_to, shrink_size
from sid.imaging.size import Size
from sid.jit.randomness import derive

# Blocks are chosen with the source's short side in this range, as far as the canvas then spans no
# more than so many pixels; but the main repeat always has a few.
QUILT_SIDES, QUILT_SPAN, PIXELS_PER_REPEAT = (56, 112), 450, 6
# Quilts are drafted until this many blocks have been laid, and the one that fits best is kept.
DRAFTED_BLOCKS = 100
# Each block is the best of this range of finalists, as far as so many cuts in all allow.
FINALISTS, TRIED_CUTS = (5, 20), 3000
# Past this many blocks, choosing them would take far longer than all the rest.
MOST_BLOCKS = 3000
# A narrower quilt has no room for cuts, and with more of its blocks barred, no choice.
LEAST_QUILT, MOST_BARRED = 12, 0.9
# Rounding puts a block out of step by less than this; so many nudges are tried, at a slight price.
LARGEST_NUDGE, NUDGES, NUDGE_PRICE = 1.0, 21, 0.02


@dataclass(frozen=True, eq=False)
class Blocks:
    """A texture, and the canvas that its blocks are to cover."""

    features: np.ndarray
    """Of the source, at a reduced size."""
    peaks: SpectralPeaks | None
    parameters: QuiltParameters
    size: Size
    """The source's."""
    output: Canvas
    avoid: np.ndarray | None

    @cached_property
    def _canvas(self) -> Canvas:
        cycles = np.abs(self.peaks.frequencies[0]).max() if self.peaks else 0
        growth = math.sqrt(math.prod(self.output.size) / math.prod(self.size))
        wanted = float(np.clip(QUILT_SPAN / growth, *QUILT_SIDES))
        side = min(max(wanted, PIXELS_PER_REPEAT * cycles), *self.features.shape[:2])
        return self.output.with_size(shrink_size(self.output.size, min(self.size) / side))

    @cached_property
    def quilter(self) -> Quilter:
        canvas = self._canvas
        # The canvas's own rounding sets the scale, or a ring would not hold whole repeats.
        sides = np.divide(self.size, self.output.size)[::-1] * canvas.shape
        height, width = np.rint(sides).astype(int).tolist()
        block = round(self.parameters.block_share * min(width, height))
        down, across = axes = [
            BlockAxis.along(axis, block, self.parameters.overlap) for axis in canvas
        ]
        barred = np.zeros((height - down.side + 1, width - across.side + 1), bool)
        if self.avoid is not None:
            small = resize_to(self.avoid[..., None].astype(np.float32), (width, height))[..., 0] > 0
            spans = [each.side for each in axes]
            near = scipy.ndimage.maximum_filter(
                small, spans, origin=[-(span // 2) for span in spans]
            )
            barred = near[: barred.shape[0], : barred.shape[1]]
        features = resize_to(self.features, (width, height))
        return Quilter(features, sides, self.peaks, canvas, (down, across), barred, self.parameters)

    @property
    def count(self) -> int:
        return math.prod(len(each.starts) for each in self.quilter.axes)

    @property
    def is_feasible(self) -> bool:
        return (
            min(self._canvas.size) >= LEAST_QUILT
            and self.count <= MOST_BLOCKS
            and self.quilter.barred.mean() < MOST_BARRED
        )

    def snap_to_lattice(self, quilt: BlockLayout) -> np.ndarray:
        """Its offsets, each moved by a fraction of a pixel to where the source's repeat has it."""
        if not (self.peaks and self.parameters.is_novel):
            return quilt.offsets
        nudges = np.linspace(-LARGEST_NUDGE, LARGEST_NUDGE, NUDGES)
        # Along a joint the repeat has nothing to say, and a slight price keeps a block in place.
        prices = NUDGE_PRICE * self.peaks.shares.sum() * np.add.outer(nudges**2, nudges**2)
        best = [
            (
                self.peaks.misfit(*(shift[:, None] + nudges) / self.quilter.sides[:, None]) + prices
            ).argmin()
            for shift in quilt.offsets - quilt.offsets[0]
        ]
        return quilt.offsets + nudges[np.column_stack(np.divmod(best, NUDGES))]

    def best_quilt(self, seed: int) -> BlockLayout:
        drafts = range(max(1, DRAFTED_BLOCKS // self.count) if self.parameters.is_novel else 1)
        finalists = int(np.clip(TRIED_CUTS // self.count, *FINALISTS))
        quilts = (
            self.quilter.quilt(np.random.default_rng(derive(seed, "quilt", n)), finalists)
            for n in drafts
        )
        return min(quilts, key=lambda quilt: quilt.error)
