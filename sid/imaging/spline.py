"""A smooth surface through some of a picture's pixels: a thin plate, on a lattice of B-splines.

After Eilers and Marx, "Flexible Smoothing with B-splines and Penalties" (1996).
"""

import numpy as np

# Knots are at least so many pixels apart, and an axis has at most so many spans between them.
LEAST_SPAN, MOST_SPANS = 10, 12
FITTED_PIXELS = 3000
# Beside the cost of bending. Without a little, a slope would run on for ever past what is known.
TENSION = 0.003
# The first of these is used whose error is within so many times the last's. A supple plate would
# follow the noise, and carry its chance slopes far into a hole.
STIFFNESSES, STIFFER_ERROR = (1000, 30, 1), 1.03


class ThinPlate:
    def __init__(self, values: np.ndarray, known: np.ndarray) -> None:
        """Fitted to (H, W, C) `values` where a boolean mask says that they are `known`."""
        self._bases = down, across = [_basis(side) for side in known.shape]
        rows, columns = np.nonzero(known)
        some = np.random.default_rng(0).permutation(len(rows))[:FITTED_PIXELS]
        rows, columns, shape = rows[some], columns[some], (down.shape[1], across.shape[1])
        design = (down[rows, :, None] * across[columns, None]).reshape(len(rows), -1)
        wanted, (bending, tension) = values[rows, columns], _penalties(*shape)
        matrix, loads = design.T @ design + TENSION * tension, design.T @ wanted
        fits = [np.linalg.solve(matrix + each * bending, loads) for each in STIFFNESSES]
        errors = np.array([np.square(design @ each - wanted).mean() for each in fits])
        weights = fits[np.argmax(errors <= STIFFER_ERROR * errors[-1] + 1e-12)]
        # Rounded, since the library's sums change order with its threads.
        self._weights = weights.round(7).reshape(*shape, -1)

    def surface(self) -> np.ndarray:
        down, across = self._bases
        lines = np.einsum("ijc,xj->ixc", self._weights, across)
        return np.tensordot(down, lines, 1).astype(np.float32)


def _basis(side: int) -> np.ndarray:
    """(side, N): each cubic B-spline at each pixel."""
    spans = int(np.clip(side // LEAST_SPAN, 1, MOST_SPANS))
    gaps = np.abs((np.arange(side)[:, None] + 0.5) * spans / side + 1 - np.arange(spans + 3))
    return ((2 - gaps).clip(0) ** 3 - 4 * (1 - gaps).clip(0) ** 3) / 6


def _penalties(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    def energy(down: int, across: int) -> np.ndarray:
        first, second = np.diff(np.eye(rows), down, 0), np.diff(np.eye(columns), across, 0)
        return np.kron(first.T @ first, second.T @ second)

    return energy(2, 0) + 2 * energy(1, 1) + energy(0, 2), energy(1, 0) + energy(0, 1)
