"""A fundamental domain: the part of a symmetric picture of which all the rest is copies.

It is drawn on a canvas of its own, the unit, with a margin in which it overlaps those copies.
Its outline may then wander through that margin, as the edge of one of Escher's tiles does.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy

from sid.imaging.canvas import Canvas
from sid.imaging.half_planes import (
    bisectors,
    box_around,
    corners_of,
    intersection,
    mirrors_among,
    normalised,
    sides_of,
)
from sid.imaging.orbits import Orbits, Places, blend_copies, rank_copies
from sid.imaging.resize import resize, shrink_to_area
from sid.imaging.size import Size
from sid.imaging.symmetry import Symmetry
from sid.imaging.warp import magnification, translation

# An outline that has not been cut is kept at about so many pixels.
OUTLINE_PIXELS = 20_000
# The least margin, which interpolation needs.
LEAST_MARGIN = 4
# In pixels: how wide the blend across an outline is, at least.
FEATHER = 3.0


class Overlap(NamedTuple):
    """On a small copy of the unit: where the domain and one of its copies could each show."""

    inside: np.ndarray
    """(h, w) bool"""
    distances: np.ndarray
    """(h, w): from the outline."""
    partners: np.ndarray
    """(h, w, 2): the pixel of the unit that vies with it, or -1."""
    is_mirrored: np.ndarray
    """(h, w) bool: it lies past a mirror, and so never shows."""


@dataclass(frozen=True, eq=False)
class FundamentalDomain:
    symmetry: Symmetry
    size: Size
    """The whole picture's."""
    corner: tuple[int, int]
    """The row and column of the picture at which the unit starts."""
    unit: Canvas
    depths: np.ndarray
    """The signed distance into it, over the unit at a small size, in its own pixels."""
    mirrors: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))
    """(K, 3): the half-planes that bound it for good, in the unit's pixels."""
    feather: float = FEATHER

    @staticmethod
    def of(symmetry: Symmetry, size: Size, margin: float) -> "FundamentalDomain":
        """A Dirichlet domain: all that is nearer to some point than to any copy of that."""
        sides, point = np.array(size[::-1]), _roomiest_point(symmetry, size)
        # Along an axis that does not repeat, nothing is needed past the picture's own copies.
        frame = box_around(symmetry.copies(size) @ corners_of(_pixel_box(size)))
        frame = np.where(symmetry.repeats[::-1], point + np.outer((-3, 3), sides), frame)
        others = symmetry.copies(size, point + np.outer((-1, 1), sides))[1:]
        vertices, edges = intersection(bisectors(point, (others @ [*point, 1])[:, :2]), frame)
        box = box_around(vertices) + max(LEAST_MARGIN, margin) * np.array([[-1], [1]])
        box = box.clip(*frame)
        start, stop = np.floor(box[0] + 0.501).astype(int), np.ceil(box[1] + 0.499).astype(int)
        unit, shift = Canvas.whole(tuple((stop - start)[::-1].tolist())), translation(*start)
        mirrors = intersection(mirrors_among(others, point), box)[1] @ shift

        small = outline_canvas(unit)
        rows, columns = (a.map_to(b, a.positions) for a, b in zip(small, unit, strict=True))
        depths = np.min([a * rows[:, None] + b * columns + c for a, b, c in edges @ shift], axis=0)
        depths = (depths * len(rows) / len(unit.rows)).astype(np.float32)
        return FundamentalDomain(symmetry, size, tuple(start.tolist()), unit, depths, mirrors)

    def with_region(self, region: np.ndarray) -> "FundamentalDomain":
        """Outlined anew, by a boolean map of the unit at any size."""
        depths = signed_distance(region)
        return replace(self, depths=scipy.ndimage.gaussian_filter(depths, 0.7, mode="nearest"))

    def resized(self, size: Size) -> "FundamentalDomain":
        """That of the same picture at another size, to the nearest pixel."""
        ratios = np.divide(size, self.size)[::-1]
        start = np.floor(ratios * self.corner + 1e-6).astype(int)
        stop = np.ceil(ratios * np.add(self.corner, self.unit.shape) - 1e-6).astype(int)
        unit = Canvas.whole(tuple((stop - start)[::-1].tolist()))
        back = translation(*np.negative(self.corner)) @ magnification(1 / ratios)
        mirrors = normalised(self.mirrors @ back @ translation(*start))
        corner, feather = tuple(start.tolist()), max(FEATHER, self.feather * ratios[0])
        return replace(self, size=size, corner=corner, unit=unit, mirrors=mirrors, feather=feather)

    @cached_property
    def has_joins(self) -> bool:
        """Some of its outline is no mirror, across which anything would meet its copy."""
        return bool((self.overlap(outline_canvas(self.unit)).partners >= 0).any())

    @cached_property
    def copies(self) -> np.ndarray:
        """(N, 3, 3): those that take some of the unit into itself, in its own pixels."""
        box, shift = _pixel_box(self.unit.size) + self.corner, translation(*self.corner)
        return np.linalg.inv(shift) @ self.symmetry.copies(self.size, box, box) @ shift

    def homes(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row and column of the unit that the picture shows at `rows` by `columns`, or -1."""
        found = rank_copies(self._from_picture, self._on_picture(rows, columns), 1)
        return found[:, :, 0, 0], found[:, :, 0, 1]

    def unfold(self, image: np.ndarray, window: Canvas, is_vector: bool = False) -> np.ndarray:
        """A window of the picture in float32, from an `image` of the unit.

        If it `is_vector`, its first two channels are steps down and across, which turn with it.
        """
        orbits, out = self._from_picture, np.zeros((*window.shape, image.shape[2]), np.float32)
        turns = np.linalg.inv(orbits.matrices[:, :, :2]) if is_vector else None
        places = self._on_picture(window.rows.positions, window.columns.positions)
        return blend_copies(orbits, image, places, self.feather, turns, out)

    def fold(self, image: np.ndarray, window: Canvas) -> np.ndarray:
        """An `image` of a window on any scale of the unit, with each copy the same as its home."""
        image, orbits = np.ascontiguousarray(image), self._within(window)
        return blend_copies(orbits, image, _all_of(window), FEATHER, None, image.copy())

    def overlap(self, canvas: Canvas) -> Overlap:
        """On any scale of the unit."""
        orbits, (rows, columns) = self._within(canvas), np.indices(canvas.shape)[..., None]
        ranked = rank_copies(orbits, _all_of(canvas), 2)
        is_own = (ranked[..., 0] == rows) & (ranked[..., 1] == columns)
        partners = np.where(is_own[..., :1], ranked[:, :, 1], ranked[:, :, 0])
        partners[~(is_own[..., 0] | is_own[..., 1])] = -1
        is_mirrored = np.zeros(canvas.shape, bool)
        for down, across, offset in normalised(self.mirrors @ self._to_unit(canvas)):
            is_mirrored |= (down * rows + across * columns + offset)[..., 0] < -1e-6
        return Overlap(is_own[..., 0], np.abs(self.depths_on(canvas)), partners, is_mirrored)

    def depths_on(self, window: Canvas) -> np.ndarray:
        """How far inside each pixel of a window on any scale of the unit lies, in its pixels."""
        depths = resize(self.depths[..., None], Canvas.of(self.depths), window)[..., 0]
        return depths * np.float32(window.rows.length / len(self.depths))

    @cached_property
    def _from_picture(self) -> Orbits:
        copies = self.symmetry.copies(self.size, _pixel_box(self.unit.size) + self.corner)
        return self._orbits(translation(*np.negative(self.corner)) @ copies, self.unit)

    def _on_picture(self, rows: np.ndarray, columns: np.ndarray) -> Places:
        down, across = self.symmetry.canvas(self.size)
        return down.home(rows).astype(float), across.home(columns).astype(float)

    def _to_unit(self, window: Canvas) -> np.ndarray:
        ratios = np.divide(self.unit.size, window.size)[::-1]
        return magnification(ratios) @ translation(window.rows.start, window.columns.start)

    def _within(self, window: Canvas) -> Orbits:
        return self._orbits(self.copies @ self._to_unit(window), window)

    def _orbits(self, matrices: np.ndarray, window: Canvas) -> Orbits:
        """`matrices` lead to the unit's pixels, and those of the answer to the window's."""
        to_unit, box = self._to_unit(window), _pixel_box(window.shape[::-1])
        limits = np.concatenate([normalised(self.mirrors @ to_unit), sides_of(box)])
        to_depths = magnification(np.divide(self.depths.shape, self.unit.shape)) @ to_unit
        to_depths = np.column_stack([to_depths.diagonal(), to_depths[:, 2]])[:2]
        matrices = np.ascontiguousarray((np.linalg.inv(to_unit) @ matrices)[:, :2].round(9))
        return Orbits(matrices, limits, self.depths / np.float32(to_depths[0, 0]), to_depths)


def signed_distance(region: np.ndarray) -> np.ndarray:
    """Into a boolean region, from the edges between its pixels and the others."""
    if region.all() or not region.any():
        return np.full(region.shape, max(region.shape) * (1 if region.any() else -1), np.float32)
    inward, outward = (scipy.ndimage.distance_transform_edt(each) for each in (region, ~region))
    return np.where(region, inward - 0.5, 0.5 - outward).astype(np.float32)


def outline_canvas(unit: Canvas) -> Canvas:
    width, height = shrink_to_area(unit.size, OUTLINE_PIXELS)
    return Canvas.whole((max(width, 2), max(height, 2)))


def _pixel_box(size: Size) -> np.ndarray:
    """To the outer edges of its pixels."""
    return np.array([(0, 0), size[::-1]]) - 0.5


def _all_of(window: Canvas) -> Places:
    return np.arange(float(len(window.rows))), np.arange(float(len(window.columns)))


def _roomiest_point(symmetry: Symmetry, size: Size) -> np.ndarray:
    """One far from all its copies, whose domain is therefore compact."""
    sides = np.array(size[::-1])
    if any(symmetry.repeats):
        steps = np.array(list(product(np.linspace(0, 0.5, 13), repeat=2))) * sides
    else:
        angles = np.linspace(0, np.pi / 2, 97)
        steps = min(size) / 4 * np.column_stack([np.cos(angles), np.sin(angles)])
    points = (sides - 1) / 2 - steps
    others = symmetry.copies(size, np.outer((-1, 1), sides))[1:]
    gaps = others[:, :2, :2] @ points.T + others[:, :2, 2:] - points.T
    return points[np.square(gaps).sum(axis=1).min(axis=0).round(3).argmax()]
