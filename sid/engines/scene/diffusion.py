"""The scene engine: which grid, denoiser and sigmas each scale gets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sid.denoisers.exact import ExactDenoiser
from sid.denoisers.patchmatch import PatchMatchDenoiser, SearchEffort
from sid.engines.scene.drafts import DraftCost, best_draft
from sid.engines.scene.layout import layout_denoiser
from sid.engines.scene.parameters import TRACED_TIERS, SceneParameters
from sid.engines.scene.sketch import Sketch
from sid.features.horizon import RowMap
from sid.features.pca import MOST_PCA_CHANNELS
from sid.imaging.size import size_text
from sid.io.memory_limit import check_memory
from sid.jit.randomness import derive
from sid.patches.dataset import Patches
from sid.patches.pyramid import with_roughness
from sid.planning.config import Config
from sid.planning.methods import exhaustive_scale, strided_grid
from sid.planning.plan import Engine, Level, Plan
from sid.planning.space import PixelSpace
from sid.sampling.scale import Inversion, Scale
from sid.sampling.schedule import LAST_SIGMA, NO_NOISE, even_sigmas, scale_sigmas

# Limits on cells times patches, which keep the coarsest scale from ruling the time.
LAYOUT_PAIRS, MOST_LAYOUT_PAIRS, DRAFT_PAIRS = 2_500_000, 30_000_000, 140_000
# Its cost, its weight and a padded copy.
PAIR_BYTES = 12
# Past this many patches, or values in them, gathering them costs more than weighing them.
LAYOUT_PATCHES, LAYOUT_VALUES = 20_000, 20_000_000
# In patches, finest first: the strides that the layout tries.
LAYOUT_STRIDES = 0.16, 0.27, 0.4
# The next scale is then still small enough to be held whole.
OVERHANG_PIXELS = 100_000
# A flat picture would otherwise get sigmas of zero.
LEAST_CONTRAST = 0.02
# The gains that bring a usual picture, and a faint one, to the standard contrast.
FAINT_GAINS = 5, 8

FROM_NOTHING = SearchEffort(neighbours=3, local_tries=4, global_tries=12, passes=2)
"""With no coarser scale to say where to look."""
FROM_ITSELF = SearchEffort(neighbours=2, local_tries=3, global_tries=0)
"""When the picture is its own source, and each cell starts from its own patch."""


@dataclass(frozen=True, eq=False)
class Scene(Engine):
    parameters: SceneParameters
    sketch: Sketch | None = None
    row_map: RowMap | None = None
    """Where the source's rows go, if not evenly over the parameters' `frame`."""

    def add_guides(self, pyramid: list[Patches], config: Config) -> list[Patches]:
        if not (self.parameters.has_priors and self.parameters.roughness):
            return pyramid
        # The search alone gains from it past the layout, and has no index that it would spoil.
        return with_roughness(pyramid, self.parameters.roughness, 1 + config.searches)

    def scales(
        self, plan: Plan, levels: Sequence[Level], space: PixelSpace, seed: int
    ) -> list[Scale]:
        scales = [self.scale(plan, level, space, seed) for level in levels]
        if not (sketch := self.sketch):
            return scales
        first, *finer = sketch.steer(scales, space)
        if sketch.inverted and first.start is not None:
            own = Level(0, first.canvas, Patches.of([first.start], plan.config.patch_size))
            plain = replace(self, parameters=self.parameters.without_priors)
            first = replace(
                first, inversion=Inversion(plain.scale(plan, own, space, seed), sketch.is_source)
            )
        return [first, *finer]

    def scale(self, plan: Plan, level: Level, space: PixelSpace, seed: int) -> Scale:
        """The first that applies of: the layout, Equation 2 in full, ann, and the search."""
        config, is_first = plan.config, level.index == 0
        first_sigma = self.sketch.sigma if self.sketch and is_first else config.first_sigma
        sigmas = even_sigmas(config.steps_on(level.index), first_sigma)
        grid = strided_grid(config, level.canvas, 0)
        dense = Scale(level.index, grid, level.patches, ExactDenoiser(), sigmas, config.eta)
        scale = (
            (self._layout_scale(plan, dense, space, seed) if is_first else None)
            or exhaustive_scale(config, dense, may_be_exact=is_first)
            or self._search_scale(plan, dense)
        )
        scale = replace(scale, overhangs=is_first and self.parameters.has_priors)
        if not config.noise_follows_contrast:
            return scale
        # A fine texture all but vanishes on coarse scales, where the usual noise would drown it.
        usual = self.parameters.layout_contrast if is_first else self.parameters.detail_contrast
        contrast = max(level.patches.contrast, LEAST_CONTRAST) / usual
        return replace(scale, sigmas=scale_sigmas(scale.sigmas, contrast))

    def _layout_scale(self, plan: Plan, dense: Scale, space: PixelSpace, seed: int) -> Scale | None:
        """With our priors, on the finest grid that it can afford, if any."""
        parameters, patches = self.parameters, dense.patches
        if not parameters.has_priors or patches.count > LAYOUT_PATCHES:
            return None
        grids = [strided_grid(plan.config, dense.canvas, stride) for stride in LAYOUT_STRIDES]
        grid = next(
            (grid for grid in grids if grid.count * patches.count <= LAYOUT_PAIRS), grids[-1]
        )
        pairs = grid.count * patches.count
        values = patches.count * patches.size**2 * patches.channels
        if pairs > MOST_LAYOUT_PAIRS or values > LAYOUT_VALUES:
            return None
        check_memory(PAIR_BYTES * pairs, f"laying out size {size_text(plan.output.size)}")
        # Overhanging matches are no place to copy from, so they need a finer scale, held whole.
        has_finer = dense.canvas != plan.canvas and math.prod(dense.canvas.size) <= OVERHANG_PIXELS
        key, gain = derive(seed, "layout"), space.encoding.gain
        faintness = float(np.interp(gain, FAINT_GAINS, (0, 1))) * bool(parameters.novelty)
        parameters = replace(parameters, home_cost=faintness * parameters.home_cost)
        denoiser = layout_denoiser(parameters, self.row_map, grid, patches, has_finer, key)
        scale = replace(dense, grid=grid, denoiser=denoiser)
        count = min(parameters.drafts, DRAFT_PAIRS // pairs)
        if count < 2 or patches.channels > MOST_PCA_CHANNELS:
            return scale
        cost = DraftCost(parameters, grid, patches, denoiser, gain)
        return replace(scale, drafts=partial(best_draft, count, cost))

    def _search_scale(self, plan: Plan, dense: Scale) -> Scale:
        config, sketch, tiers = plan.config, self.sketch, self.parameters.tiers
        if sketch and sketch.traced and dense.index < sketch.held_scales:
            tiers = TRACED_TIERS
        tier = next(tier for tier in tiers if math.prod(dense.canvas.shape) <= tier.pixels)
        effort = tier.effort
        sigmas = np.array([*tier.sigmas, LAST_SIGMA]) if tier.sigmas else NO_NOISE
        if dense.index == 0:
            effort = FROM_ITSELF if sketch and sketch.is_source else FROM_NOTHING
            sigmas = dense.sigmas
        grid, denoiser = strided_grid(config, dense.canvas, tier.stride), PatchMatchDenoiser(effort)
        scale = replace(dense, grid=grid, denoiser=denoiser, sigmas=sigmas, passes=effort.passes)
        is_finest = dense.canvas.size == plan.canvas.size
        return replace(scale, blends=tier.blends and (tier.blends_if_finest or not is_finest))
