"""Straightening a rectangle that was photographed at a slant."""

import math

import numpy as np

from sid.errors import InputError
from sid.imaging.size import Size, size_text
from sid.imaging.warp import Homography, translation
from sid.rules import LEAST_SIDE, Quadrilateral

# In diagonals of the picture: the focal lengths that are believed, and that of an ordinary lens.
FOCAL_RANGE, USUAL_FOCAL = (0.4, 3.0), 0.8
# The focal length can be told only if both pairs of sides converge by this share.
LEAST_CONVERGENCE = 0.05


def rectification(corners: Quadrilateral, size: Size) -> Homography:
    """To the rectangle's true proportions, with as many pixels as it covers."""
    points = np.array(corners, float)
    if (points < 0).any() or (points > size).any():
        raise InputError(f"corners must lie inside the source, which is {size_text(size)}")
    area = _area(points)
    unit = _from_unit_square(points[:, ::-1])
    aspect = _aspect(unit, size)
    width, height = round(math.sqrt(area * aspect)), round(math.sqrt(area / aspect))
    if min(width, height) < LEAST_SIDE:
        raise InputError(f"corners enclose less than {LEAST_SIDE}x{LEAST_SIDE} pixels")
    # Corners count from the edges of pixels, and a homography from their middles.
    to_unit = np.diag([1 / height, 1 / width, 1]) @ translation(0.5, 0.5)
    return Homography(translation(-0.5, -0.5) @ unit @ to_unit, size, (width, height))


def _area(points: np.ndarray) -> float:
    across, down = (np.roll(points, -1, axis=0) - points).T
    turns = across * np.roll(down, -1) - down * np.roll(across, -1)
    if (turns == 0).any():
        raise InputError("corners enclose nothing, or three of them lie on one line")
    if (turns < 0).sum() == 2:
        raise InputError("corners cross; give them clockwise from the top left")
    if (turns < 0).all():
        raise InputError("corners run anticlockwise; give them clockwise from the top left")
    if (turns < 0).any():
        raise InputError("one of the corners lies inside the other three, as no rectangle's does")
    return float(turns.sum() / 4)


def _from_unit_square(points: np.ndarray) -> np.ndarray:
    """Both in rows and columns (Heckbert, 1989)."""
    first, right, far, below = np.c_[points, np.ones(4)]
    shares = np.linalg.solve(np.c_[below, right, -first], far)
    down, across, origin = (np.c_[below, right, first] * shares / shares[2]).T
    return np.c_[down - origin, across - origin, origin]


def _aspect(unit: np.ndarray, size: Size) -> float:
    """Width over height (Zhang and He, "Whiteboard Scanning and Image Enhancement", 2007)."""
    down, across, _ = (translation(-size[1] / 2, -size[0] / 2) @ unit).T
    diagonal, focal = math.hypot(*size), USUAL_FOCAL
    if min(abs(down[2]), abs(across[2])) > LEAST_CONVERGENCE:
        found = math.sqrt(max(0, -(down[:2] @ across[:2]) / (down[2] * across[2]))) / diagonal
        focal = found if FOCAL_RANGE[0] < found < FOCAL_RANGE[1] else focal
    height, width = (np.linalg.norm(each * (1, 1, focal * diagonal)) for each in (down, across))
    return float(width / height)
