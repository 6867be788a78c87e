"""Outpainting: a larger canvas around the untouched original."""

from dataclasses import replace
from typing import Unpack

from sid.engines.inpaint.borders import WIDE_LAYOUT, plan_borders
from sid.engines.inpaint.scan_frame import frame_thickness, paint_out_frame
from sid.errors import InputError
from sid.imaging.canvas import Canvas
from sid.imaging.picture import size_text
from sid.io.read import ImageLike
from sid.planning.constraints import Pins
from sid.render.composite import Composite
from sid.render.elements import Copied
from sid.runs.request import Request, SizeLike
from sid.runs.run import Run
from sid.runs.zooming import anchored_corner, fitting_zoom, zoom_factor
from sid.settings import TASKS, Options
from sid.tasks.analysis import subjects_in

DEFAULTS = TASKS["extend"].defaults


def extend(
    source: ImageLike,
    size: SizeLike,
    anchor: str | tuple[int, int] = DEFAULTS["anchor"],
    *,
    avoid: ImageLike | None = None,
    zoom: float | str = DEFAULTS["zoom"],
    **options: Unpack[Options],
) -> Run:
    """A larger picture around the untouched original.

    Its subject is found, and not drawn again, unless `variation` is 0.9 or more.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        size: (width, height) or text such as "1600x600", no smaller than the zoomed source.
        anchor: Where the original sits: "centre", a side such as "left", a corner such as
            "bottom-right", or so many pixels (across, down).
        avoid: White where no patch may be taken from.
        zoom: How large the source's content comes out: a factor up to 8, or "fit" for the largest
            at which all of it lies inside the result. "auto" is as in `retarget`.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> result = sid.extend("assets/rocket.jpg", (800, 427), "right", seed=7).result()
        >>> result.source_map[0, 160].tolist()
        [0, 0, 0]
    """
    request = Request("extend", locals())
    given = request.source(request.picture("source", source), avoid)
    if thickness := frame_thickness(given.picture):
        given = replace(given, picture=paint_out_frame(given.picture, thickness))
        request.notices.append(
            f"source has a line {thickness} px thick around it, as a scan has; it is painted out"
        )
    canvas = Canvas.whole(request.size(given.picture))
    factor = zoom_factor(request.settings["zoom"], given, canvas.size)
    if isinstance(request.settings.get("zoom"), str):
        factor = min(factor, fitting_zoom(given.picture.size, canvas.size))
    original = request.zoom(given, factor)
    picture, (width, height) = original.picture, original.picture.size
    wider, taller = canvas.size[0] - width, canvas.size[1] - height
    if min(wider, taller) < 0:
        raise InputError(
            f"size is {size_text(canvas.size)}; to extend this source it must be at least "
            f'{width}x{height}, or zoom must be "fit"'
        )
    left, top = anchored_corner(request.settings["anchor"], picture.size, canvas.size)
    if not (0 <= left <= wider and 0 <= top <= taller):
        raise InputError(f"anchor is {left},{top}; at this size it must be 0,0 to {wider},{taller}")
    settings = request.settings
    layout = None if settings.is_paper else WIDE_LAYOUT.at(settings.variation)
    plan = plan_borders(
        settings, original, subjects_in(settings, original), layout, canvas, top, left
    )
    kept = Copied(Pins.whole(picture, top, left))
    return request.run(plan, Composite((original,), canvas, (kept,)))
