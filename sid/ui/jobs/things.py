"""Areas that the selection models find for a page, as rings in the picture's own pixels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sid.errors import InputError
from sid.features.contours import contours
from sid.features.morphology import bounding_box, dilate_square
from sid.imaging.picture import Picture
from sid.selection.instances import instance_at, instance_in, part_at
from sid.selection.masks import halo_of, mask_of, segments_named
from sid.selection.perception import Segment, perceive
from sid.ui.jobs.selecting import Rings, point_in
from sid.ui.jobs.strokes import draw_strokes

# Strokes are drawn on a square of this side, to be compared with a segment.
COMPARING_SIDE = 192
# A rough selection means a thing that lies in it by this share, and fills the second share of it.
LEAST_ENCLOSED, LEAST_FILLED = 0.6, 0.1


def things_named(picture: Picture, what: str, has_halo: bool) -> Rings:
    return _rings(picture, segments_named(picture, what), has_halo)


def thing_at(picture: Picture, asked: Any, has_halo: bool, taken_from: Any = None) -> Rings:
    """With `taken_from`, the strokes of a selection, it is what to take away from those."""
    seen, point = perceive(picture), point_in(asked, picture.size) / picture.size
    selected = _drawn(taken_from or [], picture)
    found = instance_at(seen, point) if selected is None else part_at(seen, point, selected)
    return _rings(picture, [found], has_halo)


def thing_within(picture: Picture, strokes: Any, has_halo: bool) -> Rings:
    """Empty, if the strokes are around no one thing."""
    if (rough := _drawn(strokes, picture)) is None:
        raise InputError("select roughly around something first")
    rows, columns = bounding_box(rough, 0)
    box = np.divide([columns.start, rows.start, columns.stop, rows.stop], COMPARING_SIDE)
    found = instance_in(perceive(picture), tuple(box.tolist()))
    least = max(LEAST_ENCLOSED * found.area, LEAST_FILLED * float(rough.mean()))
    is_meant = found.overlap(rough) >= least
    return _rings(picture, [found] * is_meant, has_halo)


def _drawn(strokes: Any, picture: Picture) -> np.ndarray | None:
    shrink = np.divide(picture.size, COMPARING_SIDE)
    layer = draw_strokes(strokes, (COMPARING_SIDE, COMPARING_SIDE), shrink=shrink)
    return None if layer is None else layer[..., 0] > 0


def _rings(picture: Picture, segments: Sequence[Segment], has_halo: bool) -> Rings:
    small = Picture(np.asarray(perceive(picture).image))  # in full, it would take too long
    region = mask_of(small, segments) > 127
    if not region.any():
        return []
    region = dilate_square(region, halo_of(small.size) * 2 // 3) if has_halo else region
    rows, columns = box = bounding_box(region, 0)
    ratios, corner = np.divide(picture.size, small.size), (columns.start, rows.start)
    return [((ring + corner) * ratios).round(1).tolist() for ring in contours(region[box])]
