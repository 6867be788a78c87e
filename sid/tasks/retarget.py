"""Retargeting: the source's scene at another size, with its subjects and its grain undeformed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from sid.engines.inpaint.borders import WIDE_LAYOUT
from sid.engines.quilt.quilt_plan import plan_quilt
from sid.engines.reshape.deformation import solve_mesh
from sid.engines.reshape.framing import rigid_strips
from sid.engines.reshape.parameters import ReshapeParameters
from sid.engines.reshape.retexture import Retexture
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.parameters import NO_PRIORS, SceneParameters
from sid.engines.scene.sketch import Sketch
from sid.engines.scene.spans import Span, moved_spans, pin_spans, spread_spans
from sid.engines.scene.subjects import leaves_room, subject_mask, with_margin
from sid.features.morphology import max_pool
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import Encoding
from sid.imaging.mesh import Mesh
from sid.imaging.resize import shrink_size, shrink_to_side
from sid.imaging.size import Size
from sid.imaging.warp import Crop
from sid.io.read import ImageLike
from sid.patches.source import Source
from sid.planning.plan import Engine, Plan
from sid.planning.resolve import Settings, resolve
from sid.render.composite import Composite
from sid.runs.request import Request, SizeLike
from sid.runs.run import Run
from sid.settings import TASKS, Options
from sid.tasks.analysis import subjects_in, texture_of
from sid.tasks.borders import run_with_borders
from sid.tasks.reframing import REARRANGING, Reframing

DEFAULTS = TASKS["retarget"].defaults
# Its coarsest scale is the resized source itself, about one patch high.
PAPER_CHOICES: dict[str, Any] = {"eta": 1.0, "coarsest": 1.3}
# A layout from a sketch heals rather than composes: on a large scale, in few steps, with little
# call for every patch.
CHOICES: dict[str, Any] = {"eta": 1.0, "coarsest": 2.6, "steps": 6}
LAYOUT = SceneParameters(balance=0.3, drafts=1)
# A wide border has no call to use all of the scene, which would bring its things round again.
BORDER_LAYOUT = replace(WIDE_LAYOUT, balance=0.05)
# Of the short side: what a border also covers of the picture.
RIM_SHARE = 0.014
HOLD, HELD_SCALES = 0.35, 3
# The noise that hides the sketch, at variation 0, where rearranging starts, and at 1.
NOISES = 0.2, 0.6, 0.95
# The sketch's longer side. A codec will shrink it again, so it gets a large one.
SKETCH_SIDE, LATENT_SKETCH_SIDE = 512, 2048


def retarget(
    source: ImageLike,
    size: SizeLike,
    protect: ImageLike | None = None,
    *,
    avoid: ImageLike | None = None,
    zoom: float | str = DEFAULTS["zoom"],
    invert: bool = False,
    subjects: ImageLike | None = DEFAULTS["subjects"],
    crop: bool = DEFAULTS["crop"],
    **options: Unpack[Options],
) -> Run:
    """The same scene at another size, in which subjects are only ever scaled evenly and moved.

    It crops, scales, stretches calm parts or adds new borders, whichever harms least. From a
    `variation` of 0.75 the rest is rearranged, and from 0.9 guessed subjects too.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        size: (width, height) or text such as "1600x600".
        protect: White over what must appear once, whole and unchanged. If that cannot fit, it
            is scaled until it does.
        avoid: White where no patch may be taken from.
        zoom: How large the source's content comes out: a factor up to 8, "fit" to hold all of it,
            or "auto" for whichever harms least.
        invert: Takes `protect` the other way round: black selects, or what was erased.
        subjects: A mask of what must keep its shape; "model" to have `select` find it; or
            "auto" to guess with no model.
        crop: False keeps every part of the scene.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> sid.retarget("assets/rocket.jpg", (427, 427), seed=7).result().size
        (427, 427)
    """
    request = Request("retarget", locals())
    reframing = Reframing.of(request, source, protect, avoid)
    settings, given, size = request.settings, reframing.source, reframing.size
    if settings.is_paper or reframing.is_texture:
        zoomed = request.zoom(given, reframing.plain_zoom)
        if settings.is_paper:
            request.notices += reframing.scaling_notices(reframing.plain_zoom)
            return request.run(_resized(settings, zoomed, size, reframing.protected))
        if plan := plan_quilt(settings, texture_of(settings, zoomed), zoomed, size):
            return request.run(plan)
    request.notices += reframing.notices
    if not reframing.deforms:
        return _undeformed(request, reframing)
    plans = Deforming(reframing, request.zoom(given, reframing.framing.zoom), request.seed)
    return request.run(plans.rearranged() if reframing.rearranges else plans.reshaped())


def _resized(settings: Settings, source: Source, size: Size, protect: np.ndarray | None) -> Plan:
    """The paper's: the coarsest scale is the resized source."""
    held = None if protect is None else source.align_mask(protect)
    spans = [spread_spans(held.max(axis=1 - d), size[1 - d]) for d in (0, 1) if held is not None]
    engine = Scene(NO_PRIORS, Sketch(source, sigma=0.0))
    return _pinned(settings, source, size, engine, PAPER_CHOICES, held, spans)


