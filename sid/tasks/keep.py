"""The paper's region of interest: one part stays, and the rest is generated around it."""

from typing import Unpack

import numpy as np

from sid.engines.scene.diffusion import Scene
from sid.engines.scene.parameters import FREE_CHOICES, SEAM_TIERS, SceneParameters
from sid.engines.scene.staging import lone_subject
from sid.features.saliency import upsample_mask
from sid.imaging.canvas import Canvas
from sid.io.read import ImageLike
from sid.patches.source import Source
from sid.planning.constraints import Pins
from sid.planning.plan import Plan
from sid.planning.resolve import resolve
from sid.planning.variation import Variation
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
    sources, settings = (request.source(picture, avoid),), request.settings
    if settings.is_paper:
        pins, layout, choices = Pins.in_place(picture, weights), LAYOUT.without_priors, {}
    else:
        whole = _with_subject(weights, settings.variation, sources[0])
        pins = Pins.in_place(picture, whole, exclusive=weights.mean() < LARGEST_SUBJECT)
        layout = LAYOUT.at(settings.variation)
        choices = FREE_CHOICES | settings.variation.choices(COARSEST) if settings.searches else {}
    config = resolve(settings, sources, picture.size, **choices)
    return request.run(Plan(sources, Canvas.whole(picture.size), config, Scene(layout), (pins,)))


def _with_subject(weights: np.ndarray, variation: Variation, source: Source) -> np.ndarray:
    """What a mask misses of a subject would else turn up elsewhere, as a head without a body."""
    is_sought = source.avoid is None and not variation.frees_subjects
    if not is_sought or (region := source.picture.once(lone_subject)) is None:
        return weights
    whole = upsample_mask(region, source.picture.size)
    return np.maximum(weights, whole) if weights[whole].mean() > PAINTED_SHARE else weights
