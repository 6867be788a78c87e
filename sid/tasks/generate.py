"""Unconditional generation."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

from sid.engines.quilt.texture import analyse_texture
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.heights import keep_rows_in_order, row_map_for
from sid.engines.scene.parameters import (
    FREE_CHOICES,
    NO_PRIORS,
    SEAM_TIERS,
    TIERS,
    SceneParameters,
)
from sid.engines.scene.placing import PlacedSubjects
from sid.engines.scene.staging import DRAFTS, stage_subject
from sid.errors import InputError
from sid.imaging.canvas import Canvas
from sid.io.read import ImageLike
from sid.patches.source import Source
from sid.planning.config import Config
from sid.planning.plan import Plan
from sid.planning.resolve import Settings, resolve
from sid.runs.request import Request, SizeLike
from sid.runs.run import Run
from sid.runs.zooming import zoom_factor
from sid.settings import TASKS, Options
from sid.tasks.analysis import NO_SUBJECTS, held_subjects, subjects_in, texture_of

DEFAULTS = TASKS["generate"].defaults
LAYOUT = SceneParameters(
    row_pull=1.0,
    rise=0.3,
    novelty=1.7,
    drafts=8,
    roughness=3.0,
    tiers=SEAM_TIERS,
)
LATENT_LAYOUT = replace(LAYOUT, roughness=0.0)
COARSEST = 1.9
# A canvas this many times as tall as its source has to say where the rows go.
TALLER = 1.15
# A thin layer of sky or ground has to show on the coarsest scale, to go on from.
TALL_CHOICES: dict[str, Any] = {"coarsest": 2.3, "steps": 10}
# Past this many times the source's area, whatever a scene holds has to come round again and again.
COLLAGE = 6


def generate(
    source: ImageLike | Sequence[ImageLike],
    size: SizeLike | None = None,
    *,
    avoid: ImageLike | None = None,
    even_light: float = DEFAULTS["even_light"],
    maps: Sequence[ImageLike] | None = None,
    zoom: float | str = DEFAULTS["zoom"],
    subjects: ImageLike | None = DEFAULTS["subjects"],
    **options: Unpack[Options],
) -> Run:
    """A new picture from the patches of one or more.

    This is Algorithm 2 of Qiu, Kutulakos and Lindell (2026).

    Args:
        source: A path, a PIL image or an (H, W[, C]) array, or a list of them.
        size: (width, height) or text such as "1600x600". By default, the first source's.
        avoid: White where no patch may be taken from.
        even_light: From 0 to 1, how far to flatten the source's broad lighting first.
        maps: Height or other maps in the source's proportions, to match on beside its colour.
        zoom: How large the source's content comes out: a factor up to 8, or "fit" for the largest
            at which all of it lies inside the result. "auto" scales a scene if both its sides
            grow, or both shrink.
        subjects: A mask of what appears whole and once, or not at all; "model" to have `select`
            find it; or "auto" to guess with no model.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> sid.generate("assets/hills.jpg", size=(480, 200), seed=7).result().pixels.shape
        (200, 480, 3)
    """
    request = Request("generate", locals())
    pictures = request.pictures("source", source)
    for name, given in (("avoid", avoid), ("maps", maps), ("subjects", request.subjects_mask)):
        if given is not None and len(pictures) > 1:
            raise InputError(f"{name} needs a single source, not {len(pictures)}")
    sources = tuple(request.source(picture, avoid, maps) for picture in pictures)
    settings, size = request.settings, request.size(sources[0].picture)
    factor, output = zoom_factor(settings["zoom"], sources[0], size), Canvas.whole(size)
    known = [request.subjects(each) for each in pictures]
    sources = tuple(request.zoom(each, factor) for each in sources)
    held, *others = (held_subjects(request, *pair) for pair in zip(sources, known, strict=True))
    freedom = 1 - settings.variation.closeness
    placed = (
        None if held is None else PlacedSubjects.of(sources[0], held, size, freedom, request.seed)
    )
    sources = (
        placed.source if placed else sources[0],
        *(s if m is None else s.also_avoid(m) for s, m in zip(sources[1:], others, strict=True)),
    )
    pictures = tuple(each.picture for each in sources)
    texture = texture_of(settings, sources[0]) if len(sources) == 1 and not placed else None
    if texture:
        from sid.engines.quilt.quilt_plan import plan_quilt

        if plan := plan_quilt(settings, texture, sources[0], size):
            return request.run(plan)
    if settings.is_paper:
        return request.run(
            Plan(sources, output, resolve(settings, sources, size), Scene(NO_PRIORS))
        )

    times = math.prod(size) / sum(math.prod(picture.size) for picture in pictures)
    is_taller = len(sources) == 1 and size[1] >= TALLER * pictures[0].size[1]
    has_scenery = (is_taller or times > COLLAGE) and not (
        texture or sources[0].visible.once(analyse_texture)
    )
    if has_scenery and times > COLLAGE:
        request.notices.append(
            f"this is {times:.0f} times the source's area, so it can only be a collage of the "
            "same few things; give a zoom, such as fit, or try retarget or extend"
        )
    choices = FREE_CHOICES | settings.variation.choices(COARSEST)
    parameters = (LATENT_LAYOUT if settings.is_latent else LAYOUT).at(settings.variation)
    is_ordered = has_scenery and is_taller and not settings.variation.frees_subjects
    choices |= TALL_CHOICES if is_ordered else {}
    if placed:
        config = resolve(settings, sources, size, role="subjects", avoiding_reach=0.0, **choices)
        return request.run(
            _around_subjects(request, placed, sources, config, parameters, is_ordered)
        )
    config = resolve(settings, sources, size, **choices)
    if is_ordered:
        scene = Scene(replace(parameters, tiers=TIERS))
        plan = Plan(sources, output, config, scene)
        guessed = subjects_in(settings, sources[0]) if known[0] is None else NO_SUBJECTS
        return request.run(keep_rows_in_order(plan, scene, guessed, request.seed))
    may_stage = known[0] is None and times <= COLLAGE and _may_stage(settings, sources)
    if may_stage and (staged := stage_subject(pictures[0], size, parameters, request.seed)):
        pins, parameters = staged
        return request.run(Plan(sources, output, config, Scene(parameters), (pins,)))
    return request.run(Plan(sources, output, config, Scene(parameters)))


def _around_subjects(
    request: Request,
    placed: PlacedSubjects,
    sources: tuple[Source, ...],
    config: Config,
    parameters: SceneParameters,
    is_ordered: bool,
) -> Plan:
    row_map = row_map_for(placed.source, placed.held, placed.size[1]) if is_ordered else None
    parameters = replace(
        parameters, rise=0, drafts=DRAFTS, tiers=TIERS if is_ordered else SEAM_TIERS
    )
    pins = placed.pins(row_map, 1 - request.settings.variation.closeness, request.seed)
    return Plan(
        sources, Canvas.whole(placed.size), config, Scene(parameters, row_map=row_map), pins
    )


def _may_stage(settings: Settings, sources: Sequence[Source]) -> bool:
    variation, is_whole = settings.variation, len(sources) == 1 and sources[0].avoid is None
    is_usual = variation.wants_novelty and not variation.frees_subjects
    return is_whole and is_usual and not settings.is_latent
