"""What the rim of a hole says about where its filling should come from.

Mostly it only hints at offsets (He and Sun, "Statistics of Patch Offsets for Image Completion",
2012). But where it matches another place line for line, as on a wall or along a wire, that place
is copied as one piece, which keeps the lines straight as small patches cannot.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from sid.engines.inpaint.correlation import MaskedCorrelation, best_offsets
from sid.features.morphology import dilate_square
from sid.patches.dataset import FREE, VOID
from sid.patches.nnf import NNF
from sid.planning.plan import Level
from sid.sampling.known_region import Known

# The rim is this wide, on the finest scale that has at most so many pixels.
RIM_WIDTH, RIM_SCALE_PIXELS = 5, 45_000
# How many offsets are hinted at, and how many may be copied from.
HINTS, COPIES = 60, 8
# A place matches line for line if its fine detail correlates this well with the rim's. Among
# thousands, unrelated places stay under about 0.5. In a known pattern, the best few will do.
LEAST_CORRELATION = {False: 0.6, True: 0.2}
# One strong line can agree where nothing else does. So a copy's error in colour is at most so many
# times the best one's, beyond what rounding explains.
COLOUR_PLAY, LEAST_ERROR = 6.0, 1e-3
# Carried to the next scale, an offset is off by at most this. So many rim pixels tell by how much.
SLIP, PROBES_ON_RIM = 2, 1500


@dataclass(frozen=True, eq=False)
class ShiftMap:
    """Starts a scale from whole pieces (Pritch, Kav-Venaki and Peleg, 2009)."""

    offsets: np.ndarray
    """(N, 2), best first."""
    reach: float
    """A cell takes one only if its own offset is this near it."""

    def __call__(self, nnf: NNF) -> NNF:
        grid, status = nnf.grid, nnf.patches.status
        corners = np.dstack(
            np.meshgrid(grid.rows.line.corners, grid.columns.line.corners, indexing="ij")
        )
        matches = nnf.best.copy()
        for offset in self.offsets[::-1]:
            there = corners + offset
            takes = (np.abs(there - nnf.best) <= self.reach).all(axis=2)
            takes &= _at(status, there, outside=VOID) == FREE
            matches[takes] = there[takes]
        return nnf.with_matches(matches)


@dataclass(frozen=True, eq=False)
class DominantOffsets:
    levels: Sequence[Level]
    is_in_pattern: bool

    def on(self, index: int) -> np.ndarray:
        """(N, 2): offsets from a cell to a likely patch, on one scale."""
        if self._rim is None:
            return np.zeros((0, 2), np.int64)
        return np.rint(self._hints * self._ratios(self._index, index)).astype(np.int64)

    def shift_maps(self) -> dict[int, ShiftMap]:
        """By scale, if the rim is matched line for line."""
        if self._rim is None or not len(offsets := self._copies()):
            return {}
        found = {self._index: ShiftMap(offsets, math.inf)}
        rim = np.argwhere(self._rim) + self._corner
        rim = rim[np.linspace(0, len(rim) - 1, PROBES_ON_RIM).astype(int)]
        within = np.random.default_rng(0).random(rim.shape)
        for index in range(self._index + 1, len(self.levels)):
            probes = ((rim + within) * self._ratios(self._index, index)).astype(int)
            guesses = np.rint(offsets * self._ratios(index - 1, index)).astype(int)
            offsets = np.array([self._refine(index, probes, guess) for guess in guesses])
            found[index] = ShiftMap(offsets, SLIP + 1)
        return found

    @cached_property
    def _index(self) -> int:
        areas = (
            max(each.patches.status.size, math.prod(each.canvas.shape)) for each in self.levels
        )
        return sum(area <= RIM_SCALE_PIXELS for area in areas) - 1

    @cached_property
    def _known(self) -> Known:
        return known_on(self.levels[self._index])

    @cached_property
    def _rim(self) -> np.ndarray | None:
        """None for a hole so shallow that it has no small scale, and its answer in sight."""
        if self._index < 0:
            return None
        known = self._known.mask
        rim = known & dilate_square(~known, RIM_WIDTH * (1 + self.is_in_pattern))
        return rim if rim.any() else None

    @property
    def _usable(self) -> np.ndarray:
        return self.levels[self._index].patches.free_centres

    @property
    def _corner(self) -> np.ndarray:
        return np.array([axis.start for axis in self.levels[self._index].canvas])

    @property
    def _images(self) -> tuple[np.ndarray, np.ndarray]:
        return self._known.image, self.levels[self._index].patches.image

    @cached_property
    def _errors(self) -> np.ndarray:
        assert self._rim is not None
        around, source = self._images
        return MaskedCorrelation.of(around, self._rim, source, self._usable).errors

    @cached_property
    def _hints(self) -> np.ndarray:
        return best_offsets(self._errors, self._usable.shape, HINTS) - self._corner

    def _copies(self) -> np.ndarray:
        """The offsets that match line for line. The best fits in colour too, and holds
        little that the others lack, such as an object.
        """
        assert self._rim is not None
        patches = self.levels[self._index].patches
        around, source = (_fine_detail(patches.strip_guides(image)) for image in self._images)
        dissimilarity = MaskedCorrelation.of(around, self._rim, source, self._usable).dissimilarity
        offsets = best_offsets(dissimilarity, source.shape, COPIES)
        offsets = offsets[
            dissimilarity[tuple(offsets.T)] < 1 - LEAST_CORRELATION[self.is_in_pattern]
        ]
        hole = np.argwhere(~self._known.mask)
        usable = _at(self._usable, hole + offsets[:, None])
        # A border's rim matches itself, which offers nothing to copy.
        errors = np.where(usable.any(axis=1), self._errors[tuple(offsets.T)], np.inf)
        is_copy = errors < COLOUR_PLAY * errors.min(initial=np.inf) + LEAST_ERROR
        if is_copy.sum() < 3:  # too few to tell the pattern from things on it
            return offsets[:0]
        offsets, usable, errors = offsets[is_copy], usable[is_copy], errors[is_copy]
        fills = _at(patches.image, hole + offsets[:, None])
        # Where there is nothing to copy, each counts as the stand-in that the hole holds.
        fills = np.where(usable[..., None], fills, self._images[0][tuple(hole.T)])
        oddness = np.square(fills - np.median(fills, axis=0)).sum(axis=2)
        oddness = np.where(usable, oddness, 2 * oddness[usable].mean()).mean(axis=1)
        return offsets[np.argsort(oddness + errors, kind="stable")] - self._corner

    def _refine(self, index: int, probes: np.ndarray, guess: np.ndarray) -> np.ndarray:
        known_region, source = self.levels[index].known_region, self.levels[index].patches.image
        assert known_region
        here = tuple(axis.locate(at) for axis, at in zip(known_region.place, probes.T, strict=True))
        inside = ((probes + guess >= SLIP) & (probes + guess + SLIP < source.shape[:2])).all(axis=1)
        wanted = known_region.known.mask[here] & inside
        rim, there = known_region.known.image[here][wanted], probes[wanted] + guess
        slips = sorted(
            np.ndindex(2 * SLIP + 1, 2 * SLIP + 1), key=lambda s: math.dist(s, (SLIP, SLIP))
        )
        moves, pitch = np.subtract(slips, SLIP), (source.shape[1], 1)
        seen = source.reshape(-1, source.shape[2]).take((moves @ pitch)[:, None] + there @ pitch, 0)
        return guess + moves[np.abs(seen - rim).reshape(len(moves), -1).sum(axis=1).argmin()]

    def _ratios(self, coarse: int, fine: int) -> np.ndarray:
        return np.divide(self.levels[fine].canvas.size, self.levels[coarse].canvas.size)[::-1]


def known_on(level: Level) -> Known:
    assert level.known_region
    return level.known_region.on(level.canvas)


def _fine_detail(image: np.ndarray) -> np.ndarray:
    grey = image.mean(axis=2, keepdims=True)
    return grey - scipy.ndimage.uniform_filter(grey, (RIM_WIDTH, RIM_WIDTH, 1))


def _at(image: np.ndarray, places: np.ndarray, outside: int = 0) -> np.ndarray:
    """The values at (..., 2) `places`."""
    inside = ((places >= 0) & (places < image.shape[:2])).all(axis=-1)
    values = image[places[..., 0] * inside, places[..., 1] * inside]
    values[~inside] = outside
    return values
