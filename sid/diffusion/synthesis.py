"""Turning a plan into scales and sampling them: small ones whole, large ones by windows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sid.denoisers.field import Field
from sid.denoisers.patches import RESERVED, VOID, Patches
from sid.diffusion import pyramid
from sid.diffusion.latent import LatentSpace
from sid.diffusion.levels import Levels
from sid.diffusion.methods import configure
from sid.diffusion.pins import ScalePins, touching
from sid.diffusion.plan import Placement, Plan
from sid.diffusion.sampler import Step, sample
from sid.diffusion.scale import Anchor, Scale
from sid.diffusion.space import PixelSpace
from sid.errors import InputError
from sid.images.canvas import Canvas
from sid.images.picture import Picture

WHOLE_PIXELS = 3_000_000
"""Larger scales are never held whole, unless they are the coarsest."""
LARGEST_COARSEST = 48_000_000
# Between scales: the reach of the bicubic filter and of the nearest cells, in coarse pixels.
LINK_MARGIN = 24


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
            fields += [step.field] * step.ends_scale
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
        geometry = tuple(self.plan.source_sizes), tuple(self.factors), plan.patch_size
        key = tuple(source.digest for source in plan.sources), self.space, geometry
        levels = pyramid.shared(key, lambda: self.patch_pyramid(self.space, plan.sources))
        if isinstance(self.space, LatentSpace):
            self.space.learn_preview(levels[-1].images[0], plan.sources[0])
        if plan.void is not None:
            levels = list(map(self._voided, levels, self._mask_pyramid(plan.void), self.factors))
        pins: Sequence[ScalePins | None] = [None] * len(levels)
        if plan.pins:
            masks = self._mask_pyramid(plan.pins.mask)
            pins = held = list(map(self._pins, levels, masks, self.canvases))
            if plan.pins.exclusive:
                # A coarse scale needs enough patches to make a picture; the finest has the last word.
                levels = [
                    pyramid.barring(each.patches, each.corners, RESERVED, 0.1 * (factor > 1))
                    for each, factor in zip(held, self.factors, strict=True)
                ]
        scales = [
            replace(configure(plan, index, canvas, patches, self.seed), pins=pins[index])
            for index, (canvas, patches) in enumerate(zip(self.canvases, levels, strict=True))
        ]
        if plan.guide:
            scales[-1] = replace(scales[-1], guide=plan.guide())
        return self._aimed(scales)

    def _aimed(self, scales: list[Scale]) -> list[Scale]:
        """Give the coarse scales their copies of the target."""
        target = self.plan.target
        if target is None:
            return scales
        held = min(target.held_scales, self.whole_count) if target.hold else 0
        smaller = self.canvases[0].resized(pyramid.shrunk(self.canvases[0].size, 2))
        canvases = [smaller, *self.canvases[: max(1, held - 1)]]
        pixels = target.picture.pixels
        images = pyramid.reductions(self.space.encode(pixels), [c.size for c in canvases])
        for index in range(held):
            anchor = Anchor(images[index], canvases[index], target.hold)
            scales[index] = replace(scales[index], target=anchor)
        inverter = None
        if target.inverted:
            own = Patches.of([images[1]], self.plan.patch_size)
            inverter = configure(replace(self.plan, layout=None), 0, canvases[1], own, self.seed)
        scales[0] = replace(scales[0], start=images[1], inverter=inverter)
        return scales

    def _mask_pyramid(self, mask: np.ndarray) -> list[np.ndarray]:
        sizes = [pyramid.shrunk(self.plan.source_sizes[0], factor) for factor in self.factors]
        return [level[..., 0].clip(0, 1) for level in pyramid.reductions(mask[..., None], sizes)]

    def _voided(self, patches: Patches, mask: np.ndarray, factor: float) -> Patches:
        corners = touching(mask > (0.3 if factor > 1 else 0), patches.size, patches.size)
        return pyramid.barring(patches, corners, VOID, 0)

    def _pins(self, patches: Patches, mask: np.ndarray, canvas: Canvas) -> ScalePins:
        assert self.plan.pins is not None
        width, height = self.plan.source_sizes[0]
        x, y = mask.shape[1] / width, mask.shape[0] / height
        placements = tuple(
            Placement(
                *(round(value * ratio) for value, ratio in zip(place, (y, x) * 3, strict=True))
            )
            for place in self.plan.pins.placements
        )
        # On coarse scales a whole patch's reach would pin, or reserve, most of the picture.
        reach = patches.size if canvas is self.canvases[-1] else patches.size // 5
        return ScalePins(
            patches, mask, placements, min(reach, patches.size // 2), self.plan.pins.bleeds
        )
