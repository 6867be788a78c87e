"""Fitting a homography to scattered points of a picture (Lucas and Kanade, 1981)."""

from typing import NamedTuple

import numpy as np

from sid.jit.parallel import kernel
from sid.jit.vectors import LANES, load, splat, store

# Added to the Hessian's diagonal, for each squared pixel of a step. It keeps steps within a line's
# width where the points say little, as along a straight edge.
DAMPING = 1e-3
# Gauss-Newton falls short on sharp edges, so each step goes this much further.
OVERSHOOT = 1.5
# A point with less weight is left out of a step.
LEAST_WEIGHT = 0.03
# How much more a change of perspective costs than a stretch or a shear. A shift is free.
_STIFFNESS = np.array([1, 1, 0, 1, 1, 0, 3, 3.0])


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
        some, matrix = weights >= LEAST_WEIGHT, matrix.copy()
        part = self._replace(points=self.points[some], values=self.values[some])
        _descend(part, matrix, weights[some], steps, _STIFFNESS * stiffness)
        return matrix

    def sample(self, matrix: np.ndarray) -> np.ndarray:
        """The image at each point's new place, or NaN."""
        rows = np.empty((len(self.points), LANES), np.float32)
        _sample(self, matrix, rows)
        return rows[:, 0]


@kernel
def _sample(task: Registration, h: np.ndarray, out: np.ndarray) -> None:
    """(N, LANES): what each point sees, and its slopes with the matrix's first eight entries."""
    image, usable, points, _, centre, radius = task
    out.fill(0)
    for n in range(len(points)):
        v, u, out[n, 0] = points[n, 0], points[n, 1], np.nan
        nearness = 1 / (h[2, 0] * v + h[2, 1] * u + 1)
        down = (h[0, 0] * v + h[0, 1] * u + h[0, 2]) * nearness
        across = (h[1, 0] * v + h[1, 1] * u + h[1, 2]) * nearness
        y, x = down * radius + centre[0], across * radius + centre[1]
        if not (nearness > 0 and 0 <= y < image.shape[0] - 1 and 0 <= x < image.shape[1] - 1):
            continue
        i, j = int(y), int(x)
        if usable[i, j]:
            over, under = image[i, j + 1] - image[i, j], image[i + 1, j + 1] - image[i + 1, j]
            top, bottom = image[i, j] + (x - j) * over, image[i + 1, j] + (x - j) * under
            dy = (bottom - top) * radius * nearness
            dx = (over + (y - i) * (under - over)) * radius * nearness
            dz = -(dy * down + dx * across)
            row = (
                top + (y - i) * (bottom - top),
                dy * v,
                dy * u,
                dy,
                dx * v,
                dx * u,
                dx,
                dz * v,
                dz * u,
            )
            for k in range(9):
                out[n, k] = row[k]


@kernel
def _descend(
    task: Registration, h: np.ndarray, weights: np.ndarray, steps: int, prior: np.ndarray
) -> None:
    """Gauss-Newton steps on a robust error, in place."""
    system = np.empty((9, LANES), np.float32)
    rows = np.empty((len(task.points), LANES), np.float32)
    for _ in range(steps):
        _sample(task, h, rows)
        mass = 1e-9
        for p in range(9):
            store(system, p * LANES, splat(0))
        for n in range(len(rows)):
            error = task.values[n] - rows[n, 0]
            if not np.isnan(error):
                weight, rows[n, 0] = weights[n] / (1 + 2 * error**2), error
                mass += weight
                for p in range(1, 9):
                    more = splat(weight * rows[n, p]) * load(rows, n * LANES)
                    store(system, p * LANES, load(system, p * LANES) + more)
        # Its first column is the gradient, and the rest the Hessian.
        for p in range(8):
            system[p + 1, 0] += mass * prior[p] * ((p % 4 == 0) - h[p // 3, p % 3])
            system[p + 1, p + 1] += mass * (prior[p] + DAMPING * task.radius**2)
        for p in range(1, 9):
            pivot = load(system, p * LANES) * splat(1 / system[p, p])
            for q in range(1, 9):
                store(system, q * LANES, load(system, q * LANES) - splat(system[q, p]) * pivot)
            store(system, p * LANES, pivot)
        for p in range(8):
            h[p // 3, p % 3] += OVERSHOOT * system[p + 1, 0]
