"""Unconditional generation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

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
from sid.imaging.size import Size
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
    factor = zoom_factor(settings["zoom"], sources[0], size)
    known = [request.subjects(each) for each in pictures]
    zoomed = [request.zoom(each, factor) for each in sources]
    sources, placed = _set_subjects_apart(request, zoomed, known, size)
    texture = texture_of(settings, sources[0]) if len(sources) == 1 and not placed else None
    if texture:
        from sid.engines.quilt.quilt_plan import plan_quilt

        if plan := plan_quilt(settings, texture, sources[0], size):
            return request.run(plan)
    if settings.is_paper:
        config = resolve(settings, sources, size)
        return request.run(Plan(sources, Canvas.whole(size), config, Scene(NO_PRIORS)))
    composing = Composing(request, sources, size, is_texture=bool(texture))
    request.notices += composing.notices
    if placed:
        return request.run(composing.around(placed))
    return request.run(composing.freely(guesses_subjects=known[0] is None))


def _set_subjects_apart(
    request: Request, sources: Sequence[Source], known: Sequence[np.ndarray | None], size: Size
) -> tuple[tuple[Source, ...], PlacedSubjects | None]:
    """The first source's are given places, and those of the others are left out."""
    held, *others = (held_subjects(request, *pair) for pair in zip(sources, known, strict=True))
    first, *rest = sources
    rest = [s if m is None else s.also_avoid(m) for s, m in zip(rest, others, strict=True)]
    if held is None:
        return (first, *rest), None
    freedom = 1 - request.settings.variation.closeness
    placed = PlacedSubjects.of(first, held, size, freedom, request.seed)
    return (placed.source if placed else first, *rest), placed


@dataclass(frozen=True)
class Composing:
    """The ways to plan a new scene."""

    request: Request
    sources: tuple[Source, ...]
    size: Size
    is_texture: bool

    @property
    def notices(self) -> list[str]:
        if self._growth <= COLLAGE or not self._has_scenery:
            return []
        return [
            f"this is {self._growth:.0f} times the source's area, so it can only be a collage of "
            "the same few things; give a zoom, such as fit, or try retarget or extend"
        ]

    def around(self, placed: PlacedSubjects) -> Plan:
        """Subjects that are known."""
        settings, is_ordered = self.request.settings, self._keeps_rows_in_order
        config = self._config(role="subjects", avoiding_reach=0.0)
        row_map = row_map_for(placed.source, placed.held, self.size[1]) if is_ordered else None
        tiers = TIERS if is_ordered else SEAM_TIERS
        scene = Scene(replace(self._layout, rise=0, drafts=DRAFTS, tiers=tiers), row_map=row_map)
        pins = placed.pins(row_map, 1 - settings.variation.closeness, self.request.seed)
        return Plan(self.sources, Canvas.whole(self.size), config, scene, pins)

    def freely(self, guesses_subjects: bool) -> Plan:
        settings, seed, first = self.request.settings, self.request.seed, self.sources[0]
        plan = partial(Plan, self.sources, Canvas.whole(self.size), self._config())
        if self._keeps_rows_in_order:
            scene = Scene(replace(self._layout, tiers=TIERS))
            guessed = subjects_in(settings, first) if guesses_subjects else NO_SUBJECTS
            return keep_rows_in_order(plan(scene), scene, guessed, seed)
        may_stage = (
            guesses_subjects and self._growth <= COLLAGE and _may_stage(settings, self.sources)
        )
        if may_stage and (staged := stage_subject(first.picture, self.size, self._layout, seed)):
            pins, layout = staged
            return plan(Scene(layout), (pins,))
        return plan(Scene(self._layout))

    def _config(self, **choices: Any) -> Config:
        settings = self.request.settings
        choices |= FREE_CHOICES | settings.variation.choices(COARSEST)
        choices |= TALL_CHOICES if self._keeps_rows_in_order else {}
        return resolve(settings, self.sources, self.size, **choices)

    @property
    def _layout(self) -> SceneParameters:
        settings = self.request.settings
        return (LATENT_LAYOUT if settings.is_latent else LAYOUT).at(settings.variation)

    @property
    def _growth(self) -> float:
        """In area."""
        return math.prod(self.size) / sum(math.prod(each.picture.size) for each in self.sources)

    @property
    def _has_scenery(self) -> bool:
        return not (self.is_texture or self.sources[0].visible.once(analyse_texture))

    @property
    def _keeps_rows_in_order(self) -> bool:
        first, *others = self.sources
        is_taller = not others and self.size[1] >= TALLER * first.picture.size[1]
        frees_subjects = self.request.settings.variation.frees_subjects
        return is_taller and not frees_subjects and self._has_scenery


def _may_stage(settings: Settings, sources: Sequence[Source]) -> bool:
    variation, is_whole = settings.variation, len(sources) == 1 and sources[0].avoid is None
    is_usual = variation.wants_novelty and not variation.frees_subjects
    return is_whole and is_usual and not settings.is_latent
