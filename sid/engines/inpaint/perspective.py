"""Warps of the source that line up with a hole's rim, as the next bay of a facade does.

A shift along a plane is a homography in the picture (Huang, Kang, Ahuja and Kopf, "Image
Completion Using Planar Structure Guidance", 2014). Here each is grown from a shift that fits one
sector of the rim, so no vanishing point is needed.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from sid.engines.inpaint.correlation import MaskedCorrelation, best_offsets
from sid.engines.inpaint.parameters import ENCLOSED
from sid.engines.inpaint.registration import LEAST_WEIGHT, Registration
from sid.features.morphology import bounding_box
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import Encoding
from sid.imaging.picture import Picture
from sid.imaging.resize import resize_to, shrink_size
from sid.imaging.warp import Homography, magnification, translation
from sid.jit.parallel import in_parallel
from sid.patches.dataset import FREE
from sid.patches.nnf import NNF
from sid.patches.source import Source
from sid.planning.hole import Hole

# Warps are sought where the hole is so many pixels deep, on a rim of this width.
FITTING_DEPTH, FITTING_RIM = 16, 7
# A shallower hole is bridged by patches, and a hole so many depths long lies on no one plane.
LEAST_WARP_DEPTH, LONGEST_WARP = 10, 14
# Unless a shift correlates this well with half of them, on average, the rim shows no pattern.
LEAST_PROMISE = 0.72
# So many shifts are tried for each of so many sectors. A shorter one finds the rim itself.
RIM_SECTORS, SECTOR_SHIFTS, LEAST_SHIFT = 8, 7, 4
# In radii of the rim: how much of it a fit takes in, from the first stage to the last.
FIT_REACHES, FIT_STEPS, FIT_STIFFNESS = (0.45, 0.8, 1.3), 5, 0.35
# The best few are also repeated and undone, which reaches the bays that the hole hides.
REPEATED_WARPS, WARP_POWERS = 4, (-1, 2, -2, 3, -3)
# So many are judged place by place.
JUDGED_WARPS = 32
# A warp may magnify by up to so much either way. One that bends by less than so many pixels is a
# shift, which is better copied than resampled.
LARGEST_MAGNIFICATION, LEAST_BEND = 2.0, 0.6
# The fit is judged on a grid of about so many places a side.
FIT_SIDE = 20
# Added to the rim's energy, so that one line through a calm rim, which fits anywhere, is no match.
LEAST_BUSYNESS = 0.06


@dataclass(frozen=True, eq=False)
class WarpedSources:
    """Starts a scale from them, where they fit. They are the last of the plan's sources."""

    sources: tuple[Source, ...]
    window: Canvas
    """What each covers of the finest scale."""
    fits: np.ndarray
    """(N, h, w) over that window: how well each matches the rim nearby, up to 1."""

    def __call__(self, nnf: NNF) -> NNF:
        grid, patches = nnf.grid, nnf.patches
        down, across = (
            (cells.axis.map_to(own, cells.line.corners + (grid.size - 1) / 2) + 0.5 - own.start)
            / len(own)
            for cells, own in zip((grid.rows, grid.columns), self.window, strict=True)
        )
        matches, best = nnf.best.copy(), np.full(grid.shape, ENCLOSED.least_warp_fit)
        for fit, (top, height, width) in zip(self.fits[::-1], patches.boxes[::-1], strict=False):
            rows, columns = (
                np.floor(at * side - grid.size / 2 + 0.501).astype(int)
                for at, side in ((down, height), (across, width))
            )
            ys, xs = rows.clip(0, height - grid.size), columns.clip(0, width - grid.size)
            takes = (patches.status[top + ys][:, xs] == FREE) & np.outer(ys == rows, xs == columns)
            near = Canvas.of(fit).read(
                fit, (down * len(fit)).astype(int), (across * fit.shape[1]).astype(int)
            )
            takes &= near > best
            best[takes] = near[takes]
            matches[takes] = np.dstack(np.meshgrid(top + ys, xs, indexing="ij"))[takes]
        return nnf.with_matches(matches)


