"""A texture's layout: at what size its large blocks are chosen, and the best quilt of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import scipy

from sid.engines.quilt.afar import block_prices, quilt_price
from sid.engines.quilt.outline import Outline
from sid.engines.quilt.parameters import QuiltParameters
from sid.engines.quilt.quilting import BlockAxis, BlockLayout, Quilter
from sid.engines.quilt.spectrum import SpectralPeaks
from sid.imaging.canvas import Canvas
from sid.imaging.resize import resize_plane, resize_to, shrink_size
from sid.imaging.size import Size

# The source's short side falls as low as this while blocks are chosen, for the canvas to span no
# more than so many pixels; but the main repeat always has a few.
LEAST_QUILT_SIDE, QUILT_SPAN, PIXELS_PER_REPEAT = 56, 450, 6
# Quilts are drafted until this many blocks have been laid, and the one that fits best is kept.
DRAFTED_BLOCKS = 100
# Fewer if there is an outline, whose cut costs as much as so many more blocks.
DRAFTED_WITH_OUTLINE, BLOCKS_PER_OUTLINE = 60, 4
# Each block is the best of this range of finalists, as far as so many cuts in all allow.
FINALISTS, TRIED_CUTS = (5, 20), 3000
# Past this many blocks, choosing them would take far longer than all the rest.
MOST_BLOCKS = 3000
# A narrower quilt has no room for cuts, and with more of its blocks barred, no choice.
LEAST_QUILT, MOST_BARRED = 12, 0.9
# Blocks shrink by these factors in turn, until no more than this share is barred.
BLOCK_SHRINKS, ROOMY_BARRED = (1, 0.8, 0.64, 0.5), 0.7
# Joins that are better than this do not show, so other things decide.
UNSEEN_ERROR = 1e-4
# An outline is cut on at most so many pixels.
CUT_PIXELS = 400_000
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
    outline: Outline | None = None
    """What they must meet beside each other."""

    @cached_property
    def _canvas(self) -> Canvas:
        cycles = np.abs(self.peaks.frequencies[0]).max() if self.peaks else 0
        growth = math.sqrt(math.prod(self.output.size) / math.prod(self.size))
        wanted = float(np.clip(QUILT_SPAN / growth, LEAST_QUILT_SIDE, self.parameters.side))
        side = min(max(wanted, PIXELS_PER_REPEAT * cycles), *self.features.shape[:2])
        return self.output.with_size(shrink_size(self.output.size, min(self.size) / side))

    @cached_property
    def quilter(self) -> Quilter:
        canvas = self._canvas
        # The canvas's own rounding sets the scale, or a ring would not hold whole repeats.
        sides = np.divide(self.size, self.output.size)[::-1] * canvas.shape
        height, width = np.rint(sides).astype(int).tolist()
        features = resize_to(self.features, (width, height))
        avoid = np.zeros((height, width), bool)
        if self.avoid is not None:
            avoid = resize_plane(self.avoid, (width, height)) > 0
        for shrink in BLOCK_SHRINKS:
            block = round(shrink * self.parameters.block_share * min(width, height))
            down, across = (
                BlockAxis.along(axis, block, self.parameters.overlap) for axis in canvas
            )
            barred = _over_blocks(scipy.ndimage.maximum_filter, avoid, (down.side, across.side))
            if barred.mean() < ROOMY_BARRED:
                break
        pairs = self.outline.pairs(canvas) if self.outline else None
        means = partial(_over_blocks, scipy.ndimage.uniform_filter, sides=(down.side, across.side))
        prices = block_prices(features, means, self.parameters)
        return Quilter(
            features,
            sides,
            self.peaks,
            canvas,
            (down, across),
            barred,
            self.parameters,
            pairs,
            prices,
        )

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
        offsets = quilt.offsets + nudges[np.column_stack(np.divmod(best, NUDGES))]
        if phase_errors := self.quilter.phase_errors:
            steps = np.stack(np.meshgrid(nudges, nudges, indexing="ij"), axis=-1).reshape(-1, 2)
            offsets += steps[(phase_errors(offsets[0] + steps) + prices.ravel()).argmin()]
        return offsets

    def best_quilt(self, seed: int) -> BlockLayout:
        parameters = self.parameters
        budget = DRAFTED_WITH_OUTLINE if self.outline else DRAFTED_BLOCKS
        count = max(
            1,
            min(
                budget // (self.count + BLOCKS_PER_OUTLINE * bool(self.outline)), parameters.drafts
            ),
        )
        finalists = int(np.clip(TRIED_CUTS // self.count, *FINALISTS))
        drafts = range(count if parameters.is_novel else 1)
        quilts = [self.quilter.quilt(seed, draft, finalists) for draft in drafts]
        return min(quilts, key=self._cost) if len(quilts) > 1 else quilts[0]

    def _cost(self, quilt: BlockLayout) -> float:
        error, shown = quilt.error, np.ones(quilt.labels.shape, bool)
        if self.outline:
            shown, cost = self.outline.cut(quilt.image)
            error += cost**2
        price = quilt_price(quilt.image, shown, self._canvas, self.parameters)
        return (error + UNSEEN_ERROR) * price

    def shown_of(self, quilt: BlockLayout) -> np.ndarray:
        """(h, w) bool: what lies within its outline, cut at a finer scale."""
        assert self.outline
        shrink = min(self.size) / min(self.features.shape[:2])
        shrink = max(shrink, math.sqrt(math.prod(self.output.size) / CUT_PIXELS))
        canvas = self.output.with_size(shrink_size(self.output.size, shrink))
        offsets = self.snap_to_lattice(quilt) * np.divide(canvas.shape, self._canvas.shape)
        features = resize_to(self.features, shrink_size(self.size, shrink))
        _, image = self.quilter.recut(features, canvas, np.rint(offsets).astype(int))
        return self.outline.cut(image)[0]


def _over_blocks(
    take: Callable[..., np.ndarray], values: np.ndarray, sides: tuple[int, int]
) -> np.ndarray:
    """One of SciPy's filters, for the block at each corner of (h, w) `values`."""
    taken = take(values, sides, origin=[-(side // 2) for side in sides])
    return taken[: len(values) - sides[0] + 1, : values.shape[1] - sides[1] + 1]
