"""The analogy engine: small pieces where the structure has detail, and long strokes elsewhere."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from sid.denoisers.embedding import embed
from sid.denoisers.transport import TransportDenoiser
from sid.engines.analogy.correspondence import Correspondence
from sid.engines.analogy.joins import WARP_REACH, warp_joins
from sid.engines.analogy.parameters import AnalogyParameters
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.parameters import LARGE_TIERS, SceneParameters
from sid.engines.scene.sketch import Sketch
from sid.features.planes import mean_square, repeat_channel
from sid.imaging.resize import gaussian_blur, resize_to
from sid.imaging.size import Size
from sid.jit.parallel import in_parallel
from sid.jit.randomness import derive
from sid.patches.source import Source
from sid.planning.config import Config
from sid.planning.methods import priced_scale
from sid.planning.plan import Engine, Level, Plan
from sid.planning.space import PixelSpace
from sid.sampling.scale import Scale
from sid.sampling.schedule import LAST_SIGMA, even_sigmas

# A scale with more cells or patches would take too long to price, and is searched.
MOST_PRICED = 250_000
# Once the pieces are chosen, only their joins are mended. There are so many of those that even the
# finest scale blends, or they would show as blocks.
FINISH = SceneParameters(
    has_priors=False, tiers=tuple(each._replace(blends_if_finest=True) for each in LARGE_TIERS)
)
# Scales so many times larger than the last that decides have their joins made ragged.
RAGGED_FROM = 3


@dataclass(frozen=True, eq=False)
class TransportMatching(Engine):
    parameters: AnalogyParameters
    sketch: Source
    correspondence: Correspondence

    def scales(
        self, plan: Plan, levels: Sequence[Level], space: PixelSpace, seed: int
    ) -> list[Scale]:
        parameters, sketch = self.parameters, space.encode_source(self.sketch)
        scene = Scene(FINISH, Sketch(self.sketch, parameters.noise, hold=parameters.hold))

        def adapt(scale: Scale) -> Scale:
            side, is_first = min(scale.canvas.size), scale.index == 0
            decides = is_first or side <= parameters.last_side + 1
            if decides and max(math.prod(scale.canvas.size), scale.patches.count) <= MOST_PRICED:
                embed(scale.patches, parameters.mean_weight)  # now, while a core is free
                target = resize_to(sketch, scale.canvas.size)
                return self._transport_scale(scale, target, plan.config)
            if not is_first and side > RAGGED_FROM * parameters.last_side:
                warp = partial(warp_joins, derive(seed, scale.index, "joins"))
                return replace(scale, initialiser=warp, passes=scale.passes + WARP_REACH)
            return scale

        # The longest work first.
        return in_parallel(adapt, scene.scales(plan, levels, space, seed)[::-1])[::-1]

    @cached_property
    def _guides(self) -> list[np.ndarray]:
        weights = self.parameters.guide_weights
        return [
            each * np.full(each.shape[1:], weights, np.float32)
            for each in self.correspondence.guides
        ]

    def _transport_scale(self, scale: Scale, target: np.ndarray, config: Config) -> Scale:
        own, is_first = self.parameters, scale.index == 0
        sigmas = (
            even_sigmas(config.steps, own.noise) if is_first else np.full(own.rounds, LAST_SIGMA)
        )
        scale = priced_scale(scale, sigmas)
        detail = _local_contrast(target) / np.float32(own.detail * max(target.std(), 1e-6))
        detail = np.square(detail.clip(0, 1))
        middle = scale.grid.size // 2

        def at_middles(small: np.ndarray, size: Size, corners: np.ndarray) -> np.ndarray:
            places = (corners[:, 0] + middle) * size[0] + corners[:, 1] + middle
            return resize_to(small, size).reshape(-1, small.shape[2]).take(places, axis=0)

        of_cells = partial(at_middles, size=scale.canvas.size, corners=scale.grid.corners)
        of_patches = partial(at_middles, size=scale.patches.sizes[0], corners=scale.patches.corners)
        wanted, offered = self._guides
        demand = of_patches(self.correspondence.demand)[:, 0].astype(np.float64)
        details = of_cells(detail)[:, 0]
        holds = own.calm_hold + (own.hold - own.calm_hold) * np.maximum(detail, is_first)
        denoiser = TransportDenoiser(
            np.interp(details, (0, 1), (own.calm_balance, own.balance)),
            np.interp(details, (0, 1), (own.calm_coherence, own.coherence)),
            target,
            repeat_channel(holds, target.shape[2]),
            marginal=demand.clip(1e-3 * abs(demand).mean() + 1e-30),
            guides=(of_cells(wanted), of_patches(offered)),
            mean_weight=own.mean_weight,
        )
        return replace(scale, denoiser=denoiser)


def _local_contrast(image: np.ndarray) -> np.ndarray:
    """(H, W, 1): the RMS of what this scale shows and a coarser one would not."""
    return np.sqrt(gaussian_blur(mean_square(image - gaussian_blur(image, 1.5)), 1.2))
