"""Outpainting: a larger canvas around the untouched original."""

import math
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from sid.errors import InputError
from sid.images.canvas import Canvas
from sid.images.read import ImageLike
from sid.patches.source import Source
from sid.plans.filling import BORDERING, TEXTURE
from sid.plans.plan import Layout, Pins, Plan
from sid.plans.region import Region
from sid.render.arrangement import Arrangement
from sid.request.request import Request, SizeLike
from sid.runs.run import Run
from sid.settings import ANCHORS, Options

# Carried sideways for more than this share of the source, its edge would stutter. That needs a
# layout of its own, at the original's heights, with some call to use the rest of it.
WIDE_BORDER = 0.3
LAYOUT = Layout(row_pull=4.0, balance=0.3)
WIDE_CHOICES: dict[str, Any] = {
    "coarsest": 3.5,
    "largest_shrink": math.inf,
    "first_sigma": 1.0,
    "steps": 10,
}


def extend(
    source: ImageLike,
    size: SizeLike,
    anchor: str = "centre",
    *,
    avoid: ImageLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """A larger picture around the untouched original.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        size: (width, height) or text such as "1600x600", no smaller than the source.
        anchor: Where the original sits: "centre", a side such as "left", or a corner such as
            "bottom-right".
        avoid: White where no patch may be taken from.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> result = sid.extend("assets/rocket.jpg", (800, 427), "right", seed=7).result()
        >>> result.source_map[0, 160].tolist()
        [0, 0, 0]
    """
    request = Request("extend", options, size=size, anchor=anchor)
    request.refuse_latent()
    picture = request.picture("source", source)
    (width, height), canvas = picture.size, Canvas.whole(request.size(picture))
    wider, taller = canvas.size[0] - width, canvas.size[1] - height
    if min(wider, taller) < 0:
        raise InputError(
            f"size is {canvas.size[0]}x{canvas.size[1]}; to extend this source it must be at least "
            f"{width}x{height}"
        )
    row, column = divmod(ANCHORS.index(request.settings.get("anchor", "centre")), 3)
    left, top = wider * column // 2, taller * row // 2
    sources = (replace(request.source(picture, avoid), cues=(TEXTURE,)),)
    choices = BORDERING.choices(max(left, top, wider - left, taller - top), request.variation)
    layout = None
    if max(left, wider - left) > WIDE_BORDER * width:
        frame = np.divide((left, top, left + width, top + height), 2 * canvas.size)
        layout = request.layout(replace(LAYOUT, frame=tuple(frame)))
        choices |= WIDE_CHOICES
    place = canvas.covering(top + np.arange(height), left + np.arange(width))
    plan = Plan(
        sources,
        canvas.size,
        request.tuning(sources, canvas.size, **choices),
        layout=layout,
        region=Region(canvas, place, Source(picture, (TEXTURE,)), home=(-top, -left)),
        filling=BORDERING.boldness,
    )
    return request.run(plan, Arrangement(sources, canvas, (Pins.whole(picture, top, left),)))