def find_warped_sources(
    hole: Hole, source: Source, home: tuple[float, float], depth: float
) -> WarpedSources | None:
    """`home` is the offset from the canvas to the `source`, and `depth` the hole's."""
    if depth < LEAST_WARP_DEPTH or max(hole.window.shape) > LONGEST_WARP * depth:
        return None
    window = hole.window.on(hole.place.with_size(hole.place.size), math.ceil(depth / 2))
    fitting = RimFit(hole, source, home, max(1, depth / FITTING_DEPTH), window)
    if fitting.rim.sum() < FITTING_RIM * FITTING_DEPTH:
        return None
    matrices = list(fitting.homographies())
    chosen = _choose([fitting.fit_of(each) for each in matrices], fitting.wanted)
    warps = [fitting.homography(matrices[n]) for n in chosen]
    if all(_bend(warp) < LEAST_BEND for warp in warps):
        return None
    sources = tuple(source.warped_by(warp) for warp in warps)
    if any(each.avoid is not None and each.avoid.all() for each in sources):
        return None
    return WarpedSources(
        sources, window, np.array([fitting.fit_of(matrices[n])[0] for n in chosen])
    )


class Sector(NamedTuple):
    gaps: np.ndarray
    """The squared distance of each point of the rim from its middle."""
    shifts: np.ndarray
    fit: float
    """That of the best."""


