"""Brush strokes from the browser, drawn into a layer.

They arrive as points in fractions of the upright picture, so they fit it at any size.
"""

import re
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from sid.errors import InputError
from sid.images.picture import Size

LONGEST_SIDE = 2048
MOST_POINTS = 20_000


def stroke(radius: float, *points: tuple[float, float], colour: str = "#1f3a1c") -> dict[str, Any]:
    """`radius` is a fraction of the picture's longer side."""
    return {"radius": radius, "colour": colour, "points": [list(point) for point in points]}


def draw(strokes: Any, size: Size) -> np.ndarray:
    """(H, W, 4): the strokes on transparency, in the shape of `size`."""
    scale = min(1, LONGEST_SIDE / max(size))
    width, height = (max(1, round(side * scale)) for side in size)
    layer = Image.new("RGBA", (width, height))
    pen = ImageDraw.Draw(layer)
    for radius, colour, points in _checked(strokes):
        reach = radius * max(width, height)
        path = [(x * width - 0.5, y * height - 0.5) for x, y in points.tolist()]
        pen.line(path, colour, round(2 * reach))
        for point in path:
            pen.circle(point, reach, colour)
    return np.asarray(layer)


def _checked(strokes: Any) -> list[tuple[float, str, np.ndarray]]:
    try:
        found = [
            (float(each["radius"]), each["colour"], np.array(each["points"], float).reshape(-1, 2))
            for each in strokes
        ]
        sound = all(
            0 < radius <= 0.25 and re.fullmatch("#[0-9a-f]{6}", colour) and (abs(points) < 10).all()
            for radius, colour, points in found
        )
    except (KeyError, TypeError, ValueError):
        sound = False
    if not sound:
        raise InputError("the brush strokes could not be read; clear them and paint again")
    if sum(len(points) for *_, points in found) > MOST_POINTS:
        raise InputError(f"the brush strokes have over {MOST_POINTS} points; undo some of them")
    return found
