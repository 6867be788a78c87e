"""Sampling a plan: its small scales whole, and its large ones a window at a time."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from functools import cached_property

from sid.diffusion.sampler import sample
from sid.diffusion.scale import Scale, Step
from sid.diffusion.surround import Surround
from sid.errors import InputError
from sid.images.canvas import Canvas
from sid.images.encoding import Encoding
from sid.images.resize import shrunk
from sid.patches.field import Field
from sid.patches.patches import Patches
from sid.patches.pyramid import lean_pyramid, patch_pyramid, shared
from sid.patches.source import Source
from sid.plans.assembly import assemble
from sid.plans.budget import check_budget, is_lean
from sid.plans.latent import LatentSpace
from sid.plans.plan import Plan
from sid.plans.scaling import shrink_factors
from sid.plans.space import PixelSpace

WHOLE_PIXELS = 3_000_000
"""Larger scales are never held whole, unless they are the coarsest."""
LARGEST_COARSEST = 48_000_000
"""The coarsest is held whole, in several copies."""
# Between scales: the reach of the bicubic filter and of the nearest cells, in coarse pixels.
LINK_MARGIN = 8


def space_for(plan: Plan, sources: Sequence[Source]) -> PixelSpace:
    codec = plan.tuning.codec
    encoding = Encoding.of([source.visible for source in sources], plan.tuning.evens_contrast)
    return LatentSpace(encoding, codec, plan.canvas) if codec else PixelSpace(encoding)


class Synthesis:
    """One sample of a plan. Making it only works out sizes; `steps` does the work."""

    def __init__(self, plan: Plan, seed: int) -> None:
        self.plan, self.seed = plan, seed
        self.factors, finest = shrink_factors(plan), plan.canvas
        self.canvases = [finest.resized(shrunk(finest.size, f)) for f in self.factors]
        if region := plan.region:
            self.canvases = [region.window_on(c, plan.tuning.patch_size) for c in self.canvases]
        areas = [math.prod(canvas.shape) for canvas in self.canvases]
        if areas[0] > LARGEST_COARSEST:
            if plan.region and plan.region.backdrop.avoid is not None:
                raise InputError(
                    f"the mask is spread thinly over more than {LARGEST_COARSEST / 1e6:.0f} "
                    "megapixels; fill it a part at a time"
                )
            raise InputError(
                f"size is {plan.size[0]}x{plan.size[1]}; with this source and these scales it can "
                f"have at most {LARGEST_COARSEST * self.factors[0] ** 2 / 1e6:.0f} megapixels"
            )
        self.whole_count = max(1, sum(area <= WHOLE_PIXELS for area in areas))
        check_budget(plan, self.factors, self.canvases, self.whole_count)
        self.fields: list[Field] = []
        """The last field of each whole scale that has finished."""
        self.last: Step | None = None

    @cached_property
    def space(self) -> PixelSpace:
        return space_for(self.plan, self.plan.sources)

    @cached_property
    def surrounds(self) -> list[Surround]:
        """Of the plan's region on each scale, if it has one."""
        return self.plan.region.surrounds(self.space, self.canvases) if self.plan.region else []

    @property
    def is_tiled(self) -> bool:
        return self.whole_count < len(self.canvases)

    def steps(self) -> Iterator[Step]:
        """Sample the whole scales, or those that are left."""
        for step in sample(self.scales[len(self.fields) : self.whole_count], self.seed, self.last):
            if step.ends_scale:
                self.fields.append(step.field)
                self.last = step
            yield step

    def finish(self, window: Canvas, spare_cells: int = 0) -> tuple[list[Field], Step]:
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
        fields, step = [], self.last
        for step in sample(scales, self.seed, self.last):
            if step.ends_scale:
                fields.append(step.field)
        assert step is not None
        return fields, step

    def patch_pyramid(self, space: PixelSpace, sources: Sequence[Source]) -> list[Patches]:
        """The scales of the plan's sources, or of others that line up with them."""
        plan = self.plan
        if is_lean(plan, sources):
            pixels, size = sources[0].visible.pixels, plan.tuning.patch_size
            return lean_pyramid(pixels, space.encoding.affine, self.factors, size)
        images = [space.matched(source) for source in sources]
        cues = images[0].shape[2] - space.shown_channels()
        return patch_pyramid(images, plan.source_sizes, self.factors, plan.tuning.patch_size, cues)

    @cached_property
    def scales(self) -> list[Scale]:
        plan = self.plan
        geometry = tuple(plan.source_sizes), tuple(self.factors), plan.tuning.patch_size
        key = tuple(source.key for source in plan.sources), self.space, geometry
        pyramid = shared(key, lambda: self.patch_pyramid(self.space, plan.sources))
        self.space.learn_preview(pyramid[-1], plan.pictures[0])
        return assemble(plan, pyramid, self.canvases, self.surrounds, self.space, self.seed)
