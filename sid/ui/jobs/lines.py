"""Lines from the page, which lie on the source, as the `lines` of a result."""

from itertools import pairwise
from typing import Any

import numpy as np

from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.imaging.resize import shrink_size
from sid.imaging.samples import white_of
from sid.imaging.size import Size
from sid.io.masks import Selection
from sid.rules import Polyline
from sid.settings import TASKS
from sid.ui.jobs.orders import Order
from sid.ui.jobs.sizes import placement

UNUSED_LINE = "a line that does not reach what was filled was left out"
# Each straight part is tried at no more places than this.
MOST_TRIES = 4000


def lines_into_hole(
    order: Order, pictures: dict[str, Any], settings: dict[str, Any]
) -> dict[int, Polyline]:
    """By their places among the order's. Any other waits for a hole that it meets."""
    if not order.lines:
        return {}
    task, source = TASKS[order.task], pictures["source"]
    try:
        drawn = task.check("lines", [each["points"] for each in order.lines])
    except (KeyError, TypeError):
        raise InputError("the lines could not be read; clear them and draw again") from None
    size = settings.get("size", source.size)
    if task.holds_source:
        zoom, corner = placement(task.defaults | settings, source, size)
        own = shrink_size(source.size, 1 / zoom)
    else:
        zoom, corner, hole = 1, (0, 0), _hole(source, pictures.get("mask"), settings)
    found = {}
    for number, points in enumerate(drawn):
        line = (np.multiply(points, zoom) + corner - 0.5).round(3)  # a pixel's middle is whole
        pixels = _pixels_along(line, size)
        if task.holds_source:
            meets = ((pixels < corner) | (pixels >= np.add(corner, own))).any()
        else:
            meets = hole[pixels[:, 1], pixels[:, 0]].any()
        if meets:
            found[number] = tuple((across, down) for across, down in line.tolist())
    return found


def _hole(source: Picture, mask: Picture | None, settings: dict[str, Any]) -> np.ndarray:
    hole = np.zeros(source.pixels.shape[:2], bool) if source.gaps is None else source.gaps
    if mask is not None:
        return hole | Selection.read(mask, source.size, "mask", bool(settings.get("invert"))).region
    if source.has_alpha:
        return hole | (source.pixels[..., -1] < white_of(source.pixels.dtype))
    return hole


def _pixels_along(line: np.ndarray, size: Size) -> np.ndarray:
    """(N, 2): across and down, of those that lie in the result."""
    parts = (
        np.linspace(start, end, min(MOST_TRIES, 2 + int(2 * np.abs(end - start).max())))
        for start, end in pairwise(line)
    )
    pixels = np.rint(np.concatenate(list(parts))).astype(int)
    return pixels[((pixels >= 0) & (pixels < size)).all(axis=1)]
