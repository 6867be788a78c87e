"""The quilt engine: each scale starts from the same blocks, and heals their joins."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sid.denoisers.patchmatch import PatchMatchDenoiser, SearchEffort
from sid.engines.quilt.blocks import Blocks
from sid.engines.quilt.quilting import BlockLayout
from sid.imaging.canvas import Canvas
from sid.imaging.resize import resize_to
from sid.jit.extrema import argmin
from sid.jit.parallel import kernel
from sid.patches.dataset import Patches
from sid.patches.nnf import NNF
from sid.planning.methods import strided_grid
from sid.planning.plan import Engine, Level, Plan
from sid.planning.space import PixelSpace
from sid.sampling.scale import Scale
from sid.sampling.schedule import LAST_SIGMA

# On each scale a block may shift by a pixel so many times. That is judged on so many places, within
# so many of the quilt's pixels of a join.
SHIFT_ROUNDS, JOIN_PROBES, PROBE_SPREAD = 3, 20_000, 6
# A cell whose match is this near its block's has only been put out by rounding.
SNAP = 3
# The blocks fit already; only the cells on a join look for a patch that bridges it.
HEALING = SearchEffort(1, 4, 0, seams_only=True)
REDRAWING = SearchEffort(1, 5, 8, seams_only=True)
REDRAWING_SIGMAS = np.linspace(0.2, LAST_SIGMA, 4)
# In patches, on scales of up to so many pixels.
STRIDES = (20_000, 0.2), (80_000, 0.27), (400_000, 0.36), (math.inf, 0.42)


@dataclass(frozen=True, eq=False)
class BlockMap:
    """Starts a scale from a quilt's blocks."""

    labels: np.ndarray
    corners: np.ndarray
    offsets: np.ndarray
    """These two in the scale's own pixels; the offsets keep their fractions for finer ones."""
    reach: float
    """A cell takes its block only if its match is this near it already."""

    def __call__(self, nnf: NNF) -> NNF:
        grid, status = nnf.grid, nnf.patches.status
        _, *places = self.at(grid.canvas, *np.ix_(*grid.centres))
        there = np.dstack(
            [
                (place - grid.size // 2).clip(0, side - 1)
                for place, side in zip(places, status.shape, strict=True)
            ]
        )
        gaps = np.abs(there - nnf.best)
        takes = np.maximum(gaps[..., 0], gaps[..., 1]) <= self.reach
        return nnf.with_matches(np.where(takes[..., None], there, nnf.best))

    @property
    def whole_offsets(self) -> np.ndarray:
        return np.rint(self.offsets).astype(int)

    def rescale(self, canvas: Canvas, finer: Canvas) -> "BlockMap":
        ratios = np.divide(finer.shape, canvas.shape)
        corners = np.rint(self.corners * ratios).astype(int)
        return replace(self, corners=corners, offsets=self.offsets * ratios)

    def at(
        self,
        canvas: Canvas,
        rows: np.ndarray,
        columns: np.ndarray,
        blocks: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The blocks that show at some pixels, or those given, and their places in the source."""
        if blocks is None:
            pairs = zip(canvas, (rows, columns), self.labels.shape, strict=True)
            blocks = self.labels[
                tuple(
                    (2 * axis.home(at) + 1) * side // (2 * axis.length) for axis, at, side in pairs
                )
            ]
        places = []
        for d, (axis, at) in enumerate(zip(canvas, (rows, columns), strict=True)):
            # On the block's own turn of a ring, of which it spans at most 2/3.
            at = axis.unwrap(at, self.corners[blocks, d] - axis.length // 6)
            places.append(at + self.whole_offsets[blocks, d])
        return blocks, places[0], places[1]


@dataclass(frozen=True, eq=False)
class Quilt(Engine):
    blocks: Blocks
    layout: BlockLayout | None = None
    """If it has been chosen already."""

    @property
    def is_periodic(self) -> bool:
        return self.blocks.peaks is not None

    def scales(
        self, plan: Plan, levels: Sequence[Level], space: PixelSpace, seed: int
    ) -> list[Scale]:
        blocks, canvas, scales = self.blocks, self.blocks.quilter.canvas, []
        layout = self.layout or blocks.best_quilt(seed)
        block_map = BlockMap(
            layout.labels, layout.corners, blocks.snap_to_lattice(layout), math.inf
        )
        for level in levels:
            block_map, canvas = block_map.rescale(canvas, level.canvas), level.canvas
            # An outline has been cut to fit the blocks as they lie.
            if blocks.parameters.is_novel and (self.is_periodic or not blocks.outline):
                block_map = _register(block_map, canvas, level.patches)
            if level.index == 0:
                features = resize_to(blocks.features, level.patches.sizes[0])
                block_map = replace(
                    block_map,
                    labels=blocks.quilter.recut(features, canvas, block_map.whole_offsets)[0],
                )
            # Healing a line would only bend it, so a regular texture's blocks are laid afresh.
            is_afresh = level.index == 0 or self.is_periodic
            stride = next(stride for most, stride in STRIDES if math.prod(canvas.shape) <= most)
            is_redrawn = level.index < min(blocks.parameters.redrawn_scales, len(levels) - 1)
            scale = Scale(
                level.index,
                strided_grid(plan.config, canvas, stride),
                level.patches,
                PatchMatchDenoiser(REDRAWING if is_redrawn else HEALING),
                REDRAWING_SIGMAS if is_redrawn else np.array([LAST_SIGMA]),
                plan.config.eta,
                HEALING.passes,
                blends=False,
                initialiser=block_map if is_afresh else replace(block_map, reach=SNAP),
            )
            scales.append(scale)
        return scales


def _joins(labels: np.ndarray, canvas: Canvas) -> np.ndarray:
    """(N, 4): a row and column on each join, and the blocks on its two sides."""
    found = []
    for dimension, axis in enumerate(canvas.with_size(labels.shape[::-1])):
        others = labels.take(axis.home(axis.positions - 1), dimension)
        differ = labels != others
        found.append(np.column_stack([np.argwhere(differ), labels[differ], others[differ]]))
    return np.concatenate(found)


def _register(block_map: BlockMap, canvas: Canvas, patches: Patches) -> BlockMap:
    """With each block shifted to meet its neighbours as closely as this scale can tell."""
    joins = _joins(block_map.labels, canvas)
    if not len(joins):
        return block_map
    random = np.random.default_rng(0)
    probes = joins[
        random.integers(len(joins), size=min(JOIN_PROBES, 2 * PROBE_SPREAD * len(joins)))
    ]
    scattered = probes[:, :2] + random.uniform(-PROBE_SPREAD, PROBE_SPREAD, (len(probes), 2))
    rows, columns = (scattered * canvas.size[::-1] / block_map.labels.shape).astype(int).T
    ours, theirs = (
        np.column_stack(block_map.at(canvas, rows, columns, probes[:, side])) for side in (2, 3)
    )
    pairs = np.concatenate([np.hstack([ours, theirs]), np.hstack([theirs, ours])])
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    ends = np.searchsorted(pairs[:, 0], np.arange(len(block_map.offsets) + 1))
    shifts = np.zeros(block_map.offsets.shape, int)
    _shift_blocks(patches.stored, pairs, ends, shifts)
    return replace(block_map, offsets=block_map.offsets + shifts)


@kernel
def _shift_blocks(
    image: np.ndarray, pairs: np.ndarray, ends: np.ndarray, shifts: np.ndarray
) -> None:
    """`pairs` are a block, row and column, and the same of what lies at that place beside it."""
    height, width, channels = image.shape
    errors = np.empty(9)
    for _ in range(SHIFT_ROUNDS):
        for block in range(len(shifts)):
            errors[:] = 0
            for n in range(ends[block], ends[block + 1]):
                other = pairs[n, 3]
                y, x = pairs[n, 1] + shifts[block, 0], pairs[n, 2] + shifts[block, 1]
                v, u = pairs[n, 4] + shifts[other, 0], pairs[n, 5] + shifts[other, 1]
                if 0 < y < height - 1 and 0 < x < width - 1 and 0 <= v < height and 0 <= u < width:
                    for step in range(9):
                        for c in range(channels):
                            gap = np.float32(image[y + step // 3 - 1, x + step % 3 - 1, c])
                            gap -= np.float32(image[v, u, c])
                            errors[step] += gap * gap
            step = argmin(errors)
            if errors[step] < errors[4]:
                shifts[block, 0] += step // 3 - 1
                shifts[block, 1] += step % 3 - 1
