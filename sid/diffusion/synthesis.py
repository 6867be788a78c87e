"""Sampling a plan: its small scales whole, and its large ones a window at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sid.denoisers.field import Field
from sid.denoisers.patches import Patches
from sid.diffusion import pyramid
from sid.diffusion.assembly import assemble
from sid.diffusion.latent import LatentSpace
from sid.diffusion.levels import Levels
from sid.diffusion.plan import Plan
from sid.diffusion.sampler import Step, sample
from sid.diffusion.scale import Scale
from sid.diffusion.space import PixelSpace
from sid.errors import InputError
from sid.images.canvas import Canvas
from sid.images.picture import Picture

WHOLE_PIXELS = 3_000_000
"""Larger scales are never held whole, unless they are the coarsest."""
LARGEST_COARSEST = 48_000_000
# Between scales: the reach of the bicubic filter and of the nearest cells, in coarse pixels.
LINK_MARGIN = 8


def space_for(plan: Plan, pictures: Sequence[Picture]) -> PixelSpace:
    levels = Levels.of(pictures, even_contrast=not (plan.paper or plan.guide or plan.codec))
    return LatentSpace(levels, plan.codec, plan.canvas) if plan.codec else PixelSpace(levels)


class Synthesis:
    """One sample of a plan. Making it only works out sizes; `steps` does the work."""

    def __init__(self, plan: Plan, seed: int) -> None:
        self.plan, self.seed = plan, seed
        self.factors, finest = pyramid.shrink_factors(plan), plan.canvas
        self.canvases = [finest.resized(pyramid.shrunk(finest.size, f)) for f in self.factors]
        areas = [canvas.size[0] * canvas.size[1] for canvas in self.canvases]
        if areas[0] > LARGEST_COARSEST:
            raise InputError(
                f"size is {plan.size[0]}x{plan.size[1]}; with this source and these scales it can "
                f"have at most {LARGEST_COARSEST * self.factors[0] ** 2 / 1e6:.0f} megapixels"
            )
        self.whole_count = max(1, sum(area <= WHOLE_PIXELS for area in areas))
        self.fields: list[Field] = []
        """The last field of each whole scale that has finished."""
        self.last: Step | None = None

    @cached_property
    def space(self) -> PixelSpace:
        return space_for(self.plan, self.plan.sources)

    @property
    def is_tiled(self) -> bool:
        return self.whole_count < len(self.canvases)

    def steps(self) -> Iterator[Step]:
        """Sample the whole scales."""
        for step in sample(self.scales[: self.whole_count], self.seed):
            if step.ends_scale:
                self.fields.append(step.field)
                self.last = step
            yield step

    def finish(self, window: Canvas) -> tuple[list[Field], Step]:
        """Sample the other scales, as far as they bear on a window of the finest.

        Returns the last field of each, and the very last step.
        """
        scales: list[Scale] = []
        for scale in reversed(self.scales[self.whole_count :]):
            margin = scale.margin + (LINK_MARGIN if scales else 0)
            rows, columns = (
                np.floor(axis.map_to(whole, np.array([axis.start, axis.stop - 1]))).astype(int)
                for axis, whole in zip(window, scale.canvas, strict=True)
            )
            window = scale.canvas.covering(rows, columns, margin)
            scales.insert(0, scale.within(window))
        fields, step = [], self.last
        for step in sample(scales, self.seed, self.last):
            if step.ends_scale:
                fields.append(step.field)
        assert step is not None
        return fields, step

    def turned(self, window: Canvas) -> Canvas:
        """Where a window of the output lies on the sampled canvas.

        A tile may be cut from its ring anywhere. It is cut along a calm line, so that its border
        does not happen to fall on an edge in the picture.
        """
        pairs = zip(window, self._turns, strict=True)
        return Canvas(*(replace(a, start=a.start + turn, stop=a.stop + turn) for a, turn in pairs))

    @cached_property
    def _turns(self) -> list[int]:
        assert self.last is not None
        turns = [0, 0]
        for dimension, axis in enumerate(self.plan.output):
            if axis.edge == "wrap":
                image = self.last.blended
                jumps = np.abs(image - np.roll(image, 1, dimension)).mean(axis=(1 - dimension, 2))
                turns[dimension] = int((jumps <= jumps.mean()).argmax()) * axis.length // len(jumps)
        return turns

    def patch_pyramid(self, space: PixelSpace, pictures: Sequence[Picture]) -> list[Patches]:
        """The scales of the sources, or of other pictures that line up with them."""
        images = [space.encode(picture.pixels) for picture in pictures]
        return pyramid.patch_pyramid(
            images, self.plan.source_sizes, self.factors, self.plan.patch_size
        )

    @cached_property
    def scales(self) -> list[Scale]:
        plan = self.plan
        geometry = tuple(plan.source_sizes), tuple(self.factors), plan.patch_size
        key = tuple(source.digest for source in plan.sources), self.space, geometry
        levels = pyramid.shared(key, lambda: self.patch_pyramid(self.space, plan.sources))
        if isinstance(self.space, LatentSpace):
            self.space.learn_preview(levels[-1].images[0], plan.sources[0])
        return assemble(plan, levels, self.canvases, self.space, self.seed)
