"""The scales that fill a hole: rounds of search and fold, from its edge inwards.

After Wexler, Shechtman and Irani, "Space-Time Completion of Video" (2007).
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sid.analysis.roughness import TEXTURE_REACH, roughness
from sid.denoisers.fill import LEAP, Boldness, FillDenoiser, Leanings
from sid.denoisers.search import Effort
from sid.diffusion.scale import Scale
from sid.diffusion.schedule import LAST_SIGMA
from sid.diffusion.surround import Surround
from sid.images.canvas import Canvas
from sid.patches.grid import Grid
from sid.patches.patches import Patches
from sid.patches.source import Cue
from sid.plans.looks import Variation, between
from sid.plans.methods import configure, without_search
from sid.plans.plan import Plan
from sid.plans.rim import Rim

# Heavier, and colours stop meeting; lighter, and water gets into trees.
TEXTURE = Cue(4.0, roughness, TEXTURE_REACH)
# Six pixels of colour and texture make two vectors. Close scales let each mend the last.
FILL_CHOICES: dict[str, Any] = {
    "patch_size": 6,
    "eta": 1.0,
    "rho": 0.3,
    "coarsest": 1.3,
    "spacing": 1.7,
    "levels_tone": True,
}
# Steps on the coarsest scale. What is known spreads a pixel or so with each, so a speck needs few.
LEAST_STEPS, MOST_FILL_STEPS = 3, 10
# The noise that finer scales start from: enough to break ties.
LATER_SIGMA = 0.05
# While the search goes on, cells vote evenly, so that they have to agree.
SEARCH_RHO = 1.0
# A patch from the far end of the source, down and across, must fit this much better than one at
# home.
HOME_PULLS = 1.0, 0.3
# The same, from the far side of a layer of the scene.
LAYER_PULL = 1.0


class FillTier(NamedTuple):
    """The work on scales whose hole has up to `pixels`."""

    pixels: float
    stride: int
    rounds: int
    effort: Effort


FILL_TIERS = (
    FillTier(500, 1, 7, Effort(1, 3, 2)),
    FillTier(3_000, 2, 6, Effort(1, 3, 1)),
    FillTier(10_000, 2, 4, Effort(1, 3, 0)),
    FillTier(100_000, 3, 3, Effort(1, 3, 0)),
    FillTier(math.inf, 3, 1, Effort(1, 3, 0, passes=2, seams_only=True)),
)
COPIED_EFFORT = Effort(1, 3, 0, seams_only=True)
FIRST_EFFORT = Effort(1, 3, 5, passes=2)


class Manner(NamedTuple):
    coarsest_depth: float
    """How many pixels deep the hole is on the coarsest scale."""
    first_sigmas: tuple[float, float]
    """The noise in it at the start, from variation 0 to 1."""
    boldness: Boldness

    def choices(self, depth: float, variation: Variation) -> dict[str, Any]:
        """For a hole whose middle lies `depth` pixels from what is known."""
        return FILL_CHOICES | {
            "largest_shrink": max(1.0, depth / self.coarsest_depth),
            "first_sigma": between(self.first_sigmas, variation.amount),
            "steps": min(LEAST_STEPS + int(depth), MOST_FILL_STEPS),
        }


# A patch reaches across a hole, and joins what lies on its two sides.
ENCLOSED = Manner(4.0, (0.1, 0.5), Boldness(cues=0.15, contrast=0.5))
# A border has no far side to hold it in check, so it only carries on what it touches.
BORDERING = Manner(7.0, (0.05, 0.3), Boldness(cues=0.0, contrast=0.0))


def fill_scales(
    plan: Plan,
    pyramid: Sequence[Patches],
    windows: Sequence[Canvas],
    surrounds: Sequence[Surround],
    seed: int,
) -> list[Scale]:
    assert plan.region and plan.filling
    region, tuning, size = plan.region, plan.tuning, plan.tuning.patch_size
    rim = Rim(pyramid, windows, surrounds, region.is_patterned)
    copyings = {} if plan.layout else rim.copyings()
    boldness = Boldness(0.0, 0.0) if copyings else plan.filling  # a copy is no average
    hole_share = np.count_nonzero(~surrounds[0].on(windows[0]).mask) / math.prod(windows[0].size)
    scales = []
    for index, (patches, window) in enumerate(zip(pyramid, windows, strict=True)):
        surround, area = surrounds[index], hole_share * math.prod(window.size)
        tier = next(tier for tier in FILL_TIERS if area <= tier.pixels)
        effort, sigmas = tier.effort, np.linspace(LAST_SIGMA, LATER_SIGMA, tier.rounds)[::-1]
        if index == 0:
            effort, sigmas = FIRST_EFFORT, np.linspace(tuning.first_sigma, LAST_SIGMA, tuning.steps)
        if region.is_patterned and index in copyings:  # a search would wear thin joints away
            effort, sigmas = COPIED_EFFORT, np.array([LAST_SIGMA])
        ratios = np.divide(window.size, windows[-1].size)[::-1]
        side = max(patches.boxes[0, 1:])
        costs = np.divide(HOME_PULLS, side) * (len(patches.boxes) == 1)
        costs[0] = max(costs[0], LAYER_PULL / (region.layer * ratios[0]))
        leanings = Leanings(
            rim.hints(index),
            tuple((ratios * region.home).tolist()),
            tuple(costs.tolist()),
        )
        scale = Scale(
            index,
            Grid(window, size, min(tier.stride, (size + 1) // 2), SEARCH_RHO),
            patches,
            FillDenoiser(surround.on, leanings, boldness, effort),
            sigmas,
            tuning.eta,
            passes=LEAP * effort.passes,
            blends=False,
            start=None if index else surround.on(window).image,
            opening=copyings.get(index),
        )
        dense = replace(scale, grid=Grid(window, size, 1, tuning.rho))
        scales.append(without_search(plan, dense, may_be_exact=False) or scale)
    if plan.layout:
        scales[0] = configure(plan, 0, windows[0], pyramid[0], seed)
    return scales
