"""Fitting a homography to scattered points of a picture (Lucas and Kanade, 1981)."""

from typing import NamedTuple

import numpy as np

from sid.jit.parallel import kernel

# Added to the Hessian's diagonal, for each squared pixel of a step. It keeps steps within a line's
# width where the points say little, as along a straight edge.
DAMPING = 1e-3
# Gauss-Newton falls short on sharp edges, so each step goes this much further.
OVERSHOOT = 1.5
# A point with less weight is left out of a step.
LEAST_WEIGHT = 0.03
# How much more a change of perspective costs than a stretch or a shear. A shift is free.
_STIFFNESS = np.array([1, 1, 0, 1, 1, 0, 3, 3.0])
_IDENTITY = np.eye(3).ravel()[:8]


class Registration(NamedTuple):
    """Homographies here work on places from `centre`, in units of `radius`."""

    image: np.ndarray
    """(H, W) float32, of about unit contrast."""
    usable: np.ndarray
    points: np.ndarray
    """(N, 2)"""
    values: np.ndarray
    """What the image should show at each."""
    centre: np.ndarray
    radius: float

    def refine(
        self, matrix: np.ndarray, weights: np.ndarray, steps: int, stiffness: float
    ) -> np.ndarray:
        """A (3, 3) `matrix` that fits the weighted points better."""
        prior = _STIFFNESS * stiffness
        for _ in range(steps):
            _, hessian, gradient = _linearise(self, matrix, weights)
            hessian += np.diag(prior + DAMPING * self.radius**2)
            step = np.linalg.solve(hessian, gradient + prior * (_IDENTITY - matrix.ravel()[:8]))
            matrix = matrix + OVERSHOOT * np.append(step, 0).reshape(3, 3).round(6)
        return matrix

    def seen(self, matrix: np.ndarray) -> np.ndarray:
        """The image at each point's new place, or NaN."""
        return _linearise(self, matrix, np.zeros(len(self.points)))[0]


@kernel
def _linearise(
    task: Registration, h: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What the points see, and the mean Hessian and gradient of their robust error."""
    image, usable, points, values, centre, radius = task
    seen, hessian, gradient, slopes = (
        np.empty(len(points)),
        np.zeros((8, 8)),
        np.zeros(8),
        np.empty(8),
    )
    mass = 1e-9
    for n in range(len(points)):
        v, u, seen[n] = points[n, 0], points[n, 1], np.nan
        nearness = 1 / (h[2, 0] * v + h[2, 1] * u + 1)
        down = (h[0, 0] * v + h[0, 1] * u + h[0, 2]) * nearness
        across = (h[1, 0] * v + h[1, 1] * u + h[1, 2]) * nearness
        y, x = down * radius + centre[0], across * radius + centre[1]
        if not (nearness > 0 and 0 <= y < image.shape[0] - 1 and 0 <= x < image.shape[1] - 1):
            continue
        i, j = int(y), int(x)
        if not usable[i, j]:
            continue
        over, under = image[i, j + 1] - image[i, j], image[i + 1, j + 1] - image[i + 1, j]
        top, bottom = image[i, j] + (x - j) * over, image[i + 1, j] + (x - j) * under
        seen[n] = top + (y - i) * (bottom - top)
        if weights[n] < LEAST_WEIGHT:
            continue
        dy, dx = (bottom - top) * radius, (over + (y - i) * (under - over)) * radius
        for row, slope in enumerate((dy, dx, -(dy * down + dx * across))):
            for column in range(3 if row < 2 else 2):
                slopes[3 * row + column] = slope * nearness * (v, u, 1.0)[column]
        error = values[n] - seen[n]
        weight = weights[n] / (1 + 2 * error**2)
        mass += weight
        for p in range(8):
            gradient[p] += weight * error * slopes[p]
            for q in range(8):
                hessian[p, q] += weight * slopes[p] * slopes[q]
    for p in range(8):
        gradient[p] /= mass
        for q in range(8):
            hessian[p, q] /= mass
    return seen, hessian, gradient
