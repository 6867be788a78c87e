"""The wallpaper groups and the rosettes, as isometries of a rectangle of pixels."""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from sid.imaging.size import Size

# The long side of a rectangle that holds two hexagonal cells, in short sides.
HEXAGONAL_ASPECT = math.sqrt(3)


class PlaneGroup(NamedTuple):
    """Its generators, about the middle of a picture."""

    folds: int = 1
    """The order of its rotation."""
    mirror: tuple[int, int] | None = None
    """What a reflection multiplies rows and columns by."""
    glide: tuple[float, float] = (0, 0)
    """How far that reflection then moves, in heights and widths."""
    is_centred: bool = False
    """It also repeats half a picture down and across."""
    cells: tuple[float, float] = (1, 1)
    """The picture's width and height, in those of a repeat of the usual shape."""

    @property
    def is_hexagonal(self) -> bool:
        return self.is_centred and self.folds % 3 == 0


LEFT_RIGHT, TOP_BOTTOM = (1, -1), (-1, 1)
RHOMBIC = math.sqrt(2), math.sqrt(2)
# In the settings of the International Tables. Hexagonal ones are given on an upright rectangle.
WALLPAPER_GROUPS = {
    "p1": PlaneGroup(),
    "half-drop": PlaneGroup(is_centred=True, cells=(2, 1)),
    "brick": PlaneGroup(is_centred=True, cells=(1, 2)),
    "p2": PlaneGroup(2),
    "pm": PlaneGroup(1, LEFT_RIGHT),
    "pg": PlaneGroup(1, LEFT_RIGHT, (0.5, 0)),
    "cm": PlaneGroup(1, LEFT_RIGHT, is_centred=True, cells=RHOMBIC),
    "pmm": PlaneGroup(2, LEFT_RIGHT),
    "pmg": PlaneGroup(2, LEFT_RIGHT, (0, 0.5)),
    "pgg": PlaneGroup(2, LEFT_RIGHT, (0.5, 0.5)),
    "cmm": PlaneGroup(2, LEFT_RIGHT, is_centred=True, cells=RHOMBIC),
    "p4": PlaneGroup(4),
    "p4m": PlaneGroup(4, LEFT_RIGHT),
    "p4g": PlaneGroup(4, LEFT_RIGHT, (0.5, 0.5)),
    "p3": PlaneGroup(3, is_centred=True, cells=RHOMBIC),
    "p3m1": PlaneGroup(3, LEFT_RIGHT, is_centred=True, cells=RHOMBIC),
    "p31m": PlaneGroup(3, TOP_BOTTOM, is_centred=True, cells=RHOMBIC),
    "p6": PlaneGroup(6, is_centred=True, cells=RHOMBIC),
    "p6m": PlaneGroup(6, LEFT_RIGHT, is_centred=True, cells=RHOMBIC),
}
MIRRORS = {
    "left-right": PlaneGroup(1, LEFT_RIGHT),
    "top-bottom": PlaneGroup(1, TOP_BOTTOM),
    "both": PlaneGroup(2, LEFT_RIGHT),
}


@lru_cache(maxsize=64)
def operations(group: PlaneGroup, size: Size) -> np.ndarray:
    """(N, 3, 3) on (row, column, 1): one for each copy in a picture, the identity first."""
    sides, mirror, stretch = np.array(size[::-1], float), group.mirror, np.ones(2)
    if group.is_hexagonal:  # no whole numbers have its aspect, so its turns are fitted to these
        stretch = sides / np.where(sides == sides.max(), HEXAGONAL_ASPECT, 1)
        mirror = mirror[::-1] if mirror and size[0] > size[1] else mirror
    reflections = [(np.eye(2), np.zeros(2))]
    reflections += [(np.diag(mirror), sides * group.glide)] if mirror else []
    centrings = [0 * sides, sides / 2][: 1 + group.is_centred]
    middle, found = (sides - 1) / 2, []
    for centring, (reflection, glide), turn in product(centrings, reflections, range(group.folds)):
        angle = 2 * math.pi * turn / group.folds
        cos, sin = round(math.cos(angle), 14), round(math.sin(angle), 14)
        linear = np.array([[cos, -sin], [sin, cos]]) @ reflection * (stretch[:, None] / stretch)
        shift = middle - linear @ middle + glide + centring
        found.append(np.vstack([np.column_stack([linear, shift]), (0, 0, 1)]))
    return np.array(found)
