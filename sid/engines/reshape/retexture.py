"""The reshaping engine. Edges and things are shown as deformed, and textures are laid anew."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import scipy

from sid.denoisers.patchmatch import PatchMatchDenoiser, SearchEffort
from sid.engines.reshape.importance import Importance
from sid.engines.reshape.parameters import ReshapeParameters
from sid.engines.reshape.transfer import Transfer, lay_blocks
from sid.features.coherence import edge_coherence
from sid.features.planes import mean_square
from sid.features.roughness import roughness
from sid.imaging.canvas import Canvas
from sid.imaging.mesh import Mesh
from sid.imaging.resize import gaussian_blur, resize_to
from sid.jit.channels import stack_channels
from sid.jit.randomness import derive
from sid.patches.nnf import NNF
from sid.patches.source import Source
from sid.planning.config import Config
from sid.planning.methods import exhaustive_scale, strided_grid
from sid.planning.plan import Deformed, Engine, Level, Plan
from sid.planning.space import PixelSpace
from sid.sampling.scale import Scale
from sid.sampling.schedule import NO_NOISE, even_sigmas

# Up to so many pixels, joins are shaken with this much noise before they settle.
SHAKEN_PIXELS, JOIN_SIGMA = 100_000, 0.1
# In patches: on those scales, and on finer ones.
JOIN_STRIDES = 0.2, 0.36
# Grain is measured on the finest scale of up to so many pixels.
GRAIN_PIXELS = 450_000
# On the coarsest scale: a misfit is broader than the first, and tinted away past the second.
MISFIT_BLURS = 1.5, 5
# There: grain hides a misfit only if it fills a square of this side.
MASKING_SIDE = 5
# Edges are counted in squares, so many to the longer side.
CROWD_PARTS = 12


@dataclass(frozen=True, eq=False)
class Retexture(Engine):
    parameters: ReshapeParameters
    source: Source
    importance: Importance
    mesh: Mesh

    def scales(
        self, plan: Plan, levels: Sequence[Level], space: PixelSpace, seed: int
    ) -> list[Scale]:
        scales = [_healing_scale(plan.config, level) for level in levels]
        blocks = partial(self._lay_blocks, _grain(levels), derive(seed, "blocks"))
        return [replace(scales[0], initialiser=blocks), *scales[1:]]

    @property
    def deformed(self) -> Deformed:
        return Deformed(self.mesh, self._overlay_weights, self.source.avoid)

    @cached_property
    def _edges(self) -> np.ndarray:
        """A small (H, W, 1) map of the source, from 0 to 1: what is no texture."""
        parameters, importance = self.parameters, self.importance
        coherence = self.source.visible.once(edge_coherence)[..., None]
        things = np.maximum(
            _ramp(importance.distinctness, parameters.distinctness), importance.things
        )
        things = resize_to(things[..., None].astype(np.float32), Canvas.of(coherence).size)
        edges = _ramp(coherence, parameters.coherence)
        # What lies among many edges is part of a building or a lattice.
        side = max(edges.shape) // CROWD_PARTS + 1
        crowding = scipy.ndimage.uniform_filter(edges, (side, side, 1))
        edges = np.maximum.reduce([edges, _ramp(crowding, parameters.crowding), things.clip(0, 1)])
        return gaussian_blur(edges, 1)

    def _lay_blocks(self, grain: np.ndarray, key: int, nnf: NNF) -> NNF:
        parameters, grid, patches = self.parameters, nnf.grid, nnf.patches
        source = stack_channels([patches.image, np.float32(parameters.roughness) * grain])
        edges = resize_to(self._edges, patches.sizes[0]).clip(0, 1)
        shown = np.maximum(self.mesh.apply(edges, grid.canvas), self.mesh.rigidity(grid.canvas))
        home_rows, home_columns = self.mesh.origins(grid.canvas, patches.sizes[0])
        transfer = Transfer(
            source,
            np.ascontiguousarray(edges[..., 0]),
            patches.free_centres,
            self.mesh.apply(source, grid.canvas),
            shown[..., 0].clip(0, 1),
            home_rows,
            home_columns,
            min(parameters.block_side, *patches.sizes[0]),
            parameters.reach,
            parameters.reuse_cost,
            parameters.edge_cost,
        )
        corners = grid.corners.reshape(*grid.shape, 2)
        blocks = np.moveaxis((corners + patches.size // 2) // transfer.side, 2, 0)
        matches = corners + lay_blocks(transfer, key)[tuple(blocks)]
        return nnf.with_matches(matches.clip(0, np.subtract(patches.status.shape, 1)))

    def _overlay_weights(self, nnfs: Sequence[NNF]) -> np.ndarray:
        """Those edges, and wherever the blocks turned out to miss the scene's shapes."""
        canvas, laid = nnfs[0].grid.canvas, nnfs[0].image
        missed = self.mesh.apply(nnfs[0].patches.image, canvas) - laid
        fine, broad = (gaussian_blur(missed, sigma) for sigma in MISFIT_BLURS)
        misfit = np.sqrt(mean_square(fine - broad))
        grain = self.mesh.apply(_grain(nnfs), canvas).clip(0).sum(axis=2, keepdims=True)
        # Beside anything smooth, as lettering or an arch is beside the sky, grain hides nothing.
        grain = scipy.ndimage.minimum_filter(grain, (MASKING_SIDE, MASKING_SIDE, 1)).clip(1e-3)
        misfits = np.sqrt(gaussian_blur((misfit / grain).clip(0, 3) ** 2, 1.5))
        misfits = _ramp(misfits, self.parameters.largest_misfit)
        across, down = np.divide(Canvas.of(self._edges).size, nnfs[0].patches.sizes[0])
        size = math.ceil(canvas.size[0] * across), math.ceil(canvas.size[1] * down)
        misfits = resize_to(gaussian_blur(misfits, 0.7), size)
        return np.maximum(self.mesh.apply(self._edges, Canvas.whole(size)), misfits)


def _healing_scale(config: Config, level: Level) -> Scale:
    is_large = math.prod(level.canvas.shape) > SHAKEN_PIXELS
    sigmas = even_sigmas(config.steps_on(level.index), JOIN_SIGMA)
    effort = SearchEffort(1, 3, 0, passes=1 + is_large, seams_only=True)
    scale = Scale(
        level.index,
        strided_grid(config, level.canvas, JOIN_STRIDES[is_large]),
        level.patches,
        PatchMatchDenoiser(effort),
        NO_NOISE if is_large else sigmas,
        config.eta,
        passes=effort.passes,
        blends=False,
    )
    dense = replace(scale, grid=strided_grid(config, level.canvas, 0), sigmas=sigmas)
    return exhaustive_scale(config, dense, may_be_exact=False) or scale


def _grain(scales: Sequence[Level | NNF]) -> np.ndarray:
    """The source's roughness, at its size on the coarsest of `scales`."""
    pyramid = [each.patches for each in scales]
    small = [each for each in pyramid if each.status.size <= GRAIN_PIXELS] or pyramid[:1]
    return resize_to(roughness(small[-1].image), pyramid[0].sizes[0])


def _ramp(values: np.ndarray, middle: float) -> np.ndarray:
    """From 0 a tenth below `middle`, to 1 a tenth above."""
    return (5 * (values / middle - 0.9)).clip(0, 1)
