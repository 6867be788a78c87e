"""What `generate`, `tile` and `retarget` do alike when their source is a texture."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sid.analysis.light import evenly_lit
from sid.analysis.survey import LEAST_TEXTURE_SIDE, Survey, texture_survey
from sid.images.canvas import Canvas
from sid.images.encoding import values_of
from sid.images.picture import Picture
from sid.images.read import ImageLike, listed
from sid.images.resize import resize_to
from sid.images.warp import Warp
from sid.kernels.channels import stacked
from sid.patches.source import Cue, Source
from sid.plans.pieces import Pieces
from sid.plans.plan import Plan
from sid.plans.tuning import SEARCH_METHODS
from sid.render.arrangement import Arrangement
from sid.request.request import Request
from sid.runs.companions import aligned
from sid.runs.run import Run

# A piece's side, in the source's, at variation 0, 0.5 and 1.
PIECE_SHARES = 0.6, 0.5, 0.22
# Joins are healed from a scale on which the source is this many patches across.
TEXTURE_CHOICES: dict[str, Any] = {"coarsest": 26, "patch_size": 9, "largest_step": 1.6}
# A tile that misses whole repeats by less than this many pixels closes as it is.
LEAST_SLIP = 1.0
# Beside the colour, all of whose channels together have 1. A map is given because it shows more.
MAP_WEIGHT = 1.5
# Up to this variation a tile keeps all but its borders: this share of the short side, on each side.
BORDERS_ONLY, BORDER_SHARE = 0.1, 0.08


def prepared(
    request: Request,
    picture: Picture,
    avoid: ImageLike | None,
    maps: ImageLike | Sequence[ImageLike] | None,
) -> Source:
    """`picture` in the light that was asked for, to be matched on its `maps` too."""
    source = request.source(picture, avoid)
    if share := request.settings.get("even_light"):
        source = replace(source, picture=evenly_lit(picture, source.visible, share))
    cues = []
    for each in [] if maps is None else listed(maps):
        read = replace(aligned(request.picture("maps", each), picture.size, "a map"), packed=True)
        values = resize_to(values_of(read, even_contrast=True), picture.size)
        weight = MAP_WEIGHT * math.sqrt(picture.pixels.shape[2] / values.shape[2])
        cues.append(Cue(weight, np.positive, picture=read.showing(values)))
    return replace(source, cues=tuple(cues))


def with_new_borders(
    request: Request, survey: Survey | None, source: Source, output: Canvas
) -> Run | None:
    """At no variation, the source with only its borders drawn again, if that can close."""
    is_as_it_stands = (
        request.variation.amount <= BORDERS_ONLY and output.size == source.picture.size
    )
    if (
        not is_as_it_stands
        or min(output.size) < LEAST_TEXTURE_SIDE
        or request.settings.get("latent")
    ):
        return None
    if source.avoid is not None or (survey and fitting_warp(survey, source, output)):
        return None
    hole = np.zeros(output.shape, bool)
    for lines, axis in ((hole, output.rows), (hole.T, output.columns)):
        if axis.edge == "wrap":
            depth = round(BORDER_SHARE * min(output.size))
            lines[:depth] = lines[-depth:] = True
    arrangement = replace(Arrangement.copying(source), canvas=output)
    fills = request.fills(arrangement, hole)
    return request.start(arrangement.covered(*fills), fills[0])


def survey_of(request: Request, source: Source) -> Survey | None:
    """None unless the source is a texture, and the caller has left the layout to us."""
    settings = request.settings
    is_ours = settings.get("method", "auto") in SEARCH_METHODS and "scales" not in settings
    if request.paper or settings.get("latent") or not is_ours:
        return None
    return source.visible.once(texture_survey, *(cue.picture for cue in source.cues if cue.picture))


def fitting_warp(survey: Survey, source: Source, output: Canvas) -> Warp | None:
    """What makes a tile hold whole repeats, if it does not already."""
    if not survey.is_regular:
        return None
    size, wraps = source.picture.size, (output.rows.edge == "wrap", output.columns.edge == "wrap")
    steps = survey.waves.closing((output.size[1] / size[1], output.size[0] / size[0]), wraps)
    slips = (steps - np.eye(2)) * np.divide(output.size, size)[::-1] * np.array(size[::-1])[:, None]
    return Warp(steps, size) if np.abs(slips).max() >= LEAST_SLIP else None


def quilted(request: Request, survey: Survey | None, source: Source, output: Canvas) -> Plan | None:
    """A plan that lays the source out in large pieces, if it can be."""
    if survey is None:
        return None
    features = stacked([survey.features, survey.joints])
    waves = survey.waves if survey.is_regular else None
    if (warp := fitting_warp(survey, source, output)) and waves:
        source = source.warped(warp)
        features = warp.apply(Picture(features, packed=True)).pixels
        waves = waves.bent(warp.steps, np.divide(source.picture.size, warp.size)[::-1])
    share = float(np.interp(request.variation.amount, (0, 0.5, 1), PIECE_SHARES))
    is_novel = request.variation.wants_novelty
    pieces = Pieces(features, waves, share, is_novel, source.picture.size, output, source.avoid)
    if not pieces.is_feasible:
        return None
    if warp:
        request.notices.append(_fitting_notice(warp))
    tuning = request.tuning([source], output.size, **TEXTURE_CHOICES)
    return Plan((source,), output.size, tuning, output.edges, pieces=pieces)


def _fitting_notice(warp: Warp) -> str:
    (down, lean), (tilt, across) = np.linalg.inv(warp.steps) - np.eye(2)
    changes = {"in width": across, "in height": down, "in slant": max(lean, tilt, key=abs)}
    named = ", ".join(
        f"{share:+.1%} {name}" for name, share in changes.items() if abs(share) >= 5e-4
    )
    return f"the pattern was changed by {named or 'a hair'}, so that the tile holds whole repeats"
