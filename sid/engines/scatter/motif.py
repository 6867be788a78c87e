"""One separate thing in a picture, and its shape."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy

from sid.engines.scatter.ground import premultiplied
from sid.engines.scatter.parameters import SCATTER
from sid.imaging.picture import Picture, subsample, subsample_step
from sid.imaging.placement import Slices

# Its shape is judged on a copy of about so many pixels a side.
MOTIF_SIDE = 32
# It is its own copy if that differs by less than this share of its contrast with the ground, under
# a blur of this share of its radius.
LIKENESS, LIKENESS_BLUR = 0.15, 0.1
# One disc is enough if it has less than this many times its area. Several move in so many steps.
SNUG_COVER, CLUSTERING_STEPS = 1.4, 4


@dataclass(frozen=True, eq=False)
class Motif:
    picture: Picture
    box: Slices
    body: np.ndarray
    """Boolean, in that box of the picture."""
    mask: np.ndarray
    """The same with a halo, for any soft edge."""
    _symmetries: dict[bytes, bool] = field(default_factory=dict)

    @cached_property
    def area(self) -> int:
        return int(np.count_nonzero(self.body))

    @cached_property
    def centre(self) -> np.ndarray:
        """In its box."""
        return np.array(scipy.ndimage.center_of_mass(self.body))

    @property
    def place(self) -> np.ndarray:
        """Of its centre, in the source."""
        return self.centre + [span.start for span in self.box]

    @cached_property
    def discs(self) -> np.ndarray:
        """(N, 3): a few that cover it: the row and column from its centre, and the radius."""
        step = subsample_step(self.body, MOTIF_SIDE)
        rim = np.argwhere(self.body & ~scipy.ndimage.binary_erosion(self.body))[::step]
        points = np.concatenate([np.argwhere(self.body[:: 2 * step, :: 2 * step]) * 2 * step, rim])
        return _covering_discs(points - self.centre, self.area)

    @cached_property
    def radius(self) -> float:
        return float((np.hypot(*self.discs[:, :2].T) + self.discs[:, 2]).max())

    def is_symmetric(self, linear: np.ndarray) -> bool:
        """Whether a (2, 2) isometry about its centre leaves it about as it is."""
        if (key := linear.round(2).tobytes()) not in self._symmetries:
            planes, centre = self._blurred
            moved = [
                scipy.ndimage.affine_transform(each, linear, centre - linear @ centre, order=1)
                for each in planes
            ]
            self._symmetries[key] = np.abs(moved - planes).sum() < LIKENESS * np.abs(planes).sum()
        return self._symmetries[key]

    @cached_property
    def _blurred(self) -> tuple[np.ndarray, np.ndarray]:
        """(C, h, w): its difference from the ground, at a small size; and its centre there."""
        step, body = subsample_step(self.body, MOTIF_SIDE), subsample(self.body, MOTIF_SIDE)
        values = premultiplied(self.picture.crop(self.box))
        ground = np.median(values[~self.body], axis=0) if not self.body.all() else 0
        planes = np.moveaxis(values[::step, ::step] - ground, 2, 0) * body
        blur = LIKENESS_BLUR * self.radius / step
        return scipy.ndimage.gaussian_filter(
            planes, (0, blur, blur), mode="constant"
        ), self.centre / step


def _covering_discs(points: np.ndarray, area: float) -> np.ndarray:
    """One about the centre if that is snug, and else by k-means from the furthest points."""
    places = points @ (1, 1j)
    centres, least = np.zeros(1, complex), np.abs(places)
    if math.pi * least.max() ** 2 > SNUG_COVER * area:
        for _ in range(SCATTER.discs - 1):
            centres = np.append(centres, places[least.argmax()])
            least = np.minimum(least, np.abs(places - centres[-1]))
        for _ in range(CLUSTERING_STEPS):
            owners = np.abs(places[:, None] - centres).argmin(axis=1)
            counts, *sums = (np.bincount(owners, each) for each in (None, *points.T))
            centres = (sums[0] + 1j * sums[1])[counts > 0] / counts[counts > 0]
    distances, radii = np.abs(places[:, None] - centres), np.zeros(len(centres))
    np.maximum.at(radii, distances.argmin(axis=1), distances.min(axis=1))
    return np.column_stack([centres.real, centres.imag, radii + 0.5])
