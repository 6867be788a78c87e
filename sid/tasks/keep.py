"""The paper's region of interest: one part stays, and the rest is generated around it."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from sid.engines.scene.diffusion import Scene
from sid.engines.scene.parameters import FREE_CHOICES, SEAM_TIERS, TIERS, SceneParameters
from sid.engines.scene.staging import lone_subject
from sid.features.morphology import depth
from sid.features.saliency import upsample_mask
from sid.imaging.canvas import Canvas
from sid.imaging.warp import Homography
from sid.io.read import ImageLike
from sid.patches.source import Source
from sid.planning.constraints import Pins
from sid.planning.hole import Hole
from sid.planning.plan import Plan
from sid.planning.resolve import resolve
from sid.planning.variation import Variation
from sid.render.composite import Composite
from sid.runs.request import Request
from sid.runs.run import Run
from sid.settings import Options

# The rest has to meet the kept region at its own height.
LAYOUT = SceneParameters(
    row_pull=1.5,
    drift_cost=15.0,
    novelty=2.5,
    drafts=8,
    roughness=3.0,
    tiers=SEAM_TIERS,
)
# Smaller patches than `generate` has, or those that reach the pins would settle everything.
COARSEST = 2.7
# A region under this share of the picture is a subject, and a second, broken copy would spoil it.
LARGEST_SUBJECT = 0.25
# A lone subject of which this share is painted is kept whole.
PAINTED_SHARE = 0.15
# The rest has room for a layout with this share of the picture, or this depth in shorter sides.
ROOMY_SHARE, ROOMY_DEPTH = 0.67, 0.45
# Without room, it is mostly rim, which takes smaller patches and more search to meet.
HEMMED_LAYOUT = replace(LAYOUT, roughness=0.0, tiers=TIERS)
HEMMED_CHOICES: dict[str, Any] = {"levels_tone": True, "coarsest": 4.0}


def keep(
    source: ImageLike,
    mask: ImageLike,
    *,
    avoid: ImageLike | None = None,
    invert: bool = False,
    **options: Unpack[Options],
) -> Run:
    """A new picture around a region that stays as it is.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        mask: White where the source is kept, bit for bit. A soft edge fades.
        avoid: White where no patch may be taken from.
        invert: Takes `mask` the other way round: black selects, or what was erased.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> mask = np.zeros((512, 512), bool)
        >>> mask[200:300, 200:300] = True
        >>> sid.keep("assets/gravel.png", mask, seed=7).result().source_map[250, 260].tolist()
        [0, 250, 260]
    """
    request = Request("keep", locals())
    picture = request.picture("source", source)
    weights = request.mask("mask", mask, picture.size).weights
    given, settings = request.source(picture, avoid), request.settings
    if settings.is_paper:
        pins, layout, choices = Pins.in_place(picture, weights), LAYOUT.without_priors, {}
    else:
        whole = _with_subject(weights, settings.variation, given)
        pins = Pins.in_place(picture, whole, exclusive=weights.mean() < LARGEST_SUBJECT)
        layout = LAYOUT.at(settings.variation)
        choices = FREE_CHOICES | settings.variation.choices(COARSEST) if settings.searches else {}
        if settings.variation.wants_novelty and _is_hemmed_in(whole < 0.5):
            return _redraw_rest(request, given, pins, choices)
    config = resolve(settings, (given,), picture.size, **choices)
    return request.run(Plan((given,), Canvas.whole(picture.size), config, Scene(layout), (pins,)))


def _redraw_rest(request: Request, given: Source, pins: Pins, choices: dict[str, Any]) -> Run:
    """As a hole. It may hold the only sky, so it is still drawn on, but only mirrored."""
    picture, canvas, rest = given.picture, Canvas.whole(given.picture.size), pins.mask < 0.5
    first = replace(given, origin=(0, 0, 0))
    sources = first.also_avoid(rest), first.warped_by(Homography.flip(picture.size))
    config = resolve(request.settings, sources, picture.size, **choices | HEMMED_CHOICES)
    engine = Scene(HEMMED_LAYOUT.at(request.settings.variation))
    plan = Plan(sources, canvas, config, engine, (pins,), hole=Hole(canvas, canvas, picture, rest))
    return request.run(plan, Composite.of_source(given))


def _is_hemmed_in(rest: np.ndarray) -> bool:
    """A layout would put it back as it was, as each of its large patches touches what is kept."""
    share = int(np.count_nonzero(rest)) / rest.size
    return 0 < share < ROOMY_SHARE and depth(rest) < ROOMY_DEPTH * min(rest.shape)


def _with_subject(weights: np.ndarray, variation: Variation, source: Source) -> np.ndarray:
    """What a mask misses of a subject would else turn up elsewhere, as a head without a body."""
    is_sought = source.avoid is None and not variation.frees_subjects
    if not is_sought or (region := source.picture.once(lone_subject)) is None:
        return weights
    whole = upsample_mask(region, source.picture.size)
    # Where the subject is most of what was left out, it is what the caller wants drawn anew.
    is_meant = (
        weights[whole].mean() > PAINTED_SHARE
        and 2 * (1 - weights[whole]).sum() < (1 - weights).sum()
    )
    return np.maximum(weights, whole) if is_meant else weights
