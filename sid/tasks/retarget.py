"""Retargeting: the source's composition at other proportions, made of its unstretched patches."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from sid.engines.quilt.quilt_plan import plan_quilt, texture_of
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.scene_parameters import NO_PRIORS, SceneParameters
from sid.engines.scene.sketch import Sketch
from sid.engines.scene.spans import max_pool, pin_spans, spread_spans, stretch_strips
from sid.engines.scene.splice import Extent, Kept, Splice, pick_strips, splice_strips
from sid.engines.scene.subjects import subject_mask, subjects_in
from sid.features.horizon import RowMap, stretch_rows
from sid.features.saliency import Subjects
from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture, Size
from sid.io.read import ImageLike
from sid.patches.source import Source
from sid.planning.plan import Plan
from sid.planning.resolve import resolve
from sid.planning.variation import lerp
from sid.runs.request import Request, SizeLike
from sid.runs.run import Run
from sid.settings import Options

# The sketch gives the layout, so the sampler only heals its joins: on a larger scale than usual, in
# few steps, with little call to use every patch.
CHOICES: dict[str, Any] = {"eta": 1.0, "coarsest": 2.6, "steps": 6}
# Its coarsest scale is the resized source itself, about one patch high.
PAPER_CHOICES: dict[str, Any] = {"eta": 1.0, "coarsest": 1.3}
LAYOUT = SceneParameters(balance=0.3)
HOLD, HELD_SCALES = 0.35, 3
# From variation 0 to 1: the noise that hides the sketch, and the chance in its joins.
NOISES, JITTERS = (0.35, 0.95), (0.0, 2.0)
# A codec will shrink the sketch again, so it gets a large one.
CODEC_SKETCH_SIDE = 2048
# How firmly a thing keeps its share of the way across: if it was found, and if it was painted.
FOUND_DRIFT, PAINTED_DRIFT = 0.3, 30.0
# On a texture, a subject has to stand out this many times from what is around it.
PLAIN_PROMINENCE = 2.2


def retarget(
    source: ImageLike,
    size: SizeLike,
    protect: ImageLike | None = None,
    *,
    avoid: ImageLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """A picture at other proportions, with nothing in it stretched.

    Its subject is found, and appears once and whole, unless `variation` is 0.9 or more.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        size: (width, height) or text such as "1600x600".
        protect: White over what must appear once, whole and unchanged, in place of the subject.
        avoid: White where no patch may be taken from.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> sid.retarget("assets/rocket.jpg", (427, 427), seed=7).result().size
        (427, 427)
    """
    request = Request("retarget", options, size=size)
    picture = request.picture("source", source)
    sources, size = (request.source(picture, avoid),), request.size(picture)
    subjects, held = subjects_in(request.settings, sources[0]), None
    if protect is not None:
        request.refuse_latent("protect")
        held = request.mask("protect", protect, picture.size).region
    else:
        texture = texture_of(request.settings, sources[0])
        is_plain = any(each.prominence >= PLAIN_PROMINENCE for each in subjects.found)
        if texture and is_plain and not texture.is_regular:
            texture = None
        if plan := plan_quilt(request.settings, texture, sources[0], Canvas.whole(size)):
            return request.run(plan)
        held = subject_mask(subjects, sources[0], size)
    kept: list[Sequence[Kept]] = [(), ()]
    if held is not None:
        kept = [
            spread_spans(held.max(axis=1), size[1], "tall"),
            spread_spans(held.max(axis=0), size[0], "wide"),
        ]
    drawn_on = sources if held is None else (sources[0].also_avoid(held),)
    role = "avoid" if protect is None else "protect"
    if request.settings.is_paper:
        config = resolve(request.settings, drawn_on, size, role=role, **PAPER_CHOICES)
        sketch = Sketch(sources[0], sigma=0.0)
        return request.run(
            Plan(
                sources,
                Canvas.whole(size),
                config,
                Scene(NO_PRIORS, sketch),
                pin_spans(picture, held, kept),
            )
        )

    drift = FOUND_DRIFT if protect is None else PAINTED_DRIFT
    splices, heights = _splices(request, sources[0].visible, size, subjects, held, kept, drift)
    side = CODEC_SKETCH_SIDE if request.settings.get("latent") else None
    strips = pick_strips(sources[0].visible, [each.places for each in splices], side)
    noise = lerp(NOISES, request.settings.variation.amount)
    plan = Plan(
        sources,
        Canvas.whole(size),
        resolve(request.settings, drawn_on, size, role=role, **CHOICES),
        Scene(LAYOUT, Sketch(Source(strips), noise, hold=HOLD, held_scales=HELD_SCALES), heights),
        pin_spans(picture, held, [each.kept for each in splices]),
    )
    return request.run(plan)


def _splices(
    request: Request,
    picture: Picture,
    size: Size,
    subjects: Subjects,
    held: np.ndarray | None,
    kept: Sequence[Sequence[Kept]],
    drift: float,
) -> tuple[list[Splice], RowMap | None]:
    """Down, and then across. Rows grow by stretching, since a repeat is a second horizon."""
    jitter = lerp(JITTERS, request.settings.variation.amount)
    random = np.random.default_rng(request.seed)

    def along(dimension: int) -> Splice:
        # A high power, so that one small thing counts for its whole row or column.
        saliency = np.mean(subjects.saliency**4, axis=1 - dimension) ** 0.25
        extent = Extent(size[1 - dimension], saliency, kept[dimension], drift)
        return splice_strips(picture, dimension, extent, jitter, random)

    if size[1] <= picture.size[1]:
        return [along(0), along(1)], None
    heights = stretch_rows(picture, max_pool(held), size[1] / picture.size[1])
    return [stretch_strips(heights, kept[0], picture.size[1], size[1]), along(1)], heights
