"""Where in a field one copied piece meets another."""

import numpy as np

from sid.patches.nnf import NNF

# A corner's two int32 are compared as one int64, in which a column counts for this many rows.
COLUMN = 1 << 32
NO_MATCH = -1


def unsettled_cells(nnf: NNF, earlier: NNF | None) -> np.ndarray:
    """Those that fail to continue a neighbour, and around which a match is new since `earlier`."""
    (rows, ys), (columns, xs) = nnf.grid.rows.with_neighbours, nnf.grid.columns.with_neighbours
    matches = _packed(nnf).take(rows, 0).take(columns, 1)
    offsets, extremes = matches - ys[:, None] - COLUMN * xs, np.iinfo(np.int64)
    is_idle = matches == NO_MATCH
    most = _around(np.maximum, np.where(is_idle, extremes.min, offsets))
    cells = most != _around(np.minimum, np.where(is_idle, extremes.max, offsets))
    if earlier:
        is_new = _packed(nnf) != _packed(earlier)
        cells &= _around(np.logical_or, is_new.take(rows, 0).take(columns, 1))
    return cells


def _packed(nnf: NNF) -> np.ndarray:
    return nnf.matches.view("<i8")[:, :, 0, 0]


def _around(pick: np.ufunc, padded: np.ndarray) -> np.ndarray:
    """Over each 3x3 square."""
    down = pick(pick(padded[:-2], padded[1:-1]), padded[2:])
    return pick(pick(down[:, :-2], down[:, 1:-1]), down[:, 2:])
