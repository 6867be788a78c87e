"""Lines from the page, which lie on the source, as the `lines` of a result."""

from typing import Any

import numpy as np

from sid.engines.inpaint.lines import Lines
from sid.errors import InputError
from sid.imaging.resize import shrink_size
from sid.io.masks import Selection
from sid.rules import Polyline
from sid.settings import TASKS
from sid.tasks.remove import hole_in
from sid.ui.jobs.orders import Order
from sid.ui.jobs.sizes import placement

UNUSED_LINE = "a line that does not reach what was filled was left out"


def lines_into_hole(
    order: Order, pictures: dict[str, Any], settings: dict[str, Any]
) -> dict[int, Polyline]:
    """By their places among the order's. Any other waits for a hole that it meets."""
    if not order.lines:
        return {}
    task, source, mask = TASKS[order.task], pictures["source"], pictures.get("mask")
    try:
        drawn = task.check("lines", [each["points"] for each in order.lines])
    except (KeyError, TypeError):
        raise InputError("the lines could not be read; clear them and draw again") from None
    size, settings = settings.get("size", source.size), task.defaults | settings
    if task.holds_source:
        zoom, (left, top) = placement(settings, source, size)
        right, bottom = np.add((left, top), shrink_size(source.size, 1 / zoom))

        def covers(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            return (rows < top) | (rows >= bottom) | (columns < left) | (columns >= right)
    else:
        zoom, left, top = 1, 0, 0
        painted = mask and Selection.read(mask, size, "mask", bool(settings.get("invert"))).region
        hole = hole_in(source, painted, settings.get("what"), settings["shadows"])

        def covers(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            return hole[rows, columns]

    # In `lines`, a pixel's middle is whole.
    moved = ((np.multiply(each, zoom) + np.array([left, top]) - 0.5).round(3) for each in drawn)
    polylines = [tuple((across, down) for across, down in each.tolist()) for each in moved]
    return {n: polylines[n] for n in Lines(polylines, size, covers).numbers_into_hole()}
