"""Laying out a texture in large blocks, which keep bricks and stones whole as patches cannot.

This is image quilting (Efros and Freeman, 2001), on a canvas that may wrap. Blocks also keep in
step with the source's repeat, and take turns, so that all of it is used.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy

from sid.engines.quilt.cuts import crop_block, crop_into, cut_around, paste_block
from sid.engines.quilt.outline import Pairs, isotropic, pair_errors
from sid.engines.quilt.parameters import QuiltParameters
from sid.engines.quilt.phase import PhaseErrors
from sid.engines.quilt.spectrum import SpectralPeaks
from sid.imaging.canvas import Axis, Canvas
from sid.jit.extrema import argmax
from sid.jit.parallel import any_bool, check_stop, kernel
from sid.jit.randomness import derive

# Blocks may be spread by this share of a step in all, to save adding one more.
LEEWAY = 0.3
# Errors are of features with a variance of 2; one this small is as good as none.
NEGLIGIBLE_ERROR = 0.03
# A block this near, as a share of its side, to where a neighbour runs on would only lengthen that.
RUNNING_ON = 0.08
# One this near to a neighbour's own place is that block again.
SAME_BLOCK = 0.2
# A cut that is yet to be made will cost about this share of the mean squared error around it.
OUTLINE_CUT = 0.1
# The first block may move by this share of all the room that it has, to meet an outline.
FIRST_REACH = 0.4
# For it, courses that miss each other count so many times as much as its own fit.
PHASE_WEIGHT = 10
# So many seeds in a row share out the places for it.
SHARING_SEEDS = 8


class BlockLayout(NamedTuple):
    labels: np.ndarray
    """(H, W): the block that shows at each pixel."""
    corners: np.ndarray
    """(N, 2): where each block starts on the canvas."""
    offsets: np.ndarray
    """(N, 2): from there to where it starts in the source."""
    error: float
    image: np.ndarray
    """Its features."""


class BlockAxis(NamedTuple):
    """The blocks along one axis."""

    starts: np.ndarray
    side: int
    length: int

    @staticmethod
    def along(axis: Axis, side: int, overlap: float) -> "BlockAxis":
        length, wraps = axis.length, axis.repeats
        side = min(side, 2 * length // 3 if wraps else length)
        pitch = side * (1 - overlap)
        if wraps:
            count = max(2, math.ceil(length / pitch - LEEWAY))
            side = min(side, round(length / count / (1 - overlap)))
            starts = np.arange(count) * length // count
        else:
            count = 1 + math.ceil((length - side) / pitch - LEEWAY / 2)
            count += count == 1 and side < length
            side = min(side, round(length / (1 + (count - 1) * (1 - overlap))) + (count > 1))
            starts = np.rint(np.linspace(0, length - side, count)).astype(int)
        return BlockAxis(starts, side, length)

    def rescale(self, ratio: float, axis: Axis) -> "BlockAxis":
        side = min(math.ceil(self.side * ratio), axis.length)
        starts = np.rint(self.starts * ratio).astype(int)
        if not axis.repeats:
            starts = np.minimum(starts, axis.length - side)
            starts[-1] = axis.length - side
        return BlockAxis(starts, side, axis.length)

    @property
    def overlaps(self) -> np.ndarray:
        """(N, 2): how far each overlaps the last, and, around a ring, the first."""
        before = np.append(0, self.starts[:-1] + self.side - self.starts[1:])
        return np.column_stack([before, self.starts + self.side - self.length]).clip(0)


def _places(down: BlockAxis, across: BlockAxis) -> Iterator[tuple[int, int, np.ndarray]]:
    """Each block's top and left, and its four overlaps."""
    lines = (zip(c.starts.tolist(), c.overlaps.tolist(), strict=True) for c in (down, across))
    for (top, vertical), (left, horizontal) in product(*lines):
        check_stop()
        yield top, left, np.array(vertical + horizontal)


