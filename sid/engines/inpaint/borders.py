"""Outpainting: planning the fill of all that lies around a picture."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sid.engines.inpaint.completion import Inpaint
from sid.engines.inpaint.lines import Lines
from sid.engines.inpaint.parameters import BORDERING
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.parameters import SceneParameters
from sid.engines.scene.subjects import subject_mask
from sid.features.horizon import outer_layers
from sid.features.roughness import roughness
from sid.features.saliency import Subjects
from sid.imaging.canvas import Canvas
from sid.imaging.resize import resize
from sid.imaging.size import Size
from sid.jit.channels import stack_channels
from sid.patches.pyramid import with_roughness
from sid.patches.source import Source
from sid.planning.hole import Hole
from sid.planning.plan import Level, Plan
from sid.planning.resolve import Settings, resolve
from sid.sampling.known_region import Known

# Carried sideways for more than this share of the source, its edge would stutter. That needs a
# layout of its own, at the original's heights, with some call to use the rest of it.
WIDE_BORDER = 0.3
WIDE_LAYOUT = SceneParameters(row_pull=4.0, balance=0.3)
WIDE_CHOICES: dict[str, Any] = {
    "coarsest": 3.5,
    "largest_shrink": math.inf,
    "first_sigma": 1.0,
    "steps": 10,
}
# The outer layer keeps so many rows on the coarsest scale, of which a layout has so many in all.
LAYER_PIXELS, LAYOUT_ROWS = 5, 21
# Scales lie close together up to one of so many pixels or more. From there, each doubles.
SPACED_PIXELS = 50_000
# Roughness would double the memory of a larger source, and there it is only grain.
GUIDED_PIXELS = 400_000


def plan_borders(
    settings: Settings,
    source: Source,
    held: np.ndarray | None,
    wide_layout: SceneParameters | None,
    canvas: Canvas,
    top: int,
    left: int,
) -> Plan:
    """For a `source` whose corner lies at `top` and `left` of the canvas.

    What is `held`, a boolean mask of it, is not drawn again.
    """
    picture, (width, height) = source.picture, source.picture.size
    borders = borders_around(picture.size, canvas, top, left)
    choices, layout = BORDERING.choices(max(borders), settings.variation), None
    # Above or below, only the outer layer may go on, or there would be a second horizon.
    layers = zip(np.multiply(outer_layers(source.visible), height), borders, strict=False)
    layer = min((depth for depth, border in layers if border > depth / 2), default=math.inf)
    is_thin = layer < LAYER_PIXELS * height / LAYOUT_ROWS
    place = canvas.window_over(top + np.arange(height), left + np.arange(width))
    lines = Lines(settings.get("lines", ()), canvas.size, lambda *at: ~place.holds_pixels(*at))
    lines.check()
    if max(borders[2:]) > WIDE_BORDER * width and not is_thin and not lines.polylines:
        frame = np.divide((left, top, left + width, top + height), 2 * canvas.size)
        if wide_layout:
            layout = Scene(replace(wide_layout, frame=tuple(frame)))
        choices |= WIDE_CHOICES
    else:
        # In a few steps, so that a frame that is being dragged keeps its pyramid.
        shrink = 2 ** (math.ceil(3 * math.log2(choices["largest_shrink"])) / 3)
        choices["largest_shrink"] = max(1.0, min(shrink, layer / LAYER_PIXELS))

    if held is not None and source.avoid is None:
        # Coarse patches are so large that a row of subjects would bar all of the horizon.
        choices["avoiding_reach"] = 0.0
    source = source if held is None else source.also_avoid(held)
    doublings = math.floor(math.log(math.prod(canvas.size) / SPACED_PIXELS, 4))
    choices["spaced_to"] = 2 ** max(0, doublings)
    config, depth = resolve(settings, (source,), canvas.size, **choices), max(1, *borders)
    structure = lines.structure((), depth / 2, canvas, source, (top, left), config.hole_margin)
    sources: tuple[Source, ...] = (source,)
    if structure and structure.turns:
        source = replace(source, origin=(0, 0, 0))
        sources = source, *structure.turned(source)
    engine = Inpaint(
        BORDERING, depth, (-top, -left), layer=layer, layout=layout, structure=structure
    )
    constraints = (Roughness(BORDERING.roughness),)
    return Plan(sources, canvas, config, engine, constraints, hole=Hole(canvas, place, picture))


class Roughness(NamedTuple):
    """A constraint: on all but large scales, a border matches the picture's roughness too."""

    weight: float

    def constrain(self, levels: Sequence[Level]) -> list[Level]:
        pyramid = [level.patches for level in levels]
        count = max(1, sum(math.prod(each.sizes[0]) <= GUIDED_PIXELS for each in pyramid))
        pyramid = with_roughness(pyramid[:count], self.weight, count, math.inf)
        regions = [level.known_region for level in levels[:count] if level.known_region]
        place = regions[-1].place
        guides, guided = np.float32(self.weight) * roughness(regions[-1].known.image), list(levels)
        for n in reversed(range(count)):
            (image, mask), coarse = regions[n].known, regions[n].place
            guides, place = resize(guides, place, coarse), coarse
            guided[n] = levels[n].showing(pyramid[n], Known(stack_channels([image, guides]), mask))
        return guided


def borders_around(size: Size, canvas: Canvas, top: int, left: int) -> tuple[int, ...]:
    """The top, bottom, left and right."""
    return top, canvas.size[1] - size[1] - top, left, canvas.size[0] - size[0] - left


def uncut_subjects(
    subjects: Subjects, source: Source, borders: tuple[int, ...]
) -> np.ndarray | None:
    """Of those that are guessed. What a border cuts may be scenery, and has to be continued."""

    def is_cut(region: np.ndarray) -> bool:
        sides = region[0], region[-1], region[:, 0], region[:, -1]
        return any(border and side.any() for border, side in zip(borders, sides, strict=True))

    whole = [each for each in subjects.found if not is_cut(each.region)]
    return subject_mask(replace(subjects, found=whole), source, source.picture.size)
