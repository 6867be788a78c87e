"""The analogy engine: small pieces where the structure has detail, and long strokes elsewhere."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from sid.denoisers.transport import TransportDenoiser
from sid.engines.analogy.analogy_parameters import AnalogyParameters
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.scene_parameters import LARGE_TIERS, SceneParameters
from sid.engines.scene.sketch import Sketch
from sid.imaging.resize import resize_to
from sid.patches.source import Source
from sid.planning.config import Config
from sid.planning.hole import Hole
from sid.planning.methods import priced_scale
from sid.planning.plan import Engine, Level, Plan, RenderOptions
from sid.planning.space import PixelSpace
from sid.sampling.scale import Scale
from sid.sampling.schedule import LAST_SIGMA, even_sigmas

# A scale with more cells or patches would take too long to price, and is searched.
MOST_PRICED = 250_000
# Once the pieces are chosen, only their joins are mended.
FINISH = SceneParameters(has_priors=False, tiers=LARGE_TIERS)


@dataclass(frozen=True, eq=False)
class Brushwork(Engine):
    parameters: AnalogyParameters
    sketch: Source
    page: np.ndarray
    """(h, w, 1) over the canvas: 1 where the structure is a plain page."""
    shading: float = 0.0
    """How much of the sketch's broad tone is added where the patches lack it."""
    hole: Hole | None = None

    def scales(
        self, plan: Plan, levels: Sequence[Level], space: PixelSpace, seed: int
    ) -> list[Scale]:
        parameters, sketch = self.parameters, space.encode_source(self.sketch)
        scene = Scene(FINISH, Sketch(self.sketch, parameters.noise, hold=parameters.hold))
        scales = scene.scales(plan, levels, space, seed)
        for n, scale in enumerate(scales):
            decides = n == 0 or min(scale.canvas.size) <= parameters.last_side + 1
            if decides and max(math.prod(scale.canvas.size), scale.patches.count) <= MOST_PRICED:
                target = resize_to(sketch, scale.canvas.size)
                scales[n] = self._transport_scale(scale, target, plan.config)
        return scales

    def render_options(self, config: Config) -> RenderOptions:
        return RenderOptions(tint=(self.sketch.picture, self.shading) if self.shading else None)

    def _transport_scale(self, scale: Scale, target: np.ndarray, config: Config) -> Scale:
        own, is_first = self.parameters, scale.index == 0
        sigmas = (
            even_sigmas(config.steps, own.noise) if is_first else np.full(own.rounds, LAST_SIGMA)
        )
        scale = priced_scale(scale, sigmas)
        detail = _local_contrast(target) / (own.detail * max(target.std(), 1e-6))
        detail, page = np.square(detail.clip(0, 1)), resize_to(self.page, scale.canvas.size)
        middles = tuple((scale.grid.corners + scale.grid.size // 2).T)
        denoiser = TransportDenoiser(
            np.interp(page[middles][:, 0], (0, 1), (own.evenness, own.page_evenness)),
            np.interp(detail[middles][:, 0], (0, 1), (own.calm_coherence, own.coherence)),
            target,
            own.calm_hold + (own.hold - own.calm_hold) * np.maximum(detail, is_first),
        )
        return replace(scale, denoiser=denoiser)


def _local_contrast(image: np.ndarray) -> np.ndarray:
    """(H, W, 1): the RMS of what this scale shows and a coarser one would not."""
    fine = image - scipy.ndimage.gaussian_filter(image, (1.5, 1.5, 0))
    energy = np.square(fine).mean(axis=2, keepdims=True)
    return np.sqrt(scipy.ndimage.gaussian_filter(energy, (1.2, 1.2, 0)))
