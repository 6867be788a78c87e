"""Retargeting: the source's scene at another size, with its subjects and grain unstretched."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from sid.engines.quilt.quilt_plan import plan_quilt, texture_of
from sid.engines.reshape.deformation import solve_mesh
from sid.engines.reshape.importance import Importance, measure_importance
from sid.engines.reshape.reshape_parameters import ReshapeParameters
from sid.engines.reshape.retexture import Retexture
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.scene_parameters import NO_PRIORS, SceneParameters
from sid.engines.scene.sketch import Sketch
from sid.engines.scene.spans import Span, pin_spans, spread_spans
from sid.engines.scene.subjects import subject_mask, subjects_in
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import Encoding
from sid.imaging.mesh import Mesh
from sid.imaging.picture import Picture, Size
from sid.imaging.resize import shrink_size
from sid.io.read import ImageLike
from sid.patches.source import Source
from sid.planning.plan import Engine, Plan
from sid.planning.resolve import Settings, resolve
from sid.runs.request import Request, SizeLike
from sid.runs.run import Run
from sid.settings import Options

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


def retarget(
    source: ImageLike,
    size: SizeLike,
    protect: ImageLike | None = None,
    *,
    avoid: ImageLike | None = None,
    zoom: float | str = "auto",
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
    request = Request(
        "retarget", options, size=size, zoom="auto" if zoom is None else zoom, invert=invert or None
    )
    given = request.source(request.picture("source", source), avoid)
    settings, size, held = request.settings, request.size(given.picture), None
    if protect is not None:
        request.refuse_latent("protect")
        held = request.mask("protect", protect, given.picture.size).region
    zoomed = request.zoom(given, request.zoom_factor(given, size, is_held=held is not None))
    if held is not None:
        return request.run(_plan_scene(request, given, zoomed, size, zoomed.align_mask(held)))
    texture = texture_of(settings, zoomed)
    if texture and not texture.is_regular and _has_plain_subject(settings, given):
        texture = None
    if plan := plan_quilt(settings, texture, zoomed, Canvas.whole(size)):
        return request.run(plan)
    return request.run(_plan_scene(request, given, zoomed, size, None))


def _has_plain_subject(settings: Settings, source: Source) -> bool:
    return any(each.prominence >= PLAIN_PROMINENCE for each in subjects_in(settings, source).found)


def _plan_scene(
    request: Request, given: Source, source: Source, size: Size, protected: np.ndarray | None
) -> Plan:
    """`given` is the `source` before it was zoomed, which is what has been analysed."""
    settings, held, role = request.settings, protected, "avoid" if protected is None else "protect"
    is_sampled = bool(settings.get("latent")) or settings.variation.amount >= REARRANGING
    if is_sampled and held is None:
        held = subject_mask(subjects_in(settings, given), source, size)
    kept: list[Sequence[Span]] = [(), ()]
    if held is not None:
        kept = [
            spread_spans(held.max(axis=1), size[1], "tall"),
            spread_spans(held.max(axis=0), size[0], "wide"),
        ]
    engine: Engine
    if settings.is_paper:
        engine, choices = Scene(NO_PRIORS, Sketch(source, sigma=0.0)), PAPER_CHOICES
    else:
        parameters = ReshapeParameters.at(settings.variation)
        importance: Importance = given.visible.once(measure_importance, protected is None)
        mesh = solve_mesh(importance, held, source.picture.size, size, parameters, request.seed)
        kept = [
            [span._replace(shift=round(stretch.places[span.start]) - span.start) for span in spans]
            for spans, stretch in zip(kept, mesh, strict=True)
        ]
        if is_sampled:
            engine, choices = Scene(LAYOUT, _sketch(settings, source.visible, mesh, size)), CHOICES
        else:
            engine = Retexture(parameters, source, importance, mesh)
            choices = parameters.choices(min(source.picture.size))
    drawn_on = source if held is None else source.also_avoid(held)
    config = resolve(settings, [drawn_on], size, role=role, **choices)
    pins = pin_spans(source.picture, held, kept)
    return Plan((source,), Canvas.whole(size), config, engine, pins)


def _sketch(settings: Settings, picture: Picture, mesh: Mesh, size: Size) -> Sketch:
    side = LATENT_SKETCH_SIDE if settings.get("latent") else SKETCH_SIDE
    small, canvas = (
        picture.subsample(side),
        Canvas.whole(shrink_size(size, max(1, max(size) / side))),
    )
    encoding = Encoding.of([small], even_contrast=False)
    deformed = picture.with_pixels(
        encoding.decode(mesh.apply(encoding.encode(small.pixels), canvas))
    )
    noise = float(np.interp(settings.variation.amount, (0, REARRANGING, 1), NOISES))
    return Sketch(Source(deformed), noise, hold=HOLD, held_scales=HELD_SCALES)
