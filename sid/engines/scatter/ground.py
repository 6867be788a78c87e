"""The plain or clear ground that motifs lie on."""

from dataclasses import dataclass

import numpy as np
import scipy

from sid.engines.scatter.parameters import SCATTER
from sid.features.morphology import label
from sid.features.push_pull import push_pull_in_place
from sid.imaging.picture import Picture
from sid.imaging.resize import resize_to, shrink_size
from sid.imaging.samples import to_depth

# It is sought on about so many pixels a side.
GLANCE_SIDE = 64
# Its light is fitted by polynomials of these degrees in turn, each on what the last has reached.
LIGHT_DEGREES, LIGHT_RIDGE = (1, 2, 2, 3, 4, 4, 5, 5, 5), 0.01
# Its shade is measured in cells of at least so many pixels, and at most so many to a side.
SHADE_CELL, SHADE_CELLS = 6, 200
# In standard deviations of its grain, by which it is told from a motif.
GRAIN_SPREAD = 4.0
GROUND_REACH = SCATTER.faintest, 3 * SCATTER.faintest


@dataclass(frozen=True, eq=False)
class Ground:
    light: np.ndarray
    """(h, w, C): its colour all over the picture, premultiplied, from 0 to 1."""
    grain: float
    """Its RMS noise."""

    @staticmethod
    def of(picture: Picture) -> "Ground | None":
        """The commonest colour, if that is plain and covers enough."""
        values = premultiplied(picture.subsample(GLANCE_SIDE))
        flat = values.reshape(-1, values.shape[2])
        guesses = flat[:: len(flat) // 40 + 1]
        reach = 2 * SCATTER.faintest
        near = np.abs(flat[::3] - guesses[:, None]).max(axis=2) < reach
        if near.mean(axis=1).max() < SCATTER.least_ground / 2:
            return None
        light = np.broadcast_to(guesses[near.sum(axis=1).argmax()], flat.shape)
        down, across = np.linspace(-1, 1, len(values))[:, None], np.linspace(-1, 1, values.shape[1])
        for degree in LIGHT_DEGREES:
            gaps = np.abs(flat - light).max(axis=1)
            grain = 1.4826 * float(np.median(gaps[gaps < reach]))
            if not grain:  # drawn, not photographed
                break
            is_ground = gaps < (reach := np.clip(GRAIN_SPREAD * grain, *GROUND_REACH))
            powers = ((n, total - n) for total in range(degree + 1) for n in range(total + 1))
            basis = np.column_stack([(down**n * across**m).ravel() for n, m in powers])
            known = basis[is_ground]
            # The slight ridge keeps it level where there is no ground to fit.
            ridge = LIGHT_RIDGE * np.diag(np.arange(basis.shape[1]) > 0)
            light = basis @ np.linalg.solve(known.T @ known + ridge, known.T @ flat[is_ground])
        if grain > SCATTER.largest_grain or (gaps < reach).mean() < SCATTER.least_ground:
            return None
        return Ground(light.reshape(values.shape).astype(np.float32), grain)

    def figure(self, picture: Picture) -> np.ndarray:
        """(H, W) bool: all that is not ground, in the picture or a copy of any size."""
        gaps = premultiplied(picture) - resize_to(self.light, picture.size)
        if not self.grain:
            return np.abs(np.moveaxis(gaps, 2, 0)).max(axis=0) > SCATTER.faintest
        gaps = np.abs(np.moveaxis(scipy.ndimage.uniform_filter(gaps, (2, 2, 1)), 2, 0)).max(axis=0)
        least = max(SCATTER.faintest, 0.75 * GRAIN_SPREAD * self.grain)
        parts = label(gaps > least, diagonally=True)  # by hysteresis, so that a stain is no motif
        return np.isin(parts, parts[gaps > 1.5 * least])

    @property
    def level(self) -> "Ground":
        """As it is in a `levelled` picture."""
        return Ground(self.light.mean(axis=(0, 1), keepdims=True), self.grain)

    def levelled(self, picture: Picture, bare: np.ndarray) -> Picture:
        """With the ground alike wherever it is `bare`, or each piece would bring its own shade."""
        if not self.grain or picture.is_transparent:
            return picture
        size = shrink_size(picture.size, max(SHADE_CELL, min(picture.size) / SHADE_CELLS))
        values, weights = to_depth(picture.pixels, np.float32), bare[..., None].astype(np.float32)
        sums, shares = (resize_to(each, size) for each in (values * weights, weights))
        least = shares.max() / 4
        shade, is_covered = sums / shares.clip(least) - self.level.light, shares[..., 0] < least
        if is_covered.any():
            push_pull_in_place(shade, is_covered)
        values = values - resize_to(shade, picture.size)
        return picture.with_pixels(to_depth(values, picture.pixels.dtype))


def premultiplied(picture: Picture) -> np.ndarray:
    values = to_depth(picture.pixels, np.float32)
    if picture.has_alpha:
        values = np.dstack([values[..., :-1] * values[..., -1:], values[..., -1]])
    return values
