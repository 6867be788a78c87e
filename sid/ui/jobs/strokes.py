"""Brush strokes from the page, drawn into layers. Their points are in the picture's own pixels."""

import math
import re
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from sid.errors import InputError
from sid.imaging.picture import Size

STROKE_KINDS = "brush", "avoid", "erase"
WIDEST_RADIUS = 1024
# Drawing costs about as much as the square around each point.
MOST_POINTS, MOST_PAINTED = 50_000, 4e9


class Stroke(NamedTuple):
    kind: str
    radius: float
    colour: str
    points: np.ndarray
    """(N, 2): across and down, where a pixel's middle is at a half."""


def draw_strokes(
    strokes: Any,
    size: Size,
    kind: str = "brush",
    in_colour: bool = False,
    wraps: tuple[bool, bool] = (False, False),
) -> np.ndarray | None:
    """(H, W, 1) white on black, or (H, W, 4) on transparency: what is left of one kind of stroke.

    Every other kind rubs it out. None if nothing is left.
    """
    found = [copy for each in _read_strokes(strokes) for copy in _wrap_copies(each, size, wraps)]
    own = [each for each in found if each.kind == kind]
    if not own:
        return None
    low = np.min([each.points.min(axis=0) - each.radius - 1 for each in own], axis=0)
    high = np.max([each.points.max(axis=0) + each.radius + 2 for each in own], axis=0)
    (left, top), (right, bottom) = np.clip([low, high], 0, size).astype(int).tolist()
    part = Image.new("RGBA" if in_colour else "L", (right - left, bottom - top))
    pen = ImageDraw.Draw(part)
    for each in found:
        ink = 0 if each.kind != kind else each.colour if in_colour else 255
        path = [(x, y) for x, y in np.floor(each.points - (left, top)).tolist()]
        pen.line([path[0], *path], ink, round(2 * each.radius))
        for point in path if each.radius > 0.75 else ():
            pen.circle(point, each.radius - 0.5, ink)
    if part.getbbox() is None:
        return None
    layer = np.zeros((size[1], size[0], len(part.getbands())), np.uint8)
    layer[top:bottom, left:right] = np.atleast_3d(np.asarray(part))
    return layer


def _wrap_copies(stroke: Stroke, size: Size, wraps: tuple[bool, bool]) -> list[Stroke]:
    """Its copies that reach the picture, where that repeats."""
    turns = []
    for places, side, is_ring in zip(stroke.points.T, size, wraps, strict=True):
        first, last = (
            math.floor(end / side)
            for end in (places.min() - stroke.radius, places.max() + stroke.radius)
        )
        turns.append(
            [side * n for n in range(max(first, -2), min(last, 2) + 1)] if is_ring else [0]
        )
    return [stroke._replace(points=stroke.points - shift) for shift in product(*turns)]


def _read_strokes(strokes: Any) -> list[Stroke]:
    try:
        found = [
            Stroke(
                each["kind"],
                float(each["radius"]),
                each["colour"],
                np.array(each["points"], float).reshape(-1, 2),
            )
            for each in strokes
        ]
        is_sound = all(
            kind in STROKE_KINDS
            and 0.5 <= radius <= WIDEST_RADIUS
            and re.fullmatch("#[0-9a-f]{6}", colour)
            and np.abs(points).max() < 2e6
            for kind, radius, colour, points in found
        )
    except (KeyError, TypeError, ValueError, OverflowError):
        is_sound = False
    if not is_sound:
        raise InputError("the brush strokes could not be read; clear them and paint again")
    painted = sum(len(each.points) * (2 * each.radius) ** 2 for each in found)
    if sum(len(each.points) for each in found) > MOST_POINTS or painted > MOST_PAINTED:
        raise InputError("there are too many brush strokes; undo some of them")
    return found