def _undeformed(request: Request, reframing: Reframing) -> Run:
    """Cropped and scaled, with new borders for any lack."""
    source, size, framing = reframing.source, reframing.size, reframing.framing
    own = source.picture.size
    whole = shrink_size(own, 1 / framing.zoom)
    width, height = inner = min(whole[0], size[0]), min(whole[1], size[1])
    if inner != whole:
        source = source.transform(Crop(own, reframing.window_in(own)))
    source = request.zoom(source, framing.zoom, inner)
    if inner == size:
        return request.show(Composite.of_source(source))
    lacks = np.subtract(size, inner)[::-1]
    before = np.rint([axis.lead * lack for axis, lack in zip(framing.axes, lacks, strict=True)])
    # A scan or a lens often leaves a dark line along an edge, which would then run through it.
    rim = int(RIM_SHARE * min(inner)) * (request.settings["crop"] and reframing.protected is None)
    (top, left), (bottom, right) = rim * (before > 0), rim * (before < lacks)
    source = source.transform(Crop(inner, np.s_[top : height - bottom, left : width - right]))
    corner = int(before[0] + top), int(before[1] + left)
    # As much as leaves enough to draw on.
    down, across = framing.axes
    parts = (across.part(down.part(each, 0), 1) for each in reframing.content.not_to_repeat)
    masks = (with_margin(max_pool(each, source.picture.size)) for each in parts)
    held = next((each for each in masks if each.any() and leaves_room(source, each)), None)
    return run_with_borders(request, source, held, Canvas.whole(size), corner, BORDER_LAYOUT)


@dataclass(frozen=True)
class Deforming:
    """The ways to plan a scene that is squeezed or stretched."""

    reframing: Reframing
    source: Source
    """Zoomed."""
    seed: int

    def reshaped(self) -> Plan:
        """The deformed scene, with its stretched textures laid anew."""
        mesh, held = self._deform(self.reframing.content.known)
        engine = Retexture(self._parameters, self.source, self.reframing.content.importance, mesh)
        choices = self._parameters.choices(min(self.source.picture.size))
        return replace(self._plan(engine, choices, mesh, held), deformed=engine.deformed)

    def rearranged(self) -> Plan:
        """A new layout around the subjects, with the deformed scene for a sketch."""
        reframing, known = self.reframing, self.reframing.content.known
        if known is None:
            room = shrink_size(reframing.size, reframing.framing.zoom)
            guessed = subjects_in(reframing.settings, reframing.source)
            known = subject_mask(guessed, reframing.source, room)
        mesh, held = self._deform(known)
        return self._plan(Scene(LAYOUT, self._sketch(mesh)), CHOICES, mesh, held)

    @property
    def _parameters(self) -> ReshapeParameters:
        return ReshapeParameters.at(self.reframing.settings.variation)

    def _deform(self, known: np.ndarray | None) -> tuple[Mesh, np.ndarray | None]:
        """The mesh, and what it moves by whole pixels."""
        reframing, own = self.reframing, self.source.picture.size
        window, held = reframing.window_in(own), np.zeros(own[::-1], bool)
        if known is not None:
            held[window] = self.source.align_mask(known)[window]
        rigid = [self._rigid_flags(d, held.max(axis=1 - d), window[d]) for d in (0, 1)]
        importance, size = reframing.content.importance, reframing.size
        mesh = solve_mesh(importance, rigid, window, size, self._parameters, self.seed)
        # What is protected is pinned in any case, and a subject if that leaves enough to draw on.
        held = with_margin(held) if reframing.protected is None else held
        held &= rigid[0][:, None] & rigid[1]
        if self.source.avoid is not None:
            held &= ~self.source.avoid
        held &= leaves_room(self.source, held)
        if reframing.protected is not None:
            held |= self.source.align_mask(reframing.protected)
        return mesh, held if held.any() else None

    def _rigid_flags(self, d: int, held: np.ndarray, kept: slice) -> np.ndarray:
        """All that matters, if enough is left to give. Or else what is `held` or protected."""
        is_kept, length = np.zeros_like(held), self.reframing.size[1 - d]
        is_kept[kept] = True
        framing, content = self.reframing.framing, self.reframing.content
        rigid = content.rigidities[0].region if framing.rigid is None else framing.rigid
        choices = [held | rigid_strips(rigid, d, framing.axes[1 - d], len(held)), held]
        if (protected := self.reframing.protected) is not None:
            choices.append(self.source.align_mask(protected).max(axis=1 - d))
        for flags in choices:
            free, excess = (is_kept & ~flags).sum(), is_kept.sum() - length
            if excess <= free and (free or not excess):
                return flags & is_kept
        return np.zeros_like(held) if protected is None else choices[-1]

    def _sketch(self, mesh: Mesh) -> Sketch:
        settings, size = self.reframing.settings, self.reframing.size
        side = LATENT_SKETCH_SIDE if settings.is_latent else SKETCH_SIDE
        small = self.source.visible.subsample(side)
        canvas = Canvas.whole(shrink_to_side(size, side))
        encoding = Encoding.of([small], even_contrast=False)
        deformed = encoding.decode(mesh.apply(encoding.encode(small.pixels), canvas))
        noise = float(np.interp(settings.variation.amount, (0, REARRANGING, 1), NOISES))
        sketched = Source(self.source.visible.with_pixels(deformed))
        return Sketch(sketched, noise, hold=HOLD, held_scales=HELD_SCALES)

    def _plan(
        self, engine: Engine, choices: dict[str, Any], mesh: Mesh, held: np.ndarray | None
    ) -> Plan:
        spans = [moved_spans(held.max(axis=1 - d), mesh[d]) for d in (0, 1) if held is not None]
        settings, size = self.reframing.settings, self.reframing.size
        return _pinned(settings, self.source, size, engine, choices, held, spans)


def _pinned(
    settings: Settings,
    source: Source,
    size: Size,
    engine: Engine,
    choices: dict[str, Any],
    held: np.ndarray | None,
    spans: Sequence[Sequence[Span]],
) -> Plan:
    drawn_on, role = (source, "avoid") if held is None else (source.also_avoid(held), "protect")
    config = resolve(settings, [drawn_on], size, role=role, **choices)
    return Plan(
        (source,), Canvas.whole(size), config, engine, pin_spans(source.picture, held, spans)
    )
