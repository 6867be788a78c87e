"""Sampling a plan: its small scales whole, and its large ones a window at a time."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from sid.errors import InputError
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import Encoding
from sid.imaging.resize import shrink_size
from sid.imaging.size import size_text
from sid.patches.dataset import Patches
from sid.patches.nnf import NNF
from sid.patches.pyramid import cached_pyramid, lean_pyramid, patch_pyramid
from sid.patches.source import Source
from sid.planning.budget import check_budget, is_lean
from sid.planning.constraints import Symmetric, exclude_avoided
from sid.planning.latent import LatentSpace
from sid.planning.plan import Level, Plan
from sid.planning.scale_factors import shrink_factors
from sid.planning.space import PixelSpace
from sid.sampling.known_region import KnownRegion
from sid.sampling.sampler import sample
from sid.sampling.scale import Scale, Step

WHOLE_PIXELS = 3_000_000
"""Larger scales are never held whole, unless they are the coarsest."""
STRIP_PIXELS = 400_000
"""The same around borders, where most of a whole scale would be known already."""
LARGEST_COARSEST = 48_000_000
"""The coarsest is held whole, in several copies."""
# Between scales: the reach of the bicubic filter and of the nearest cells, in coarse pixels.
LINK_MARGIN = 8


def space_for(plan: Plan, sources: Sequence[Source]) -> PixelSpace:
    codec = plan.config.codec
    encoding = Encoding.of([source.visible for source in sources], plan.config.evens_contrast)
    return LatentSpace(encoding, codec, plan.canvas) if codec else PixelSpace(encoding)


class Synthesis:
    """One sample of a plan. Making it only works out sizes; `steps` does the work."""

    def __init__(self, plan: Plan, seed: int) -> None:
        self.plan, self.seed = plan, seed
        self.factors, finest = shrink_factors(plan), plan.canvas
        self.canvases = [finest.with_size(shrink_size(finest.size, f)) for f in self.factors]
        if hole := plan.hole:
            self.canvases = [hole.window_on(c, plan.config.patch_size) for c in self.canvases]
        areas = [math.prod(canvas.shape) for canvas in self.canvases]
        if areas[0] > LARGEST_COARSEST:
            if hole and hole.mask is not None:
                raise InputError(
                    f"the mask is spread thinly over more than {LARGEST_COARSEST / 1e6:.0f} "
                    "megapixels; fill it a part at a time"
                )
            raise InputError(
                f"size is {size_text(plan.output.size)}; with this source and these scales it "
                f"can have at most {LARGEST_COARSEST * self.factors[0] ** 2 / 1e6:.0f} megapixels"
            )
        most = min(WHOLE_PIXELS, STRIP_PIXELS) if hole and hole.is_sparse else WHOLE_PIXELS
        self.whole_count = max(1, sum(area <= most for area in areas))
        check_budget(plan, self.factors, self.canvases, self.whole_count)
        self.nnfs: list[NNF] = []
        """The last field of each whole scale that has finished."""
        self.last: Step | None = None

    @cached_property
    def space(self) -> PixelSpace:
        return space_for(self.plan, self.plan.sources)

    @cached_property
    def known_regions(self) -> list[KnownRegion]:
        """Around the plan's hole on each scale, if it has one."""
        hole = self.plan.hole
        return hole.known_regions(self.space, self.canvases) if hole else []

    @property
    def is_tiled(self) -> bool:
        return self.whole_count < len(self.canvases)

    def steps(self) -> Iterator[Step]:
        """Sample the whole scales, or those that are left."""
        for step in sample(self.scales[len(self.nnfs) : self.whole_count], self.seed, self.last):
            if step.ends_scale:
                self.nnfs.append(step.nnf)
                self.last = step
            yield step

    def finish(self, window: Canvas, spare_cells: int = 0) -> tuple[list[NNF], Step]:
        """Sample the other scales, as far as they bear on a window of the finest.

        Returns the last field of each, which is right for `spare_cells` around the window too, and
        the very last step.
        """
        deque(self.steps(), maxlen=0)
        scales: list[Scale] = []
        for scale in reversed(self.scales[self.whole_count :]):
            margin = scale.margin + spare_cells * scale.grid.stride + (LINK_MARGIN if scales else 0)
            window = window.on(scale.canvas, margin).within(scale.canvas)
            scales.insert(0, scale.within(window))
        nnfs, step = [], self.last
        for step in sample(scales, self.seed, self.last):
            if step.ends_scale:
                nnfs.append(step.nnf)
        assert step is not None
        return nnfs, step

    def patch_pyramid(self, space: PixelSpace, sources: Sequence[Source]) -> list[Patches]:
        """The scales of the plan's sources, or of others that line up with them."""
        plan = self.plan
        if is_lean(plan, sources):
            pixels, size = sources[0].visible.pixels, plan.config.patch_size
            return lean_pyramid(pixels, space.encoding.affine, self.factors, size)
        images = [space.encode_source(source) for source in sources]
        guides = images[0].shape[2] - space.shown_channels()
        return patch_pyramid(
            images, plan.source_sizes, self.factors, plan.config.patch_size, guides
        )

    @cached_property
    def scales(self) -> list[Scale]:
        plan = self.plan
        reach = plan.config.avoiding_reach
        geometry = tuple(plan.source_sizes), tuple(self.factors), plan.config.patch_size
        key = tuple(source.key for source in plan.sources), self.space, geometry, reach
        pyramid = cached_pyramid(
            key,
            lambda: exclude_avoided(
                plan.sources, self.patch_pyramid(self.space, plan.sources), reach
            ),
        )
        self.space.learn_preview(pyramid[-1], plan.sources[0].picture)
        pyramid = plan.engine.add_guides(pyramid, plan.config)
        levels = [
            Level(n, *each) for n, each in enumerate(zip(self.canvases, pyramid, strict=True))
        ]
        if plan.domain:
            levels = Symmetric(plan.domain).constrain(levels)
        for n, known in enumerate(self.known_regions):
            constraints = *levels[n].constraints, known
            levels[n] = replace(levels[n], known_region=known, constraints=constraints)
        for constraint in plan.constraints:
            levels = constraint.constrain(levels)
        scales = plan.engine.scales(plan, levels, self.space, self.seed)
        if plan.guidance:
            scales[-1] = replace(scales[-1], guidance=plan.guidance)
        return [replace(each, constraints=levels[each.index].constraints) for each in scales]


def notices_of(syntheses: Sequence[Synthesis]) -> list[str]:
    """Each only once."""
    return list(dict.fromkeys(notice for each in syntheses for notice in each.plan.config.notices))
