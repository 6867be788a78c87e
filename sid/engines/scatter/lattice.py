"""Motifs that stand in rows, as polka dots do, and where those rows fall in a tile."""

from itertools import product

import numpy as np
import scipy

# It takes so many motifs to show a lattice, all but a few of them this near its points, in cells.
LEAST_POINTS, ON_LATTICE, LATTICE_PLAY = 6, 0.9, 0.12


def lattice_of(places: np.ndarray) -> np.ndarray | None:
    """(2, 2): a row for each of its two shortest steps, if (N, 2) `places` lie on one."""
    if len(places) < LEAST_POINTS:
        return None
    neighbours = scipy.spatial.KDTree(places).query(places, LEAST_POINTS)[1][:, 1:]
    steps = (places[neighbours] - places[:, None]).reshape(-1, 2)
    basis = []
    for _ in range(2):
        lengths = np.hypot(*steps.T)
        usual = steps[np.argsort(lengths)[len(places) // 3]] if len(steps) > len(places) else None
        if usual is None:
            return None
        basis.append(steps[np.hypot(*(steps - usual).T) < 0.25 * np.hypot(*usual)].mean(axis=0))
        steps = steps[np.abs(steps @ [usual[1], -usual[0]]) > 0.4 * lengths * np.hypot(*usual)]
    middle = places[np.square(places - places.mean(axis=0)).sum(axis=1).argmin()]
    cells = (places - middle) @ np.linalg.inv(basis)
    is_on = np.abs(cells - cells.round()).max(axis=1) < LATTICE_PLAY
    # A scatter that fills few of a fine lattice's points is on it only by chance.
    return np.array(basis) if is_on.mean() >= ON_LATTICE else None


def closed_lattice(basis: np.ndarray, periods: np.ndarray) -> np.ndarray | None:
    """(N, 2): its points within `periods`, down and across, once it is stretched to repeat so."""
    whole = np.rint(np.diag(periods) @ np.linalg.inv(basis))
    if abs(np.linalg.det(whole)) < 0.5:
        return None
    corners = np.array(list(product((0, 1), repeat=2))) @ whole
    spans = (
        np.arange(low, high + 1) for low, high in zip(corners.min(0), corners.max(0), strict=True)
    )
    shares = (np.stack(np.meshgrid(*spans), axis=-1).reshape(-1, 2) @ np.linalg.inv(whole)).round(9)
    return shares[((shares >= 0) & (shares < 1)).all(axis=1)] * periods
