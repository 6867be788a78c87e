"""The smooth guess that a fill starts from, and keeps to where its rim is calm."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from sid.engines.inpaint.offsets import known_on
from sid.engines.inpaint.parameters import InpaintParameters
from sid.engines.inpaint.sweep import Sweep
from sid.features.morphology import dilate_square
from sid.imaging.resize import resize
from sid.patches.nnf import NNF
from sid.planning.plan import Level

# Lines count within so many pixels of the hole.
LINE_REACH = 3
# A blur of this share of the hole's depth leaves lines, and no texture.
LINE_BLUR = 0.12
# The guess spreads along each axis by this power of the share of the lines that run that way.
ANISOTROPY = 4
# With less of its rim calm, a hole lies among things, and may hold some.
CALM_RIM = 0.3
# Things are told on scales of up to so many pixels, which are never made in tiles.
FLOATING_PIXELS = 60_000
# Where it is calm, it spreads across the lines at least this readily.
CALM_CONDUCTANCE = 0.3
# A hole that would take more work is a long, thin stroke, whose rim is guess enough.
MOST_GUESSING = 3e8


class HoldTarget(NamedTuple):
    image: np.ndarray
    shares: np.ndarray
    """(H, W, 1): how far it replaces the fill, in what the search sees."""


@dataclass(frozen=True, eq=False)
class FirstGuess:
    levels: list[Level]
    parameters: InpaintParameters
    depth: float
    sweep: Sweep | None = None
    """The contours on the coarsest scale, which it spreads from as if they were known."""

    @cached_property
    def levelness(self) -> float:
        """From 0 where all lines around the hole are upright, to 1 where all are level."""
        level = self.levels[min(1, len(self.levels) - 1)]
        image, mask = known_on(level)
        near = mask & dilate_square(~mask, LINE_REACH)
        sigma = LINE_BLUR * self.depth * level.canvas.size[0] / self.levels[-1].canvas.size[0]
        weighted = np.dstack([image * near[..., None], near])
        weighted = scipy.ndimage.gaussian_filter(weighted, (sigma, sigma, 0))
        image = weighted[..., :-1] / weighted[..., -1:].clip(1e-6)
        down, across = _mean_step(image, near), _mean_step(image.swapaxes(0, 1), near.T)
        return down / (down + across)

    @cached_property
    def image(self) -> np.ndarray:
        """On the coarsest scale. Lines run on along their length, and calm shading every way."""
        return self._diffuse(self._calm[..., 0])

    def _diffuse(self, isotropy: np.ndarray) -> np.ndarray:
        """The steady state of a diffusion that favours one axis, but for (H, W) `isotropy`."""
        image, mask = known_on(self.levels[0])
        if self.sweep:
            image, mask = self.sweep.over_known()
        is_wanted = self.parameters.held_scales and mask.any() and not mask.all()
        if not is_wanted or mask.size * min(mask.shape) ** 2 > MOST_GUESSING:
            return image
        down, across = (
            np.maximum(share**ANISOTROPY + 1e-4, CALM_CONDUCTANCE * (both - 1))
            for share, both in (
                (1 - self.levelness, isotropy[1:] + isotropy[:-1]),
                (self.levelness, isotropy[:, 1:] + isotropy[:, :-1]),
            )
        )
        if mask.shape[1] <= mask.shape[0]:
            return _steady_state(image, mask, down, across)
        turned = _steady_state(image.swapaxes(0, 1), mask.T, across.T, down.T)
        return np.ascontiguousarray(turned.swapaxes(0, 1))

    def held_on(self, level: Level, sweep: Sweep | None) -> HoldTarget | None:
        parameters, first = self.parameters, self.levels[0].canvas
        if level.index >= parameters.held_scales:
            return None
        image, calm = (resize(each, first, level.canvas) for each in (self.image, self._calm))
        layered = np.interp(self.levelness, parameters.layered_levelness, (0, parameters.calm_hold))
        least = max(parameters.first_hold * (level.index == 0), float(layered))
        shares = (parameters.calm_hold * calm).clip(least, 1)
        return HoldTarget(image, shares * (1 - sweep.cover(level.canvas)) if sweep else shares)

    def without_floating(self, nnf: NNF, level: Level) -> NNF:
        """A thing in a calm place, joined to nothing that is known, gives way to what is around."""
        if math.prod(level.canvas.shape) > FLOATING_PIXELS or not self._is_rim_calm:
            return nnf
        grid, middle = nnf.grid, nnf.grid.size // 2
        centres = [cells.line.corners + middle for cells in (grid.rows, grid.columns)]
        image, known = (grid.canvas.read(each, *centres) for each in known_on(level))
        matched = nnf.patches.image[nnf.best[..., 0] + middle, nnf.best[..., 1] + middle]
        roughness = self._roughness(np.where(known[..., None], image, matched))
        is_rough = roughness > self.parameters.thing_roughness
        things, count = scipy.ndimage.label(is_rough, np.ones((3, 3)))
        floats = np.bincount(things[is_rough & known], minlength=count + 1) == 0
        if not floats[1:].any() or (unfit := known | dilate_square(is_rough, 1)).all():
            return nnf
        beside = tuple(scipy.ndimage.distance_transform_edt(unfit, None, False, True))
        around = scipy.ndimage.mean(roughness[beside], things, np.arange(count + 1))
        floats = (floats & (around < self.parameters.calm_roughness / 2))[things] & is_rough
        floats = dilate_square(floats, 1) & (floats | ~is_rough)
        return nnf.with_matches(np.where(floats[..., None], nnf.best[beside], nnf.best))

    @cached_property
    def _is_rim_calm(self) -> bool:
        known = known_on(self.levels[0]).mask
        rim = known & dilate_square(~known, LINE_REACH)
        return bool(self._calm[rim].sum() > CALM_RIM * rim.sum())

    @cached_property
    def _calm(self) -> np.ndarray:
        """(H, W, 1) on the coarsest scale, from 0 to 1."""
        guess = self._diffuse(np.zeros(self.levels[0].canvas.shape))
        shares = self._roughness(guess)[..., None] / self.parameters.calm_roughness
        return (2 - 2 * shares).clip(0, 1)

    def _roughness(self, values: np.ndarray) -> np.ndarray:
        """As a share of the source's usual. Roughness down and across are the first two guides."""
        patches = self.levels[0].patches
        shown = patches.channels - patches.guides
        own, usual = (each[..., shown : shown + 2] for each in (values, patches.images[0]))
        return own.mean(axis=-1) / (usual.mean() + np.float32(1e-6))


def _mean_step(image: np.ndarray, mask: np.ndarray) -> float:
    """Squared, from each row to the next."""
    steps = np.square(np.diff(image, axis=0)[mask[1:] & mask[:-1]])
    return float(steps.sum()) / max(1, len(steps)) + 1e-9


def _steady_state(
    image: np.ndarray, known: np.ndarray, down: np.ndarray, across: np.ndarray
) -> np.ndarray:
    """`down` and `across` are the conductances between neighbours."""
    width, firmness = known.shape[1], 1e6 * known.ravel()
    down, across = np.pad(down, ((0, 1), (0, 0))).ravel(), np.pad(across, ((0, 0), (0, 1))).ravel()
    bands = np.zeros((width + 1, known.size))
    bands[0] = firmness + down + np.roll(down, width) + across + np.roll(across, 1)
    bands[1] -= across
    bands[width] -= down
    loads = firmness[:, None] * image.reshape(known.size, -1)
    solved = scipy.linalg.solveh_banded(bands, loads, lower=True, check_finite=False)
    return solved.round(4).astype(np.float32).reshape(image.shape)