@dataclass(frozen=True, eq=False)
class RimFit:
    """A hole's rim and its source, both `shrink` times smaller."""

    hole: Hole
    source: Source
    home: tuple[float, float]
    shrink: float
    window: Canvas

    def homographies(self) -> Iterator[np.ndarray]:
        points = self._registration.points
        angles, turns = np.arctan2(*points.T), 2 * np.pi * np.arange(RIM_SECTORS) / RIM_SECTORS
        middles = points[np.cos(angles - turns[:, None]).argmax(axis=1)]
        gaps = [np.square(points - each).sum(axis=1) for each in middles]
        sectors = in_parallel(self._shifts_for, gaps[::2])
        if np.mean([each.fit for each in sectors]) < LEAST_PROMISE:
            return iter(())
        sectors += in_parallel(self._shifts_for, [*gaps[1::2], 0 * angles])
        found = [each for some in in_parallel(self._grow, sectors) for each in some]
        found.sort(key=lambda each: -self._agreement(each, np.ones((1, len(points))))[0])
        found = found[:JUDGED_WARPS]
        back = np.linalg.inv(self._shift(self._home))
        for matrix in found[:REPEATED_WARPS]:
            for power in WARP_POWERS:
                start = self._shift(self._home) @ np.linalg.matrix_power(back @ matrix, power)
                found.append(
                    self._registration.refine(
                        start / start[2, 2], np.ones(len(points)), FIT_STEPS, FIT_STIFFNESS / 3
                    )
                )
        return filter(self._is_mild, found)

    def fit_of(self, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """On a grid over the window: how well it fits the rim nearby, and if it shows anything."""
        fit = self._agreement(matrix, self._nearness)
        seen = self._registration._replace(points=self._grid.reshape(-1, 2)).sample(matrix)
        return fit.reshape(self.wanted.shape), np.isfinite(seen).reshape(self.wanted.shape)

    def homography(self, matrix: np.ndarray) -> Homography:
        """From the window's own pixels to the source's."""
        image, *_, centre, radius = self._registration
        from_units = translation(*centre) @ np.diag([radius, radius, 1])
        enlarge = magnification(np.divide(self.source.picture.size[::-1], image.shape))
        matrix = enlarge @ from_units @ matrix @ self._window_to_units
        return Homography(matrix, self.source.picture.size, self.window.shape[::-1])

    @cached_property
    def rim(self) -> np.ndarray:
        known = self._around[1]
        return known & (scipy.ndimage.distance_transform_edt(known) <= FITTING_RIM)

    @cached_property
    def wanted(self) -> np.ndarray:
        """Which of the grid's places lie in the hole."""
        rows, columns = (
            np.rint(at).astype(int) + axis.start
            for at, axis in zip(self._grid_lines, self.window, strict=True)
        )
        return self.hole.covers(rows, columns)

    @cached_property
    def _fitted(self) -> np.ndarray:
        """Every other pixel of the rim says as much as all."""
        return self.rim & (np.indices(self.rim.shape).sum(axis=0) % 2 == 0)

    @cached_property
    def _around(self) -> tuple[np.ndarray, np.ndarray]:
        assert self.hole.mask is not None
        return _normalised_detail(self.hole.picture, self.hole.mask, self.shrink)

    @cached_property
    def _registration(self) -> Registration:
        image, usable = _normalised_detail(self.source.picture, self.source.avoid, self.shrink)
        usable = scipy.ndimage.binary_erosion(usable, border_value=1)
        places = np.argwhere(self._fitted)
        centre = places.mean(axis=0)
        radius = math.sqrt(places.var(axis=0).sum())
        values = self._around[0][self._fitted]
        return Registration(image, usable, (places - centre) / radius, values, centre, radius)

    @cached_property
    def _window_to_units(self) -> np.ndarray:
        (*_, centre, radius), place = self._registration, self.hole.place
        corner = (own.start - axis.start for own, axis in zip(self.window, place, strict=True))
        reduce = magnification(np.divide(self.rim.shape, place.shape))
        to_units = np.diag([1 / radius, 1 / radius, 1]) @ translation(*-centre)
        return to_units @ reduce @ translation(*corner)

    @property
    def _grid_lines(self) -> list[np.ndarray]:
        return [(np.arange(FIT_SIDE) + 0.5) * side / FIT_SIDE - 0.5 for side in self.window.shape]

    @cached_property
    def _grid(self) -> np.ndarray:
        places = np.dstack(np.meshgrid(*self._grid_lines, indexing="ij"))
        return places * self._window_to_units.diagonal()[:2] + self._window_to_units[:2, 2]

    @cached_property
    def _nearness(self) -> np.ndarray:
        """(places, points): how much each point of the rim says of each place on the grid."""
        gaps = scipy.spatial.distance.cdist(
            self._grid.reshape(-1, 2), self._registration.points, "sqeuclidean"
        )
        weights = 1 / np.square(gaps + 0.15)
        return (weights / weights.mean(axis=1, keepdims=True)).astype(np.float32)

    @property
    def _home(self) -> np.ndarray:
        return (np.array([axis.start for axis in self.hole.place]) + self.home) / self.shrink

    def _shift(self, offset: np.ndarray) -> np.ndarray:
        return translation(*offset / self._registration.radius)

    def _shifts_for(self, gaps: np.ndarray) -> Sector:
        """Around one point of the rim. `gaps` are the squared distances from it."""
        registration, weights = self._registration, np.zeros(self.rim.shape, np.float32)
        weights[self._fitted] = np.exp(-gaps / (2 * FIT_REACHES[0] ** 2))
        box = bounding_box(weights > LEAST_WEIGHT, 0)
        template, image = self._around[0][box][..., None], registration.image[..., None]
        dissimilarity = MaskedCorrelation.of(
            template, weights[box], image, registration.usable
        ).dissimilarity
        offsets = best_offsets(dissimilarity, image.shape[:2], SECTOR_SHIFTS + 1)
        shifts = offsets - [side.start for side in box]
        is_far = np.hypot(*(shifts - self._home).T) > LEAST_SHIFT
        fit = 1 - dissimilarity[tuple(offsets[is_far].T)].min(initial=1)
        return Sector(gaps, shifts[is_far][:SECTOR_SHIFTS], float(fit))

    def _grow(self, sector: Sector) -> list[np.ndarray]:
        found, refine = [self._shift(each) for each in sector.shifts], self._registration.refine
        for weights in (np.exp(-sector.gaps / (2 * reach**2)) for reach in FIT_REACHES):
            found = [refine(each, weights, FIT_STEPS, FIT_STIFFNESS) for each in found]
        return found

    def _agreement(self, matrix: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """A correlation with the rim, for each row of weights. What is hidden counts against it."""
        seen, values = self._registration.sample(matrix), self._registration.values
        shown, seen = np.isfinite(seen), np.nan_to_num(seen)
        terms = np.stack(
            [2 * seen * values, seen**2 + values**2 * np.where(shown, 1, 0.3) + LEAST_BUSYNESS]
        )
        products, energies = np.einsum("pn,tn->tp", weights, terms.astype(np.float32))
        return products / energies

    def _is_mild(self, matrix: np.ndarray) -> bool:
        corners = self._grid[[0, 0, -1, -1], [0, -1, 0, -1]]
        distances = corners @ matrix[2, :2] + 1
        stretches = np.linalg.svd(matrix[:2, :2] - np.outer(matrix[:2, 2], matrix[2, :2]))[1]
        ratios = np.append(distances, stretches)
        return bool(
            (ratios < LARGEST_MAGNIFICATION).all() & (ratios > 1 / LARGEST_MAGNIFICATION).all()
        )


def _choose(fits: Sequence[tuple[np.ndarray, np.ndarray]], wanted: np.ndarray) -> list[int]:
    """Greedily, the few that together fit best over the most of the hole."""
    chosen: list[int] = []
    best = np.full(wanted.sum(), ENCLOSED.least_warp_fit)
    offers = np.array([(fit * shows)[wanted] for fit, shows in fits]).reshape(-1, len(best))
    while len(chosen) < min(ENCLOSED.warps, len(fits)):
        gains = (offers - best).clip(0).mean(axis=1)
        if gains.max() < ENCLOSED.least_warp_gain:
            break
        chosen.append(int(gains.argmax()))
        best = np.maximum(best, offers[chosen[-1]])
    return chosen if (best > ENCLOSED.least_warp_fit).mean() >= ENCLOSED.least_warp_cover else []


def _bend(warp: Homography) -> float:
    """In pixels: how far it is from a mere shift."""
    rows, columns = (np.linspace(0, side, 3) for side in warp.new_size[::-1])
    down, across = warp.places(rows[:, None], columns)
    return float(max(np.ptp(down - rows[:, None]), np.ptp(across - columns))) / 2


def _normalised_detail(
    picture: Picture, hidden: np.ndarray | None, shrink: float
) -> tuple[np.ndarray, np.ndarray]:
    """Lines, at about unit contrast whether lit or shaded, and where they are known."""
    size = shrink_size(picture.size, shrink)
    shown = np.ones(picture.size[::-1], bool) if hidden is None else ~hidden
    step = max(1, int(shrink / 2))
    thin = picture.with_pixels((picture.pixels * shown[..., None])[::step, ::step])
    grey = Encoding.of([thin], even_contrast=False).encode(thin.pixels).mean(axis=2)
    shown = shown[::step, ::step]
    grey, shares = np.moveaxis(resize_to(np.dstack([grey * shown, shown]), size), 2, 0)
    known, grey = shares > 0.8, grey / shares.clip(1e-3)

    def blur(values: np.ndarray, sigma: float) -> np.ndarray:
        both = scipy.ndimage.gaussian_filter([values * known, known], (0, sigma, sigma))
        return both[0] / both[1].clip(1e-4)

    detail = (blur(grey, 0.6) - blur(grey, 3)) * known
    energies = np.square(detail)
    return (detail / np.sqrt(blur(energies, 5) + 0.3 * energies.mean() + 2.5e-4)).astype(
        np.float32
    ), known
