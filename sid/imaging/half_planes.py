"""Convex polygons as (K, 3) half-planes: each is where `line @ (row, column, 1)` is not negative.

A box is (2, 2): its least and its greatest corner.
"""

from itertools import product

import numpy as np


def corners_of(box: np.ndarray) -> np.ndarray:
    """(3, 4): a column for each, to be multiplied by a matrix."""
    return np.array([[*corner, 1] for corner in product(*np.transpose(box))]).T


def box_around(points: np.ndarray) -> np.ndarray:
    """Of (..., 2 or 3, N) points in columns."""
    places = np.moveaxis(points[..., :2, :], -2, 0).reshape(2, -1)
    return np.array([places.min(axis=1), places.max(axis=1)])


def sides_of(box: np.ndarray) -> np.ndarray:
    return np.column_stack([np.vstack([np.eye(2), -np.eye(2)]), np.append(-box[0], box[1])])


def normalised(lines: np.ndarray) -> np.ndarray:
    """So that each gives a distance."""
    return lines / np.hypot(lines[:, :1], lines[:, 1:2])


def bisectors(point: np.ndarray, others: np.ndarray) -> np.ndarray:
    """All that is nearer to a point than to each of (N, 2) others."""
    gaps = point - others
    return normalised(np.column_stack([gaps, -(gaps * (point + others) / 2).sum(axis=1)]))


def mirrors_among(matrices: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Those with a point `inside`, whose edges the reflections among `matrices` leave in place."""
    is_own_inverse = np.abs(matrices @ matrices - np.eye(3)).max(axis=(1, 2)) < 1e-5
    moves = (matrices - np.eye(3))[is_own_inverse & (np.linalg.det(matrices) < 0)]
    lines = moves[np.arange(len(moves)), np.abs(moves[:, :, :2]).sum(axis=2).argmax(axis=1)]
    return normalised(lines * np.sign(lines @ [*inside, 1])[:, None])


def intersection(lines: np.ndarray, box: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (3, N) vertices of what lies in them all and in a box, and the lines that bound it."""
    lines = lines[(lines @ corners_of(box)).min(axis=1) < 1e-4]
    every = np.concatenate([lines, sides_of(box)])
    firsts, seconds = np.triu_indices(len(every), 1)
    points = np.cross(every[firsts], every[seconds]).T
    points = points[:, np.abs(points[2]) > 1e-9]
    points /= points[2]
    vertices = points[:, (every @ points).min(axis=0) > -1e-4]
    touching = (vertices[:, np.abs(line @ vertices) < 1e-4] for line in lines)
    is_side = [each.size > 0 and np.ptp(each, axis=1).max() > 1e-2 for each in touching]
    return vertices, lines[np.array(is_side, bool)]
