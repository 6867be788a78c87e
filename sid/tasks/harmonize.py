"""Harmonising: a rough edit, redrawn in the source's own patches."""

import math
from dataclasses import replace
from typing import Unpack

from sid.engines.scene.diffusion import Scene
from sid.engines.scene.edits import composite_edit, edited_region
from sid.engines.scene.grain import Grain
from sid.engines.scene.parameters import NO_PRIORS
from sid.engines.scene.sketch import Sketch
from sid.features.morphology import depth, dilate_disc
from sid.imaging.canvas import Canvas
from sid.imaging.flip import Flip
from sid.imaging.palette import has_palette
from sid.io.read import ImageLike
from sid.patches.source import Source
from sid.planning.hole import Hole
from sid.planning.plan import Plan
from sid.planning.resolve import resolve
from sid.planning.variation import lerp
from sid.render.composite import Composite
from sid.runs.request import Request
from sid.runs.run import Run
from sid.settings import TASKS, Options

DEFAULTS = TASKS["harmonize"].defaults
EDIT_BAND = 20
"""Pixels further than this from the edit are left as they are."""
EDIT_PATCH = 9
# Each pair runs from strength 0 to 1. The further strokes shrink beside a patch, in octaves, the
# less of their flat paint has to be matched. Then the coarsest scale, and the hold on the edit.
EDIT_OCTAVES, EDIT_COARSEST, EDIT_HOLDS = (0.2, 1.6), (5.0, 3.0), (0.7, 0.4)
# On so many scales its outline is found anew. On fewer, straight pieces of edge climb it in steps.
TRACED_SCALES = 4.0, 2.0
# Up to so many pixels, the source is also drawn on mirrored and upside down.
TURNED_PIXELS = 5_000_000
# From variation 0 to 1.
EDIT_NOISES = 0.2, 0.6


def harmonize(
    source: ImageLike,
    edited: ImageLike,
    strength: float = DEFAULTS["strength"],
    mask: ImageLike | None = None,
    *,
    avoid: ImageLike | None = None,
    invert: bool = False,
    **options: Unpack[Options],
) -> Run:
    """Strokes or a pasted object, redrawn in the source's own texture.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        edited: The source painted over, or strokes on transparency.
        strength: From tracing the edit (0) to reinterpreting it freely (1).
        mask: White where to redraw. By default, wherever the two pictures differ.
        avoid: White where no patch may be taken from.
        invert: Takes `mask` the other way round: black selects, or what was erased.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> strokes = np.zeros((512, 512, 4), np.uint8)
        >>> strokes[200:260, 100:400] = 40, 40, 40, 255
        >>> sid.harmonize("assets/gravel.png", strokes, seed=7).result().size
        (512, 512)
    """
    request = Request("harmonize", locals())
    picture = request.picture("source", source)
    painted = composite_edit(request.picture("edited", edited), picture)
    if mask is None:
        region, rest = edited_region(painted, picture), picture
    else:
        region, rest = request.mask("mask", mask, picture.size, may_be_full=True).region, painted
    sources, strength = (request.source(picture, avoid),), request.settings["strength"]
    config = resolve(
        request.settings,
        sources,
        picture.size,
        largest_shrink=max(2.0, depth(region) / EDIT_PATCH * 2 ** lerp(EDIT_OCTAVES, strength)),
        coarsest=lerp(EDIT_COARSEST, strength),
        patch_size=EDIT_PATCH,
    )
    noise, hold = lerp(EDIT_NOISES, request.settings.variation.amount), lerp(EDIT_HOLDS, strength)
    sketch = Sketch(Source(painted), noise, hold=hold, held_scales=2)
    drawn_on: tuple[Source, ...] = sources
    fusion = None
    if not request.settings.is_paper:
        grain = Grain(painted, picture, region, EDIT_BAND)
        grainy, fusion = Source(grain.sketch), None if has_palette(picture) else grain
        sketch = replace(
            sketch, source=grainy, held_scales=lerp(TRACED_SCALES, strength), traced=True
        )
        drawn_on = _with_turns(sources[0]) if math.prod(picture.size) <= TURNED_PIXELS else sources
    plan = Plan(
        drawn_on, Canvas.whole(picture.size), config, Scene(NO_PRIORS, sketch), fusion=fusion
    )
    hole = dilate_disc(region, EDIT_BAND)
    if hole.all():
        return request.run(plan)
    plan = replace(plan, hole=Hole.around(rest, hole, config.hole_margin))
    return request.run(plan, Composite.of_source(sources[0], rest))


def _with_turns(source: Source) -> tuple[Source, ...]:
    """A stroke has edges that face every way, and a scene may have only skylines."""
    source, size = replace(source, origin=(0, 0, 0)), source.picture.size
    return source, *(source.warped_by(Flip(size, turned)) for turned in (False, True))
