"""Strokes from the page, drawn into layers. Their points are in the picture's own pixels."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw

from sid.errors import InputError
from sid.imaging.size import Size
from sid.imaging.symmetry import NO_SYMMETRY, Symmetry

STROKE_KINDS = "brush", "avoid", "erase", "invert"
WIDEST_RADIUS = 1024
# Drawing costs about as much as the square around each point, and the box around each area.
MOST_POINTS, MOST_PAINTED = 200_000, 4e9
# An area's outline crosses rows at most so many times.
MOST_CROSSINGS = 5e6


class Stroke(NamedTuple):
    kind: str
    radius: float
    colour: str
    points: np.ndarray
    """(N, 2): the brush's path, across and down, where a pixel's middle is at a half."""
    rings: list[np.ndarray]
    """It also covers what lies inside an odd number of these."""

    @property
    def ends(self) -> np.ndarray:
        """The least and the greatest corner of what it covers."""
        points = np.concatenate([self.points, *self.rings])
        return np.array([points.min(axis=0) - self.radius, points.max(axis=0) + self.radius])

    def relative_to(self, corner: ArrayLike, shrink: ArrayLike = 1) -> "Stroke":
        points, *rings = ((each - corner) / shrink for each in (self.points, *self.rings))
        radius = max(0.5, self.radius / float(np.max(shrink)))
        return self._replace(radius=radius, points=points, rings=rings)


def draw_strokes(
    strokes: Any,
    size: Size,
    kind: str = "brush",
    in_colour: bool = False,
    symmetry: Symmetry = NO_SYMMETRY,
    *,
    shrink: ArrayLike = 1,
    corner: ArrayLike = 0,
) -> np.ndarray | None:
    """(H, W, 1) white on black, or (H, W, 4) on transparency: what is left of one kind of stroke.

    Every other kind rubs it out, and "invert" swaps brush and bare within its area. None if
    nothing is left. With `shrink` and `corner`, the layer is a reduced part of the picture.
    """
    read = (each.relative_to(corner, shrink) for each in _read_strokes(strokes))
    found = [copy for each in read for copy in _repeats_of(each, size, symmetry)]
    found = [each for each in found if kind == "brush" or each.kind != "invert"]
    ends = np.array([each.ends for each in found if each.kind in (kind, "invert")])
    if not len(ends):
        return None
    box = np.clip([ends[:, 0].min(axis=0) - 1, ends[:, 1].max(axis=0) + 2], 0, size).astype(int)
    (left, top), (right, bottom) = box.tolist()
    part = Image.new("RGBA" if in_colour else "L", (right - left, bottom - top))
    for each in found:
        ink = 0 if each.kind not in (kind, "invert") else each.colour if in_colour else 255
        _draw(part, each.relative_to(box[0]), ink)
    if part.getbbox() is None:
        return None
    layer = np.zeros((size[1], size[0], len(part.getbands())), np.uint8)
    layer[top:bottom, left:right] = np.atleast_3d(np.asarray(part))
    return layer


def _draw(image: Image.Image, stroke: Stroke, ink: int | str) -> None:
    pen, path = ImageDraw.Draw(image), [(x, y) for x, y in np.floor(stroke.points).tolist()]
    if path:
        pen.line([path[0], *path], ink, round(2 * stroke.radius))
    for point in path if stroke.radius > 0.75 else ():
        pen.circle(point, stroke.radius - 0.5, ink)
    low, high = np.clip(np.floor(stroke.ends) + np.c_[[0, 1]], 0, image.size).astype(int)
    if stroke.rings and (high > low).all():
        box, inside = (
            (*low.tolist(), *high.tolist()),
            _inside(stroke.relative_to(low).rings, high - low),
        )
        if stroke.kind == "invert":
            bare = np.asarray(image.crop(box).split()[-1]) == 0
            image.paste(0, box, Image.fromarray(inside))
            inside &= bare
        image.paste(ink, box, Image.fromarray(inside))


def _inside(rings: list[np.ndarray], size: np.ndarray) -> np.ndarray:
    """(H, W) bool: the pixels whose middles lie past an odd number of edges in their row."""
    starts, stops = np.concatenate(rings), np.concatenate([np.roll(each, 1, 0) for each in rings])
    first, last = np.sort(np.ceil([starts[:, 1] - 0.5, stops[:, 1] - 0.5]), 0).clip(0, size[1])
    counts = (last - first).astype(int)
    edges = np.repeat(np.arange(len(counts)), counts)
    rows = np.arange(len(edges)) - (counts.cumsum() - counts - first.astype(int))[edges]
    (x, y), (across, down) = starts[edges].T, (stops - starts)[edges].T
    columns = np.ceil(x + (rows + 0.5 - y) * across / down - 0.5).clip(0, size[0]).astype(int)
    crossings = np.zeros((size[1], size[0] + 1), bool)
    np.logical_xor.at(crossings, (rows, columns), True)
    return np.logical_xor.accumulate(crossings[:, :-1], axis=1)


def _repeats_of(stroke: Stroke, size: Size, symmetry: Symmetry) -> list[Stroke]:
    """Those that reach a tile, which is shown among its neighbours. `redo` makes the rest."""
    box = stroke.ends[:, ::-1].clip(-2 * np.array(size[::-1]), 3 * np.array(size[::-1]))
    return [stroke.relative_to(-each[1::-1, 2]) for each in symmetry.lattice.copies(size, of=box)]


def _read_strokes(strokes: Any) -> list[Stroke]:
    try:
        found = [
            Stroke(
                each["kind"],
                float(each["radius"]),
                each["colour"],
                np.array(each["points"], float).reshape(-1, 2),
                [np.array(ring, float).reshape(-1, 2) for ring in each.get("rings", ())],
            )
            for each in strokes
        ]
        is_sound = all(
            each.kind in STROKE_KINDS
            and 0.5 <= each.radius <= WIDEST_RADIUS
            and re.fullmatch("#[0-9a-f]{6}", each.colour)
            and np.abs(each.ends).max() < 2e6
            for each in found
        )
    except (KeyError, TypeError, ValueError, OverflowError):
        is_sound = False
    if not is_sound:
        raise InputError("the brush strokes could not be read; clear them and paint again")
    rings = [ring for each in found for ring in each.rings]
    points = sum(len(each.points) for each in found) + sum(map(len, rings))
    crossings = sum(np.abs(np.diff(ring[:, 1], append=ring[:1, 1])).sum() for ring in rings)
    painted = sum(len(each.points) * (2 * each.radius) ** 2 for each in found)
    painted += sum(np.ptp(each.ends, axis=0).prod() for each in found if each.rings)
    if points > MOST_POINTS or painted > MOST_PAINTED or crossings > MOST_CROSSINGS:
        raise InputError("there are too many brush strokes; undo some of them")
    return found
