"""Retargeting: the source's composition at other proportions, made of its unstretched patches."""

from itertools import product
from typing import Any, Unpack

import numpy as np

from sid.analysis.splice import Stretches, spliced
from sid.errors import InputError
from sid.images.canvas import Canvas
from sid.images.placement import Placement
from sid.images.read import ImageLike
from sid.patches.source import Source
from sid.plans.looks import between
from sid.plans.plan import Layout, Pins, Plan, Sketch
from sid.request.request import Request, SizeLike
from sid.request.textures import quilted, survey_of
from sid.runs.run import Run
from sid.settings import Options

# The sketch gives the layout, so the sampler only heals its joins: on a larger scale than usual, in
# few steps, with little call to use every patch.
CHOICES: dict[str, Any] = {"eta": 1.0, "coarsest": 2.6, "steps": 6}
LAYOUT = Layout(balance=0.3)
HOLD, HELD_SCALES = 0.35, 3
# From variation 0 to 1: the noise that hides the sketch, and the chance in its joins.
NOISES, JITTERS = (0.35, 0.95), (0.0, 2.0)
# A codec will shrink the sketch again, so it gets a large one.
CODEC_SKETCH_SIDE = 2048


def retarget(
    source: ImageLike,
    size: SizeLike,
    protect: ImageLike | None = None,
    *,
    avoid: ImageLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """A picture at other proportions, with nothing in it stretched.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        size: (width, height) or text such as "1600x600".
        protect: White over what must appear once, whole and unchanged.
        avoid: White where no patch may be taken from.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> sid.retarget("assets/rocket.jpg", (427, 427), seed=7).result().size
        (427, 427)
    """
    request = Request("retarget", options, size=size)
    picture = request.picture("source", source)
    sources, size = (request.source(picture, avoid),), request.size(picture)
    rows: Stretches = []
    columns: Stretches = []
    pins, drawn_on, role = None, sources, "avoid"
    if protect is not None:
        request.refuse_latent("protect")
        held = request.mask("protect", protect, picture.size).region
        drawn_on, role = (sources[0].avoiding(held),), "protect"
        rows = _spread(held.max(axis=1), size[1], "tall")
        columns = _spread(held.max(axis=0), size[0], "wide")
        placements = tuple(
            Placement(top, left, bottom, right, down, across)
            for (top, bottom, down), (left, right, across) in product(rows, columns)
            if held[top:bottom, left:right].any()
        )
        pins = Pins(picture, held.astype(np.float32), placements, exclusive=True)
    elif plan := quilted(request, survey_of(request, sources[0]), sources[0], Canvas.whole(size)):
        return request.run(plan)
    if request.paper:
        tuning = request.tuning(drawn_on, size, role=role, eta=1.0)
        sketch = Sketch(sources[0], sigma=1.0, hold=1.0)
        return request.run(Plan(sources, size, tuning, sketch=sketch, pins=pins))

    amount, random = request.variation.amount, np.random.default_rng(request.seed)
    side = CODEC_SKETCH_SIDE if request.settings.get("latent") else None
    strips = spliced(
        sources[0].visible, size, rows, columns, between(JITTERS, amount), random, side
    )
    sketch = Sketch(Source(strips), between(NOISES, amount), hold=HOLD, held_scales=HELD_SCALES)
    tuning = request.tuning(drawn_on, size, role=role, **CHOICES)
    return request.run(Plan(sources, size, tuning, layout=LAYOUT, sketch=sketch, pins=pins))


def _spread(protected: np.ndarray, length: int, extent: str) -> Stretches:
    """Where each protected run along an axis goes when only the gaps change length."""
    starts, stops = np.flatnonzero(np.diff(protected, prepend=False, append=False)).reshape(-1, 2).T
    needed = int(protected.sum())
    if needed > length:
        raise InputError(
            f"protect covers {needed} px, but size is only {length} px {extent}; "
            "protect less or choose a larger size"
        )
    free = len(protected) - needed
    free_before = starts - (np.cumsum(stops - starts) - (stops - starts))
    share = free_before / free if free else np.array([0.5])
    shifts = np.rint(share * (length - needed)).astype(int) - free_before
    return list(zip(starts.tolist(), stops.tolist(), shifts.tolist(), strict=True))
