"""The outlines of a region, as polygons."""

import numpy as np


def contours(region: np.ndarray) -> list[np.ndarray]:
    """Closed rings of (across, down), along the edges of a boolean region's pixels.

    A point is in the region if it lies inside an odd number of them. Stairs are cut to slopes.
    """
    padded, following = np.pad(region, 1), dict[complex, list[complex]]()
    sides = (-1, 0, 0, 1), (0, 1, 1, 1j), (1, 0, 1 + 1j, -1), (0, -1, 1j, -1j)
    for down, across, start, step in sides:
        beside = np.roll(padded, (-int(down.real), -int(across.real)), (0, 1))[1:-1, 1:-1]
        rows, columns = np.nonzero(region & ~beside)
        for corner in (columns + 1j * rows + start).tolist():
            following.setdefault(corner, []).append(corner + step)
    rings = []
    for first, ways in following.items():
        while ways:
            path = [first, ways.pop()]
            while path[-1] != first:
                path.append(following[path[-1]].pop())
            rings.append(_simplify(np.array(path), region.shape))
    return rings


def _simplify(corners: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The middles of its steps, and its corners on the frame, less all that lie in line."""
    points = np.c_[corners[:-1], (corners[:-1] + corners[1:]) / 2].ravel()
    on_frame = np.isin(points.real, (0, shape[1])) | np.isin(points.imag, (0, shape[0]))
    points = points[on_frame | (np.arange(len(points)) % 2 == 1)]
    turns = (points - np.roll(points, 1)).conj() * (np.roll(points, -1) - points)
    points = points[turns.imag != 0]
    return np.c_[points.real, points.imag]
