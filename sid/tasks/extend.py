"""Outpainting: a larger canvas around the untouched original."""

import math
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from sid.analysis.strata import outer_layers
from sid.errors import InputError
from sid.images.canvas import Canvas
from sid.images.read import ImageLike
from sid.patches.source import Source
from sid.plans.filling import BORDERING, TEXTURE
from sid.plans.plan import Layout, Pins, Plan
from sid.plans.region import Region
from sid.render.arrangement import Arrangement
from sid.request.request import Request, SizeLike
from sid.request.scenes import found_region, subjects_in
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
# The outer layer keeps so many rows on the coarsest scale, of which a layout has so many in all.
LAYER_PIXELS, LAYOUT_ROWS = 5, 21
# A subject is cut by the frame if it lies along this share of a side.
CUT_SHARE = 0.1


def extend(
    source: ImageLike,
    size: SizeLike,
    anchor: str | tuple[int, int] = "centre",
    *,
    avoid: ImageLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """A larger picture around the untouched original.

    Its subject is found, and not drawn again, unless `variation` is 0.9 or more.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        size: (width, height) or text such as "1600x600", no smaller than the source.
        anchor: Where the original sits: "centre", a side such as "left", a corner such as
            "bottom-right", or so many pixels (across, down).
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
    left, top = _corner(request.settings.get("anchor", "centre"), wider, taller)
    sources = (replace(request.source(picture, avoid), cues=(TEXTURE,)),)
    borders = top, taller - top, left, wider - left
    drawn_on = (_without_subjects(request, sources[0], borders),)
    choices, layout = BORDERING.choices(max(borders), request.variation), None
    # Above or below, only the outer layer may go on, or there would be a second horizon.
    layers = zip(np.multiply(outer_layers(sources[0].visible), height), borders, strict=False)
    layer = min((depth for depth, border in layers if border > depth / 2), default=math.inf)
    is_thin = layer < LAYER_PIXELS * height / LAYOUT_ROWS
    if max(borders[2:]) > WIDE_BORDER * width and not is_thin:
        frame = np.divide((left, top, left + width, top + height), 2 * canvas.size)
        layout = request.layout(replace(LAYOUT, frame=tuple(frame)))
        choices |= WIDE_CHOICES
    else:
        choices["largest_shrink"] = max(1.0, min(choices["largest_shrink"], layer / LAYER_PIXELS))
    place = canvas.covering(top + np.arange(height), left + np.arange(width))
    plan = Plan(
        drawn_on,
        canvas.size,
        request.tuning(drawn_on, canvas.size, **choices),
        layout=layout,
        region=Region(canvas, place, Source(picture, (TEXTURE,)), (-top, -left), layer=layer),
        filling=BORDERING.boldness,
    )
    return request.run(plan, Arrangement(sources, canvas, (Pins.whole(picture, top, left),)))


def _corner(anchor: str | tuple[int, int], wider: int, taller: int) -> tuple[int, int]:
    if isinstance(anchor, str):
        row, column = divmod(ANCHORS.index(anchor), 3)
        return wider * column // 2, taller * row // 2
    if not (0 <= anchor[0] <= wider and 0 <= anchor[1] <= taller):
        raise InputError(
            f"anchor is {anchor[0]},{anchor[1]}; at this size it must be 0,0 to {wider},{taller}"
        )
    return anchor


def _without_subjects(request: Request, source: Source, borders: tuple[int, ...]) -> Source:
    """`borders` are the top, bottom, left and right. What one of them cuts has to be continued."""

    def is_cut(region: np.ndarray) -> bool:
        sides = region[0], region[-1], region[:, 0], region[:, -1]
        return any(
            border and side.mean() > CUT_SHARE for border, side in zip(borders, sides, strict=True)
        )

    subjects = subjects_in(request, source)
    whole = [each for each in subjects.found if not is_cut(each.region)]
    held = found_region(replace(subjects, found=whole), source, source.picture.size)
    return source if held is None else source.avoiding(held)