@dataclass(eq=False)
class Quilter:
    features: np.ndarray
    """(h, w, C): the source, and last the strength of its joints."""
    sides: np.ndarray
    """Its height and width before rounding, which would add up over many repeats."""
    peaks: SpectralPeaks | None
    canvas: Canvas
    axes: tuple[BlockAxis, BlockAxis]
    barred: np.ndarray
    """For each corner of a block in the source, whether it may not be used."""
    parameters: QuiltParameters
    pairs: Pairs | None = None
    """Along its outline, if it has more than itself to meet."""
    prices: np.ndarray | float = 1.0
    """What the error of the block at each corner is multiplied by."""

    def __post_init__(self) -> None:
        self._shape = [scipy.fft.next_fast_len(side, real=True) for side in self.features.shape[:2]]
        planes = np.moveaxis(self.features[..., :-1], 2, 0)
        self._spectra = scipy.fft.rfft2(planes, self._shape)
        self._squares = scipy.fft.rfft2(np.square(planes).sum(axis=0), self._shape)
        self._isotropic = isotropic(self.features)
        self._overlaps: dict[tuple[int, ...], tuple[np.ndarray, np.ndarray]] = {}

    def recut(
        self, features: np.ndarray, canvas: Canvas, offsets: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """A quilt's labels and features at a finer scale, where its cuts can follow the joints."""
        ratios = np.divide(canvas.shape, self.canvas.shape)
        down, across = (
            c.rescale(ratio, axis) for c, ratio, axis in zip(self.axes, ratios, canvas, strict=True)
        )
        image = np.zeros((*canvas.shape, features.shape[2]), np.float32)
        labels = np.zeros(canvas.shape, np.int32)
        for label, (top, left, depths) in enumerate(_places(down, across)):
            dy, dx = offsets[label].tolist()
            block = crop_block(features, top + dy, left + dx, down.side, across.side, False)
            paste_block(image, labels, top, left, block, label, depths)
        return labels, image

    def quilt(self, seed: int, draft: int, finalists: int) -> BlockLayout:
        random = np.random.default_rng(derive(seed, "quilt", draft))
        (down, across), parameters = self.axes, self.parameters
        weights = (
            parameters.tolerance,
            parameters.reuse_cost,
            parameters.cut_exponent,
            parameters.jitter,
        )
        image = np.zeros((*self.canvas.shape, self.features.shape[2]), np.float32)
        labels = np.full(self.canvas.shape, -1, np.int32)
        uses = np.zeros(self.barred.shape, np.float32)
        corners = np.array(list(product(down.starts, across.starts)))
        chosen, error = np.zeros_like(corners), 0.0
        for label, (top, left, depths) in enumerate(_places(down, across)):
            outer, share = outline = self._outline_errors(image, labels, corners[label], depths)
            under = crop_block(image, top, left, down.side, across.side, True)
            if label:
                errors = self._errors(under, depths, corners[label] + chosen[0])
                errors = ((1 - share) * errors + share * outer) * self.prices
                counts = uses.copy()
                for other in (label - 1, label - len(across.starts)) if parameters.is_novel else ():
                    if other < 0:
                        continue
                    y, x = chosen[other].tolist()
                    _count_use(counts, y, x, down.side, across.side, parameters.neighbour_uses)
                    self._bar(errors, chosen[other] + corners[label] - corners[other], RUNNING_ON)
                    if not self.peaks:  # a regular texture may have no other block that is in step
                        self._bar(errors, chosen[other], SAME_BLOCK)
                lowest, chances = errors.min(), random.random(finalists)
                found, cuts = np.zeros(2, np.int64), (under, self.features, depths)
                misfit = _choose(errors, lowest, counts, *cuts, chances, weights, outline, found)
                y, x = found.tolist()
            else:
                y, x = self._first_corner(seed, random, outer + self._phase_at_corners)
                misfit = OUTLINE_CUT * outer[y, x]
            error += misfit**2  # one bad cut shows more than two middling ones
            block = crop_block(self.features, y, x, down.side, across.side, False)
            paste_block(image, labels, top, left, block, label, depths)
            chosen[label] = y, x
            _count_use(uses, y, x, down.side, across.side, 1.0)
        return BlockLayout(labels, corners, chosen - corners, error / len(corners), image)

    @cached_property
    def phase_errors(self) -> PhaseErrors | None:
        if not (self.peaks and self.pairs and self.pairs.other is None and len(self.pairs.here)):
            return None
        return PhaseErrors(self.peaks, self.features[..., 0], self.sides, self.pairs)

    @cached_property
    def _phase_at_corners(self) -> np.ndarray | float:
        """All the blocks keep in step with the first, so it answers for the whole outline."""
        corners = np.moveaxis(np.indices(self.barred.shape), 0, 2)
        return PHASE_WEIGHT * self.phase_errors(corners) if self.phase_errors else 0.0

    def _first_corner(
        self, seed: int, random: np.random.Generator, errors: np.ndarray
    ) -> tuple[int, int]:
        """The best of a few, around one that is drawn at random."""
        free = np.argwhere(~self.barred)
        if self.pairs is not None and self.parameters.is_novel:
            free = self._share_of(seed, free)
        corner = free[random.integers(len(free)) if self.parameters.is_novel else 0]
        if errors.any():
            near = free[np.abs(free - corner).max(axis=1) <= FIRST_REACH * max(errors.shape)]
            corner = near[(errors * self.prices)[tuple(near.T)].argmin()]
        return int(corner[0]), int(corner[1])

    def _share_of(self, seed: int, corners: np.ndarray) -> np.ndarray:
        """Neighbouring seeds have different ones, or all would find the same best fit."""
        cell = math.ceil(RUNNING_ON * min(each.side for each in self.axes))
        group, turn = divmod(seed, SHARING_SEEDS)
        turns = np.random.default_rng(group).integers(SHARING_SEEDS, size=self.barred.shape)
        own = corners[turns[tuple(corners.T // cell)] == turn]
        return own if len(own) else corners

    def _outline_errors(
        self, image: np.ndarray, labels: np.ndarray, corner: np.ndarray, depths: np.ndarray
    ) -> tuple[np.ndarray, np.float32]:
        """The mean squared error along the outline, and its share beside that of the overlap."""
        if self.pairs is None:
            return np.zeros(self.barred.shape, np.float32), np.float32(0)
        sides = np.array([each.side for each in self.axes])
        box = np.array([corner, corner + sides])
        errors, mass = pair_errors(self.pairs, self._isotropic, image, labels >= 0, box)
        overlap = sides.prod() - (sides - depths.reshape(2, 2).sum(axis=1)).prod()
        return errors, np.float32(mass / (mass + overlap / 2 + 1))

    def _errors(self, under: np.ndarray, depths: np.ndarray, in_step: np.ndarray) -> np.ndarray:
        """The mean squared error of the overlap, for each corner in the source."""
        weights, energies = self._overlap(depths)
        rows, columns = energies.shape
        planes = np.moveaxis(under[..., :-1], 2, 0) * weights
        spectra = scipy.fft.fft(scipy.fft.rfft(planes, self._shape[1]), self._shape[0], axis=1)
        products = scipy.fft.irfft(
            scipy.fft.ifft((spectra.conj() * self._spectra).sum(axis=0), axis=0)[:rows],
            self._shape[1],
        )
        errors = (
            energies - 2 * products[:, :columns] + np.einsum("cyx,yxc->", planes, under[..., :-1])
        )
        if self.peaks:
            height, width = self.sides
            shifts = (
                (np.arange(rows) - in_step[0]) / height,
                (np.arange(columns) - in_step[1]) / width,
            )
            weight = np.float32(2 * self.parameters.lattice_weight)
            errors += weight * self.peaks.misfit(*shifts).astype(np.float32)
        return errors

    def _overlap(self, depths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Its pixels' weights, and the source's energy under them. Most blocks share one."""
        key = top, bottom, left, right = tuple(depths.tolist())
        if key not in self._overlaps:
            height, width = (each.side for each in self.axes)
            weights = np.ones((height, width), np.float32)
            weights[top : height - bottom, left : width - right] = 0
            weights /= weights.sum()
            energies = scipy.fft.irfft2(
                scipy.fft.rfft2(weights, self._shape).conj() * self._squares, self._shape
            )
            energies = energies[: self.barred.shape[0], : self.barred.shape[1]]
            self._overlaps[key] = weights, np.where(self.barred, np.float32(np.inf), energies)
        return self._overlaps[key]

    def _bar(self, errors: np.ndarray, place: np.ndarray, share: float) -> None:
        """All but rule out the corners within a `share` of a block's side of `place`."""
        reach = round(share * min(each.side for each in self.axes))
        rows, columns = (slice(max(at - reach, 0), max(at + reach + 1, 0)) for at in place.tolist())
        errors[rows, columns] += 1


@kernel
def _count_use(
    uses: np.ndarray, top: int, left: int, height: int, width: int, amount: float
) -> None:
    """Add to each corner's use by how much of a block at `top` and `left` its own shares."""
    for y in range(uses.shape[0]):
        share = amount * max(1 - abs(y - top) / height, 0)
        for x in range(uses.shape[1]):
            uses[y, x] += share * max(1 - abs(x - left) / width, 0)


@kernel
def _choose(
    errors: np.ndarray,
    lowest: float,
    uses: np.ndarray,
    under: np.ndarray,
    source: np.ndarray,
    depths: np.ndarray,
    chances: np.ndarray,
    weights: tuple[float, float, float, float],
    outline: tuple[np.ndarray, np.float32],
    corner: np.ndarray,
) -> float:
    """Find the next block's `corner`, and the cost of its cut. Each finalist has one of `chances`.

    `outline` is each corner's error along that, and its share of the block's edge.
    """
    (rows, columns), (tolerance, reuse_cost, cut_exponent, jitter) = errors.shape, weights
    most = tolerance * max(lowest, 0) + NEGLIGIBLE_ERROR
    least_use = np.inf
    for y in range(rows):
        for x in range(columns):
            if errors[y, x] <= most:
                least_use = min(least_use, uses[y, x])
    prices, places = np.full(len(chances), np.inf), np.zeros((len(chances), 2), np.int64)
    for y in range(rows):
        for x in range(columns):
            if errors[y, x] <= most and _is_local_minimum(errors, y, x):
                price = (errors[y, x] + NEGLIGIBLE_ERROR) * (
                    1 + reuse_cost * (uses[y, x] - least_use)
                )
                worst = argmax(prices)
                if price < prices[worst]:
                    prices[worst], places[worst, 0], places[worst, 1] = price, y, x

    best, best_error = np.inf, 0.0
    keeps, block = np.empty(under.shape[:2], np.bool_), np.empty(under.shape, np.float32)
    for n in range(len(chances)):
        if prices[n] < np.inf:
            y, x = places[n, 0], places[n, 1]
            crop_into(source, y, x, any_bool(False), block)
            error = cut_around(under, block, depths, keeps)
            error += outline[1] * (OUTLINE_CUT * outline[0][y, x] - error)
            price = prices[n] * error**cut_exponent * (1 + jitter * chances[n])
            if price < best:
                best, corner[0], corner[1], best_error = price, y, x, error
    return best_error


@kernel
def _is_local_minimum(errors: np.ndarray, y: int, x: int) -> bool:
    for v in range(max(y - 1, 0), min(y + 2, errors.shape[0])):
        for u in range(max(x - 1, 0), min(x + 2, errors.shape[1])):
            if errors[v, u] < errors[y, x]:
                return False
    return True
