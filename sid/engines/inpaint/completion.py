"""The inpainting engine: rounds of search and fold, from its edge inwards.

After Wexler, Shechtman and Irani, "Space-Time Completion of Video" (2007).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sid.denoisers.patchmatch import JUMP_CELLS, OffsetPrior, SearchEffort
from sid.engines.inpaint.confidence import InpaintDenoiser
from sid.engines.inpaint.first_guess import FirstGuess
from sid.engines.inpaint.offsets import DominantOffsets, known_on
from sid.engines.inpaint.parameters import InpaintParameters
from sid.engines.inpaint.perspective import WarpedSources
from sid.engines.inpaint.structure import Structure
from sid.engines.inpaint.sweep import Sweep
from sid.engines.scene.diffusion import Scene
from sid.patches.grid import Grid
from sid.patches.nnf import NNF
from sid.planning.methods import exhaustive_scale
from sid.planning.plan import Engine, Level, Plan
from sid.planning.space import PixelSpace
from sid.sampling.scale import Scale
from sid.sampling.schedule import LAST_SIGMA, NO_NOISE


class FillTier(NamedTuple):
    """The work on scales whose hole has up to `pixels`."""

    pixels: float
    stride: int
    rounds: int
    effort: SearchEffort


FILL_TIERS = (
    FillTier(500, 1, 7, SearchEffort(1, 3, 2)),
    FillTier(3_000, 2, 6, SearchEffort(1, 3, 1)),
    FillTier(10_000, 2, 4, SearchEffort(1, 3, 0)),
    FillTier(60_000, 3, 3, SearchEffort(1, 3, 0)),
    FillTier(math.inf, 3, 1, SearchEffort(1, 3, 0, passes=2, seams_only=True)),
)
COPIED_EFFORT = SearchEffort(1, 3, 0, seams_only=True)
COPIED_SIGMA = 0.05
FIRST_EFFORT = SearchEffort(1, 3, 5, passes=2)
# Near the golden section, so that no seed soon comes back to the bands of another.
SEED_TURN = 377, 987


@dataclass(frozen=True, eq=False)
class Inpaint(Engine):
    parameters: InpaintParameters
    depth: float
    """How far the hole's middle lies from what is known."""
    home: tuple[float, float] = (0, 0)
    """The offset, down and across, from the hole's surroundings to their place in the source."""
    is_in_pattern: bool = False
    """The hole lies in a regular pattern, so some other place is sure to match it."""
    layer: float = math.inf
    """The fill should come from within about so many rows of its home."""
    layout: Scene | None = None
    """Samples the coarsest scale, of a hole too wide to be filled from its edge."""
    warped: WarpedSources | None = None
    structure: Structure | None = None

    def scales(
        self, plan: Plan, levels: Sequence[Level], space: PixelSpace, seed: int
    ) -> list[Scale]:
        config, size, parameters = plan.config, plan.config.patch_size, self.parameters
        offsets = DominantOffsets(
            [self._without_warped(each) for each in levels], self.is_in_pattern
        )
        shift_maps = {} if self.layout else offsets.shift_maps()
        if shift_maps or self.warped:  # a copy is no average
            parameters = replace(parameters, roughness_gain=0.0, contrast_gain=0.0, first_hold=0.0)
        if shift_maps:  # and noise would wear its lines
            parameters = replace(parameters, later_sigma=COPIED_SIGMA)
        hole_share = np.count_nonzero(~known_on(levels[0]).mask) / math.prod(levels[0].canvas.size)
        sweeps = [Sweep.of(self.structure, level) for level in levels]
        guess, scales = FirstGuess(list(levels), parameters, self.depth, sweeps[0]), []
        for level, sweep in zip(levels, sweeps, strict=True):
            index, window = level.index, level.canvas
            area = hole_share * math.prod(window.size)
            tier = next(tier for tier in FILL_TIERS if area <= tier.pixels)
            effort = tier.effort
            sigmas = np.linspace(LAST_SIGMA, parameters.later_sigma, tier.rounds)[::-1]
            if index == 0:
                effort = FIRST_EFFORT
                sigmas = np.linspace(config.first_sigma, LAST_SIGMA, config.steps)
            if self.is_in_pattern and index in shift_maps:  # a search would wear thin joints away
                effort, sigmas = COPIED_EFFORT, np.array([LAST_SIGMA])
            assert level.known_region
            prior = self._prior(level, levels[-1], offsets.on(index), guess.levelness, seed)
            copies = [each for each in (shift_maps.get(index), self.warped) if each]
            held = None if index in shift_maps else guess.held_on(level, sweep)
            start_from = partial(_start_from, copies, guess, level, sweep)
            scale = Scale(
                index,
                Grid(window, size, min(tier.stride, (size + 1) // 2), parameters.search_rho),
                level.patches,
                InpaintDenoiser(
                    level.known_region.on, prior, parameters.on_scale(index), effort, held
                ),
                sigmas,
                config.eta,
                passes=JUMP_CELLS * effort.passes,
                blends=False,
                start=None if index else guess.image,
                initialiser=start_from if copies or index else None,
            )
            dense = replace(scale, grid=Grid(window, size, 1, config.rho))
            if len(sigmas) == 1 and index:
                scale = replace(scale, sigmas=NO_NOISE)
            scale = exhaustive_scale(config, dense, may_be_exact=False) or scale
            scales.append(
                replace(scale, denoiser=sweep.steering(scale.denoiser)) if sweep else scale
            )
        if self.layout:
            scales[0] = self.layout.scale(plan, levels[0], space, seed)
        rho = max(config.rho, scales[-1].grid.stride / size)  # any narrower, the cells would show
        return [replace(each, fold_rho=rho) for each in scales]

    def _prior(
        self, level: Level, finest: Level, offsets: np.ndarray, levelness: float, seed: int
    ) -> OffsetPrior:
        ratios = np.divide(level.canvas.size, finest.canvas.size)[::-1]
        boxes = self._without_warped(level).patches.boxes
        costs = np.divide(self.parameters.home_pulls, max(boxes[0, 1:])) * (len(boxes) == 1)
        costs[0] *= 1 + self.parameters.level_pull * max(0, 2 * levelness - 1) ** 2
        costs[0] = max(costs[0], self.parameters.layer_pull / (self.layer * ratios[0]))
        home = tuple((ratios * self.home).tolist())
        price = self.parameters.warp_price if self.warped else self.parameters.turn_price
        warped = int(boxes[-1, :2].sum()), price
        prices = self._seed_prices(level, ratios[1], seed)
        return OffsetPrior(offsets, home, tuple(costs.tolist()), prices, warped)

    def _seed_prices(self, level: Level, ratio: float, seed: int) -> np.ndarray:
        """Each seed favours its own bands of offsets, which the next two hardly share."""
        reach = level.patches.status.shape[1] + level.canvas.size[0]
        turns = np.r_[:reach, -reach:0] / (self.parameters.seed_period * self.depth * ratio)
        phase = seed * SEED_TURN[0] % SEED_TURN[1] / SEED_TURN[1]
        return 1 + self.parameters.seed_pull * (np.abs((turns + phase) % 1 - 0.5) > 0.2)

    def _without_warped(self, level: Level) -> Level:
        if not (self.warped or (self.structure and self.structure.turns)):
            return level
        patches = level.patches
        (_, height, width), spare = patches.boxes[0], patches.size - 1
        stored, status = (
            patches.stored[:height, :width],
            patches.status[: height - spare, : width - spare],
        )
        return replace(
            level, patches=replace(patches, stored=stored, boxes=patches.boxes[:1], status=status)
        )


def _start_from(
    copies: Sequence[Callable[[NNF], NNF]],
    guess: FirstGuess,
    level: Level,
    sweep: Sweep | None,
    nnf: NNF,
) -> NNF:
    """Each of the `copies` in turn, less what they would leave afloat."""
    for copy in copies:
        nnf = copy(nnf)
    if not level.index:
        return nnf
    nnf = guess.without_floating(nnf, level)
    return sweep.offer(sweep.without_strays(nnf)) if sweep else nnf
