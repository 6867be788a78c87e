"""Outpainting: a larger canvas around the untouched original."""

from dataclasses import replace
from typing import Unpack

import numpy as np

from sid.engines.inpaint.borders import borders_around, uncut_subjects
from sid.engines.inpaint.scan_frame import frame_thickness, paint_out_frame
from sid.errors import InputError
from sid.features.subject_parts import instances_in
from sid.imaging.canvas import Canvas
from sid.imaging.size import size_text
from sid.io.read import ImageLike
from sid.runs.request import LinesLike, Request, SizeLike
from sid.runs.run import Run
from sid.runs.zooming import anchored_corner, fitting_zoom, zoom_factor
from sid.settings import TASKS, Options
from sid.tasks.analysis import held_subjects, subjects_in
from sid.tasks.borders import run_with_borders

DEFAULTS = TASKS["extend"].defaults


def extend(
    source: ImageLike,
    size: SizeLike,
    anchor: str | tuple[int, int] = DEFAULTS["anchor"],
    *,
    avoid: ImageLike | None = None,
    zoom: float | str = DEFAULTS["zoom"],
    subjects: ImageLike | None = DEFAULTS["subjects"],
    lines: LinesLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """A larger picture around the untouched original.

    Its subjects are not drawn again, unless they are only guessed and `variation` is 0.9 or more.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        size: (width, height) or text such as "1600x600", no smaller than the zoomed source.
        anchor: Where the original sits: "centre", a side such as "left", a corner such as
            "bottom-right", or so many pixels (across, down).
        avoid: White where no patch may be taken from.
        zoom: How large the source's content comes out: a factor up to 8, or "fit" for the largest
            at which all of it lies inside the result. "auto" is as in `generate`.
        subjects: A mask of what is not drawn again; "model" to have `select` find it; or
            "auto" to guess with no model.
        lines: Polylines of (across, down) points in the result, each running from the original
            into the new border. What lies along the known part carries on along the rest.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> result = sid.extend("assets/rocket.jpg", (800, 427), "right", seed=7).result()
        >>> result.source_map[0, 160].tolist()
        [0, 0, 0]
    """
    request = Request("extend", locals())
    given = request.source(request.picture("source", source), avoid)
    known = request.subjects(given.picture)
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
    borders = borders_around(picture.size, canvas, top, left)
    held = held_subjects(request, original, known)
    if held is None and (known is None or known.any()):
        held = uncut_subjects(subjects_in(request.settings, original), original, borders)
    elif held is not None and known is not None and _is_cut(known, borders):
        request.notices.append("the picture's edge cuts a subject, which will end there")
    return run_with_borders(request, original, held, canvas, (top, left))


def _is_cut(subjects: np.ndarray, borders: tuple[int, ...]) -> bool:
    cuts = (np.concatenate([each.cuts(0), each.cuts(1)]) for each in instances_in(subjects))
    return any((each & np.greater(borders, 0)).any() for each in cuts)
