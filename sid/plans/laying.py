"""The scales of a texture: each opens with the quilt's pieces, and heals their joins."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sid.denoisers.search import Effort, SearchDenoiser
from sid.diffusion.scale import Scale
from sid.diffusion.schedule import LAST_SIGMA
from sid.images.canvas import Canvas
from sid.images.resize import resize_to
from sid.kernels.parallel import kernel
from sid.patches.field import Field
from sid.patches.patches import Patches
from sid.plans.pieces import Pieces

# On each scale a piece may shift by a pixel so many times. That is judged on so many places, within
# so many of the quilt's pixels of a join.
SETTLING_ROUNDS, JOIN_PROBES, PROBE_SPREAD = 3, 20_000, 6
# A cell whose match is this near its piece's has only been put out by rounding.
SNAP = 3
# The pieces fit already; only the cells on a join look for a patch that bridges it.
HEALING = Effort(1, 4, 0, seams_only=True)


@dataclass(frozen=True, eq=False)
class Laying:
    """Opens a scale with a quilt's pieces."""

    labels: np.ndarray
    corners: np.ndarray
    offsets: np.ndarray
    """These two in the scale's own pixels; the offsets keep their fractions for finer ones."""
    reach: float
    """A cell takes its piece only if its match is this near it already."""

    def __call__(self, field: Field) -> Field:
        grid, status = field.grid, field.patches.status
        lines = [cells.line.corners for cells in (grid.rows, grid.columns)]
        centres = np.ix_(*(line + grid.size // 2 for line in lines))
        _, *places = self.at(grid.canvas, *centres)
        there = np.dstack(
            [
                (place - grid.size // 2).clip(0, side - 1)
                for place, side in zip(places, status.shape, strict=True)
            ]
        )
        gaps = np.abs(there - field.best)
        takes = np.maximum(gaps[..., 0], gaps[..., 1]) <= self.reach
        return field.with_matches(np.where(takes[..., None], there, field.best))

    @property
    def rounded(self) -> np.ndarray:
        return np.rint(self.offsets).astype(int)

    def scaled(self, canvas: Canvas, finer: Canvas) -> "Laying":
        ratios = np.divide(finer.shape, canvas.shape)
        corners = np.rint(self.corners * ratios).astype(int)
        return replace(self, corners=corners, offsets=self.offsets * ratios)

    def at(
        self,
        canvas: Canvas,
        rows: np.ndarray,
        columns: np.ndarray,
        pieces: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The pieces that show at some pixels, or those given, and their places in the source."""
        if pieces is None:
            pairs = zip(canvas, (rows, columns), self.labels.shape, strict=True)
            pieces = self.labels[
                tuple(
                    (2 * axis.home(at) + 1) * side // (2 * axis.length) for axis, at, side in pairs
                )
            ]
        places = []
        for d, (axis, at) in enumerate(zip(canvas, (rows, columns), strict=True)):
            if axis.edge == "wrap":  # on the piece's own turn of the ring; it spans at most 2/3
                start = self.corners[pieces, d] - axis.length // 6
                at = start + (at - start) % axis.length
            places.append(at + self.rounded[pieces, d])
        return pieces, places[0], places[1]


def laid(scales: Sequence[Scale], pieces: Pieces, seed: int) -> list[Scale]:
    """`scales`, each opened with the same quilt, and set to heal its joins."""
    quilt, canvas = pieces.best_quilt(seed), pieces.quilter.canvas
    laying = Laying(quilt.labels, quilt.corners, pieces.in_step(quilt), reach=math.inf)
    opened: list[Scale] = []
    for scale in scales:
        laying, canvas = laying.scaled(canvas, scale.canvas), scale.canvas
        if pieces.is_novel:
            laying = _settled(laying, canvas, scale.patches)
        if not opened:
            features = resize_to(pieces.features, scale.patches.sizes[0])
            laying = replace(laying, labels=pieces.quilter.recut(features, canvas, laying.rounded))
        # Healing a line would only bend it, so a regular texture's pieces are laid afresh.
        opening = replace(laying, reach=SNAP) if opened and not pieces.waves else laying
        opened.append(
            replace(
                scale,
                opening=opening,
                denoiser=SearchDenoiser(HEALING),
                sigmas=np.array([LAST_SIGMA]),
                passes=HEALING.passes,
                blends=False,
            )
        )
    return opened


def _joins(labels: np.ndarray, canvas: Canvas) -> np.ndarray:
    """(N, 4): a row and column on each join, and the pieces on its two sides."""
    found = []
    for dimension, axis in enumerate(canvas):
        others = np.roll(labels, 1, dimension)
        differ = labels != others
        np.moveaxis(differ, dimension, 0)[0] &= axis.edge == "wrap"
        found.append(np.column_stack([np.argwhere(differ), labels[differ], others[differ]]))
    return np.concatenate(found)


def _settled(laying: Laying, canvas: Canvas, patches: Patches) -> Laying:
    """With each piece shifted to meet its neighbours as closely as this scale can tell."""
    joins = _joins(laying.labels, canvas)
    if not len(joins):
        return laying
    random = np.random.default_rng(0)
    probes = joins[
        random.integers(len(joins), size=min(JOIN_PROBES, 2 * PROBE_SPREAD * len(joins)))
    ]
    scattered = probes[:, :2] + random.uniform(-PROBE_SPREAD, PROBE_SPREAD, (len(probes), 2))
    rows, columns = (scattered * canvas.size[::-1] / laying.labels.shape).astype(int).T
    ours, theirs = (
        np.column_stack(laying.at(canvas, rows, columns, probes[:, side])) for side in (2, 3)
    )
    pairs = np.concatenate([np.hstack([ours, theirs]), np.hstack([theirs, ours])])
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    ends = np.searchsorted(pairs[:, 0], np.arange(len(laying.offsets) + 1))
    shifts = np.zeros(laying.offsets.shape, int)
    _settle(patches.stored, pairs, ends, shifts)
    return replace(laying, offsets=laying.offsets + shifts)


@kernel
def _settle(image: np.ndarray, pairs: np.ndarray, ends: np.ndarray, shifts: np.ndarray) -> None:
    """`pairs` are a piece, row and column, and the same of what lies at that place beside it."""
    height, width, channels = image.shape
    errors = np.empty(9)
    for _ in range(SETTLING_ROUNDS):
        for piece in range(len(shifts)):
            errors[:] = 0
            for n in range(ends[piece], ends[piece + 1]):
                other = pairs[n, 3]
                y, x = pairs[n, 1] + shifts[piece, 0], pairs[n, 2] + shifts[piece, 1]
                v, u = pairs[n, 4] + shifts[other, 0], pairs[n, 5] + shifts[other, 1]
                if 0 < y < height - 1 and 0 < x < width - 1 and 0 <= v < height and 0 <= u < width:
                    for step in range(9):
                        for c in range(channels):
                            gap = np.float32(image[y + step // 3 - 1, x + step % 3 - 1, c])
                            gap -= np.float32(image[v, u, c])
                            errors[step] += gap * gap
            step = int(errors.argmin())
            if errors[step] < errors[4]:
                shifts[piece, 0] += step // 3 - 1
                shifts[piece, 1] += step % 3 - 1
