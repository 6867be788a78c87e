"""Retargeting: the source's scene at another size, with its subjects and grain unstretched."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from sid.engines.quilt.quilt_plan import plan_quilt
from sid.engines.reshape.deformation import solve_mesh
from sid.engines.reshape.importance import Importance, measure_importance
from sid.engines.reshape.parameters import ReshapeParameters
from sid.engines.reshape.retexture import Retexture
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.parameters import NO_PRIORS, SceneParameters
from sid.engines.scene.sketch import Sketch
from sid.engines.scene.spans import Span, pin_spans, spread_spans
from sid.engines.scene.subjects import subject_mask
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import Encoding
from sid.imaging.mesh import Mesh
from sid.imaging.picture import Size
from sid.imaging.resize import shrink_size
from sid.io.read import ImageLike
from sid.patches.source import Source
from sid.planning.plan import Engine, Plan
from sid.planning.resolve import Settings, resolve
from sid.runs.request import Request, SizeLike
from sid.runs.run import Run
from sid.runs.zooming import zoom_factor
from sid.settings import TASKS, Options
from sid.tasks.analysis import subjects_in, texture_of

DEFAULTS = TASKS["retarget"].defaults
# Its coarsest scale is the resized source itself, about one patch high.
PAPER_CHOICES: dict[str, Any] = {"eta": 1.0, "coarsest": 1.3}
# From this variation up the deformed scene is only a sketch, from which a layout is sampled.
REARRANGING = 0.75
# That heals rather than composes: on a large scale, in few steps, with little call for every patch.
CHOICES: dict[str, Any] = {"eta": 1.0, "coarsest": 2.6, "steps": 6}
LAYOUT = SceneParameters(balance=0.3, drafts=1)
HOLD, HELD_SCALES = 0.35, 3
# The noise that hides the sketch, at variation 0, at that variation and at 1.
NOISES = 0.2, 0.6, 0.95
# The sketch's longer side. A codec will shrink it again, so it gets a large one.
SKETCH_SIDE, LATENT_SKETCH_SIDE = 512, 2048
# On a texture, a subject has to stand out this many times from what is around it.
PLAIN_PROMINENCE = 2.2

Spans = Sequence[Sequence[Span]]


def retarget(
    source: ImageLike,
    size: SizeLike,
    protect: ImageLike | None = None,
    *,
    avoid: ImageLike | None = None,
    zoom: float | str = DEFAULTS["zoom"],
    invert: bool = False,
    **options: Unpack[Options],
) -> Run:
    """The same scene at another size, in which calm parts give and subjects keep their shape.

    From a `variation` of 0.75 the rest is rearranged, and from 0.9 the subjects too.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        size: (width, height) or text such as "1600x600".
        protect: White over what must appear once, whole and unchanged, in place of the subject.
        avoid: White where no patch may be taken from.
        zoom: How large the source's content comes out: a factor up to 8, "fit" to hold all of it,
            or "auto", which scales a scene if both its sides grow, or both shrink.
        invert: Takes `protect` the other way round: black selects, or what was erased.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> sid.retarget("assets/rocket.jpg", (427, 427), seed=7).result().size
        (427, 427)
    """
    request = Request("retarget", locals())
    given = request.source(request.picture("source", source), avoid)
    settings, size, held = request.settings, request.size(given.picture), None
    if protect is not None:
        request.refuse_latent("protect")
        held = request.mask("protect", protect, given.picture.size).region
    zoomed = request.zoom(given, zoom_factor(settings["zoom"], given, size, held is not None))
    protected = None if held is None else zoomed.align_mask(held)
    plans = Retargeting(settings, request.seed, given, zoomed, size, protected)
    if settings.is_paper:
        return request.run(plans.resized())
    if settings.is_latent:
        return request.run(plans.rearranged(LATENT_SKETCH_SIDE))
    if settings.variation.amount >= REARRANGING:
        return request.run(plans.quilted() or plans.rearranged(SKETCH_SIDE))
    return request.run(plans.quilted() or plans.reshaped())


@dataclass(frozen=True)
class Retargeting:
    """The ways to plan it."""

    settings: Settings
    seed: int
    given: Source
    """The `source` before it was zoomed, which is what has been analysed."""
    source: Source
    size: Size
    protected: np.ndarray | None

    def resized(self) -> Plan:
        """The paper's: the coarsest scale is the resized source."""
        engine = Scene(NO_PRIORS, Sketch(self.source, sigma=0.0))
        return self._plan(engine, PAPER_CHOICES, self.protected, self._spread(self.protected))

    def quilted(self) -> Plan | None:
        """None unless it is a texture, with nothing on it to keep whole."""
        settings = self.settings
        texture = texture_of(settings, self.source) if self.protected is None else None
        if texture and not texture.is_regular:
            found = subjects_in(settings, self.given).found
            if any(each.prominence >= PLAIN_PROMINENCE for each in found):
                return None
        return plan_quilt(settings, texture, self.source, Canvas.whole(self.size))

    def reshaped(self) -> Plan:
        """The deformed scene, with its stretched textures laid anew."""
        (mesh, spans), parameters = self._deform(self.protected), self._parameters
        engine = Retexture(parameters, self.source, self._importance, mesh)
        choices = parameters.choices(min(self.source.picture.size))
        return replace(self._plan(engine, choices, self.protected, spans), deformed=engine.deformed)

    def rearranged(self, sketch_side: int) -> Plan:
        """A new layout around the subjects, with the deformed scene for a sketch."""
        held = self.protected
        if held is None:
            held = subject_mask(subjects_in(self.settings, self.given), self.source, self.size)
        mesh, spans = self._deform(held)
        return self._plan(Scene(LAYOUT, self._sketch(mesh, sketch_side)), CHOICES, held, spans)

    @property
    def _parameters(self) -> ReshapeParameters:
        return ReshapeParameters.at(self.settings.variation)

    @property
    def _importance(self) -> Importance:
        return self.given.visible.once(measure_importance, self.protected is None)

    def _spread(self, held: np.ndarray | None) -> Spans:
        """The rows and the columns that are held. It is an error if they cannot fit."""
        if held is None:
            return [(), ()]
        return [
            spread_spans(held.max(axis=1), self.size[1], "tall"),
            spread_spans(held.max(axis=0), self.size[0], "wide"),
        ]

    def _deform(self, held: np.ndarray | None) -> tuple[Mesh, Spans]:
        kept, own = self._spread(held), self.source.picture.size
        mesh = solve_mesh(self._importance, held, own, self.size, self._parameters, self.seed)
        return mesh, [
            [span._replace(shift=round(stretch.places[span.start]) - span.start) for span in spans]
            for spans, stretch in zip(kept, mesh, strict=True)
        ]

    def _sketch(self, mesh: Mesh, side: int) -> Sketch:
        small = self.source.visible.subsample(side)
        canvas = Canvas.whole(shrink_size(self.size, max(1, max(self.size) / side)))
        encoding = Encoding.of([small], even_contrast=False)
        deformed = encoding.decode(mesh.apply(encoding.encode(small.pixels), canvas))
        noise = float(np.interp(self.settings.variation.amount, (0, REARRANGING, 1), NOISES))
        sketched = Source(self.source.visible.with_pixels(deformed))
        return Sketch(sketched, noise, hold=HOLD, held_scales=HELD_SCALES)

    def _plan(
        self, engine: Engine, choices: dict[str, Any], held: np.ndarray | None, spans: Spans
    ) -> Plan:
        source, role = self.source, "avoid" if self.protected is None else "protect"
        drawn_on = source if held is None else source.also_avoid(held)
        config = resolve(self.settings, [drawn_on], self.size, role=role, **choices)
        pins = pin_spans(source.picture, held, spans)
        return Plan((source,), Canvas.whole(self.size), config, engine, pins)
