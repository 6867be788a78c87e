"""A contour's profile is measured where it is known, and swept along the rest.

The search sees that in place of the fill, and is offered patches from the known stretches to match
it with.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from sid.denoisers.interface import Denoiser, Estimate
from sid.engines.inpaint.structure import Structure, Trace, known_at
from sid.features.morphology import dilate_square
from sid.features.push_pull import push_pull_in_place
from sid.imaging.canvas import Canvas
from sid.jit.parallel import kernel
from sid.patches.dataset import FREE
from sid.patches.nnf import NNF
from sid.planning.plan import Level
from sid.sampling.known_region import Known

# In a scale's pixels past a contour's reach: it is drawn firmly so far, and fades over so many.
FIRM, FADE = 1.0, 1.5
# A profile has so many samples to the pixel.
PROFILE_STEPS = 2
# A contour this certain owns its patches, which are used nowhere else.
LEAST_OWNING = 0.6
# Scales of more pixels inherit that, and may be sampled a window at a time.
STRAY_PIXELS = 60_000


class Band(NamedTuple):
    """Pixels beside contours."""

    rows: np.ndarray
    columns: np.ndarray
    points: np.ndarray
    """The nearest of a trace."""
    asides: np.ndarray


@dataclass(frozen=True, eq=False)
class Sweep:
    """A structure on one level."""

    structure: Structure
    level: Level
    trace: Trace
    _last_places: dict[Canvas, np.ndarray] = field(default_factory=dict)

    @staticmethod
    def of(structure: Structure | None, level: Level) -> "Sweep | None":
        trace = structure.trace_on(level) if structure else None
        return Sweep(structure, level, trace) if structure and trace else None

    def lay(self, image: np.ndarray, window: Canvas, gain: float = 1) -> np.ndarray:
        """An image of a window, with the contours drawn over it, times a `gain`."""
        image, places = image.copy(), self._places_in(window)
        _lay(image.reshape(-1, image.shape[2]), places, *self._swept, np.float32(gain))
        return image

    def cover(self, window: Canvas) -> np.ndarray:
        """(H, W, 1): how far they hide it."""
        places, shares = self._places_in(window), np.zeros((*window.shape, 1), np.float32)
        shares.flat[places[places >= 0]] = self._swept[1][places >= 0]
        return shares

    def over_known(self) -> Known:
        """What is known of the level, if the contours count as known too."""
        assert self.level.known_region
        window, place = self.level.canvas, self.level.known_region.place
        image, mask = self.level.known_region.on(window)
        # A border starts from the picture's edge drawn out, which takes a contour the wrong way.
        streaks, calm = place.part(self.cover(place)[..., 0] > 0, window) & ~mask, image.copy()
        push_pull_in_place(calm, streaks)
        image = np.where(mask[..., None], image, self.lay(calm, window))
        return Known(image, mask | (self.cover(window)[..., 0] > 0.5))

    def steering(self, denoiser: Denoiser) -> Denoiser:
        def steered(noisy: np.ndarray, sigma: float, nnf: NNF, key: int) -> Estimate:
            return denoiser(self.lay(noisy, nnf.grid.canvas, 1 - sigma), sigma, nnf, key)

        return steered

    def without_strays(self, nnf: NNF) -> NNF:
        """A cell away from the contours gives up a patch from one, and follows a cell beside it."""
        assert self.level.known_region
        grid, window = nnf.grid, nnf.grid.canvas
        if math.prod(self.level.canvas.shape) > STRAY_PIXELS:
            return nnf
        is_near = dilate_square(window.read(self.cover(window), *grid.centres)[..., 0] > 0, 1)
        is_settled = is_near | window.read(self.level.known_region.on(window).mask, *grid.centres)
        strays = dilate_square(self._shows_contour(nnf.best) & ~is_settled, 1) & ~is_settled
        if not strays.any() or (strays | is_settled).all():
            return nnf
        beside = tuple(scipy.ndimage.distance_transform_edt(strays | is_settled, None, False, True))
        status, taken = nnf.patches.status, nnf.best[beside]
        corners = grid.corners.reshape(taken.shape)
        moved = (taken + corners - corners[beside]).clip(0, np.subtract(status.shape, 1))
        is_fit = (status[moved[..., 0], moved[..., 1]] == FREE) & ~self._shows_contour(moved)
        taken = np.where(is_fit[..., None], moved, taken)
        return nnf.with_matches(np.where(strays[..., None], taken, nnf.best))

    def _shows_contour(self, corners: np.ndarray) -> np.ndarray:
        """Which of some patches, by their (..., 2) corners, have one in the middle."""
        structure, patches, width = self.structure, self.level.patches, self.level.canvas.size[0]
        origin = np.rint(np.multiply(structure.corner, width / structure.canvas.size[0]))
        places = (corners + patches.size // 2 + origin.astype(int)) @ (width, 1)
        owned = (self._band.rows * width + self._band.columns)[self._certainties > LEAST_OWNING]
        sources = patches.source_of(corners[..., 0])
        return np.where(sources, sources <= len(structure.turns), np.isin(places, owned))

    def offer(self, nnf: NNF) -> NNF:
        """With a second match for each cell on a contour, from the nearer known stretch."""
        grid, trace, places = nnf.grid, self.trace, self._places_in(nnf.grid.canvas)
        points = np.full(grid.canvas.shape, -1, np.int32)
        points.flat[places[places >= 0]] = self._band.points[places >= 0]
        points = grid.canvas.read(points, *grid.centres)
        i, j = np.nonzero(points >= 0)
        here, middle = points[i, j], (grid.size - 1) / 2
        side = np.rint(trace.shares[here]).astype(int)
        start, length = trace.starts[here, side], trace.lengths[here, side]
        spare = np.minimum(grid.size // 2 + 1, length // 3)
        along = start + spare + (here - start) % (length - 2 * spare)
        rows, columns = (
            axis.unwrap(
                cells.line.corners[at] + middle, np.rint(near).astype(int) - axis.length // 2
            )
            for axis, cells, at, near in zip(
                grid.canvas,
                (grid.rows, grid.columns),
                (i, j),
                (trace.places[here].imag, trace.places[here].real),
                strict=True,
            )
        )
        corners = self._patches_at(along, here, columns + 1j * rows - trace.places[here]) - middle
        matches = np.repeat(nnf.matches[:, :, :1], 2, axis=2)
        matches[i, j, 1] = np.rint(corners).clip(0, np.subtract(nnf.patches.status.shape, 1))
        return nnf.with_matches(matches)

    def _patches_at(self, along: np.ndarray, here: np.ndarray, ways: np.ndarray) -> np.ndarray:
        """(N, 2) in the sources: `ways` from points `along` the trace, as they look from `here`."""
        structure, trace, boxes = self.structure, self.trace, self.level.patches.boxes
        ratio = self.level.canvas.size[0] / structure.canvas.size[0]
        pairs = zip(
            self.level.canvas,
            structure.canvas,
            (trace.places[along].imag, trace.places[along].real),
            strict=True,
        )
        places = (
            np.transpose([fine.home(axis.map_to(fine, at)) for axis, fine, at in pairs])
            - structure.corner
        )
        found = (places + 0.5) * ratio - 0.5
        rotations = trace.tangents[here] / trace.tangents[along]
        misses = np.abs(rotations - 1)
        for (contour, rotation, warp), box in zip(structure.turns, boxes[1:], strict=False):
            takes = (trace.contours[here] == contour) & (np.abs(rotations - rotation) < misses)
            turned = replace(warp, matrix=np.linalg.inv(warp.matrix)).places(*places[takes].T)
            found[takes] = (
                (np.transpose(turned) + 0.5) * box[1:] / warp.new_size[::-1] - 0.5 + (box[0], 0)
            )
            misses[takes] = np.abs(rotations - rotation)[takes]
        return found + np.c_[ways.imag, ways.real]

    def _places_in(self, window: Canvas) -> np.ndarray:
        """For each pixel of the band: its flat index in a window, or -1."""
        if (places := self._last_places.get(window)) is None:
            rows, columns = self._band[:2]
            places = window.rows.locate(rows) * len(window.columns) + window.columns.locate(columns)
            places[~window.holds_pixels(rows, columns)] = -1
            self._last_places.clear()
            self._last_places[window] = places
        return places

    @cached_property
    def _band(self) -> Band:
        trace = self.trace
        reaches, lows, shape = trace.reaches + FIRM + FADE, [], []
        for axis, at in zip(self.level.canvas, (trace.places.imag, trace.places.real), strict=True):
            start, stop = axis.clip(
                math.floor((at - reaches).min()), math.ceil((at + reaches).max()) + 1
            )
            lows.append(start)
            shape.append(stop - start)
        places = trace.places - complex(lows[1], lows[0])
        nearest = np.full(shape, -1, np.int32)
        _nearest_points(places, trace.tangents, reaches, nearest)
        ys, xs = np.nonzero(nearest >= 0)
        points = nearest[ys, xs]
        asides = ((xs + 1j * ys - places[points]) * trace.tangents[points].conj()).imag
        return Band(ys + lows[0], xs + lows[1], points, asides)

    @cached_property
    def _certainties(self) -> np.ndarray:
        """For each pixel of the band."""
        own = np.array([each.certainty for each in self.structure.contours])
        return own[self.trace.contours[self._band.points]]

    @cached_property
    def _swept(self) -> tuple[np.ndarray, np.ndarray]:
        """For each pixel of the band: its values, and how firmly they are drawn."""
        trace, (rows, columns, points, asides) = self.trace, self._band
        values, is_known = known_at(self.level, rows, columns)
        middle = math.ceil(np.abs(asides).max(initial=0) * PROFILE_STEPS) + 1
        starts, stretches = np.unique(trace.starts, return_inverse=True)
        swept = np.zeros((len(values), values.shape[1] + 1), np.float32)
        _sweep_profiles(
            np.c_[values, np.ones(len(values), np.float32)],
            trace.weights[points] * is_known,
            asides * PROFILE_STEPS + middle,
            stretches.reshape(-1, 2)[points],
            trace.shares[points],
            np.zeros((len(starts), 2 * middle + 2, values.shape[1] + 1)),
            swept,
        )
        firmness = (1 - (np.abs(asides) - trace.reaches[points] - FIRM) / FADE).clip(0, 1)
        firmness *= self._certainties
        mass = swept[:, -1:]
        return swept[:, :-1] / mass.clip(1e-9), (firmness * (mass[:, 0] > 0)).astype(np.float32)


@kernel
def _lay(
    pixels: np.ndarray, places: np.ndarray, values: np.ndarray, shares: np.ndarray, gain: np.float32
) -> None:
    for n, place in enumerate(places):
        for c in range(pixels.shape[1] if place >= 0 else 0):
            pixels[place, c] += shares[n] * (gain * values[n, c] - pixels[place, c])


@kernel
def _nearest_points(
    places: np.ndarray, tangents: np.ndarray, reaches: np.ndarray, nearest: np.ndarray
) -> None:
    """For each pixel, the nearest point that reaches it from the side. The others stay at -1."""
    height, width = nearest.shape
    for n in range(len(places)):
        y, x, reach = places[n].imag, places[n].real, reaches[n]
        for i in range(max(0, math.ceil(y - reach)), min(height, int(y + reach) + 1)):
            for j in range(max(0, math.ceil(x - reach)), min(width, int(x + reach) + 1)):
                way = complex(j - x, i - y) * tangents[n].conjugate()
                other = complex(j, i) - places[nearest[i, j]]
                least = reach**2 if nearest[i, j] < 0 else other.real**2 + other.imag**2
                if way.real**2 + way.imag**2 < least and abs(way.real) < FIRM + FADE:
                    nearest[i, j] = n


@kernel
def _sweep_profiles(
    values: np.ndarray,
    weights: np.ndarray,
    samples: np.ndarray,
    stretches: np.ndarray,
    shares: np.ndarray,
    profiles: np.ndarray,
    swept: np.ndarray,
) -> None:
    """Average `values` into each stretch's profile, and read them back from both its stretches.

    Their last channel is 1, and comes back as how much was known.
    """
    for n in range(len(values)):
        profile, lower = profiles[stretches[n, int(shares[n] > 0.5)]], int(samples[n])
        for k in range(lower - 1, lower + 3):  # wide enough to leave no sample empty
            weight = weights[n] * max(1 - abs(samples[n] - k), 0.05)
            for c in range(values.shape[1]):
                profile[k, c] += weight * values[n, c]
    for n in range(len(values)):
        for k in range(int(samples[n]), int(samples[n]) + 2):
            for side in range(2):
                sample = profiles[stretches[n, side], k]
                weight = (abs(1 - side - shares[n]) + 0.01) * (1 - abs(samples[n] - k))
                for c in range(values.shape[1]):
                    swept[n, c] += weight * sample[c] / max(sample[-1], 0.05)
