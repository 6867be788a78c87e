"""The scales of a texture: a quilt of large pieces, whose joins the sampler heals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from sid.analysis.quilt import Course, Quilt, Quilter
from sid.analysis.repeats import Waves
from sid.denoisers.search import Effort, SearchDenoiser
from sid.diffusion.scale import Scale
from sid.diffusion.schedule import LAST_SIGMA
from sid.images.canvas import Canvas
from sid.images.picture import Size
from sid.images.resize import resize_to, shrunk
from sid.kernels.parallel import kernel
from sid.kernels.randomness import derive
from sid.patches.field import Field
from sid.patches.patches import Patches

# Pieces are chosen with the source's short side in this range, as far as the canvas then spans no
# more than so many pixels; but the main repeat always has a few.
QUILT_SIDES, QUILT_SPAN, PIXELS_PER_REPEAT = (56, 112), 450, 6
# Quilts are drafted until this many pieces have been laid, and the one that fits best is kept.
DRAFTED_PIECES = 100
# Each piece is the best of this range of finalists, as far as so many cuts in all allow.
FINALISTS, TRIED_CUTS = (5, 20), 3000
# Past this many pieces, choosing them would take far longer than all the rest.
MOST_PIECES = 5000
# A narrower quilt has no room for cuts, and with more of its pieces barred, no choice.
LEAST_QUILT, MOST_BARRED = 12, 0.9
# On each scale a piece may shift by a pixel so many times. That is judged on so many places, within
# so many of the quilt's pixels of a join.
SETTLING_ROUNDS, JOIN_PROBES, PROBE_SPREAD = 3, 20_000, 6
# Rounding puts a piece out of step by less than this; so many nudges are tried, at a slight price.
LARGEST_NUDGE, NUDGES, NUDGE_PRICE = 1.0, 21, 0.02
# A cell whose match is this near its piece's has only been put out by rounding.
SNAP = 3
# The pieces fit already; only the cells on a join look for a patch that bridges it.
HEALING = Effort(1, 4, 0, seams_only=True)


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
    def quilter(self) -> Quilter:
        cycles = np.abs(self.waves.frequencies[0]).max() if self.waves else 0
        growth = math.sqrt(math.prod(self.output.size) / math.prod(self.size))
        wanted = float(np.clip(QUILT_SPAN / growth, *QUILT_SIDES))
        side = min(max(wanted, PIXELS_PER_REPEAT * cycles), *self.features.shape[:2])
        canvas = self.output.resized(shrunk(self.output.size, min(self.size) / side))
        # The canvas's own rounding sets the scale, or a ring would not hold whole repeats.
        width, height = (
            np.rint(np.multiply(self.size, canvas.size) / self.output.size).astype(int).tolist()
        )
        piece = round(self.share * min(width, height))
        courses = Course.along(canvas.rows, piece), Course.along(canvas.columns, piece)
        barred = np.zeros((height - courses[0].side + 1, width - courses[1].side + 1), bool)
        if self.avoid is not None:
            small = resize_to(self.avoid[..., None].astype(np.float32), (width, height))[..., 0] > 0
            sides = [course.side for course in courses]
            near = ndimage.maximum_filter(small, sides, origin=[-(side // 2) for side in sides])
            barred = near[: barred.shape[0], : barred.shape[1]]
        features = resize_to(self.features, (width, height))
        return Quilter(features, self.waves, canvas, courses, barred, self.is_novel)

    @property
    def count(self) -> int:
        return math.prod(len(course.starts) for course in self.quilter.courses)

    @property
    def is_feasible(self) -> bool:
        quilter = self.quilter
        return (
            min(quilter.canvas.size) >= LEAST_QUILT
            and self.count <= MOST_PIECES
            and quilter.barred.mean() < MOST_BARRED
        )

    def in_step(self, quilt: Quilt) -> np.ndarray:
        """Its offsets, each moved by a fraction of a pixel to where the source's repeat has it."""
        if not (self.waves and self.is_novel):
            return quilt.offsets
        sides = np.divide(self.size, self.output.size)[::-1] * self.quilter.canvas.shape
        nudges = np.linspace(-LARGEST_NUDGE, LARGEST_NUDGE, NUDGES)
        # Along a joint the repeat has nothing to say, and a slight price keeps a piece in place.
        prices = NUDGE_PRICE * self.waves.shares.sum() * np.add.outer(nudges**2, nudges**2)
        best = [
            (self.waves.misfit(*(shift[:, None] + nudges) / sides[:, None]) + prices).argmin()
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
            if axis.edge == "wrap":  # on the turn of the ring that the piece lies on
                start = self.corners[pieces, d] - axis.length // 6
                at = start + (at - start) % axis.length
            places.append(at + np.rint(self.offsets[:, d]).astype(int)[pieces])
        return pieces, places[0], places[1]


def laid(scales: Sequence[Scale], pieces: Pieces, seed: int) -> list[Scale]:
    """`scales`, each opened with the same quilt, and set to heal its joins."""
    quilt, canvas = pieces.best_quilt(seed), pieces.quilter.canvas
    laying, opened = (
        Laying(quilt.labels, quilt.corners, pieces.in_step(quilt), math.inf),
        list[Scale](),
    )
    for scale in scales:
        laying, canvas = laying.scaled(canvas, scale.canvas), scale.canvas
        if pieces.is_novel:
            laying = _settled(laying, canvas, scale.patches)
        if not opened:
            features = resize_to(pieces.features, Canvas.of(scale.patches.image).size)
            laying = replace(
                laying,
                labels=pieces.quilter.recut(features, canvas, np.rint(laying.offsets).astype(int)),
            )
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
    probes = joins[random.integers(len(joins), size=min(JOIN_PROBES, 12 * len(joins)))]
    scattered = probes[:, :2] + random.uniform(-PROBE_SPREAD, PROBE_SPREAD, (len(probes), 2))
    rows, columns = (scattered * canvas.size[::-1] / laying.labels.shape).astype(int).T
    ours, theirs = (
        np.column_stack(laying.at(canvas, rows, columns, probes[:, side])) for side in (2, 3)
    )
    pairs = np.concatenate([np.hstack([ours, theirs]), np.hstack([theirs, ours])])
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    ends = np.searchsorted(pairs[:, 0], np.arange(len(laying.offsets) + 1))
    shifts = np.zeros(laying.offsets.shape, int)
    _settle(patches.image, pairs, ends, shifts)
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
                y, x, other = (
                    pairs[n, 1] + shifts[piece, 0],
                    pairs[n, 2] + shifts[piece, 1],
                    pairs[n, 3],
                )
                v, u = pairs[n, 4] + shifts[other, 0], pairs[n, 5] + shifts[other, 1]
                if 0 < y < height - 1 and 0 < x < width - 1 and 0 <= v < height and 0 <= u < width:
                    for step in range(9):
                        for c in range(channels):
                            errors[step] += (
                                image[y + step // 3 - 1, x + step % 3 - 1, c] - image[v, u, c]
                            ) ** 2
            step = int(errors.argmin())
            if errors[step] < errors[4]:
                shifts[piece, 0] += step // 3 - 1
                shifts[piece, 1] += step % 3 - 1
