"""Which cells a search goes back to."""

from itertools import product

import numpy as np
import pytest

from sid.imaging.canvas import Axis, Canvas
from sid.patches.dataset import Patches
from sid.patches.grid import Grid
from sid.patches.nnf import NNF
from sid.patches.seams import unsettled_cells

SHAPE, STRIDE = (36, 48), 3


def around(cell, grid, repeats):
    """Each cell of the 3x3 square, and its corner on this cell's turn of the canvas."""
    for step in product((-1, 0, 1), repeat=2):
        turns, other = np.divmod(np.add(cell, step), grid.shape)
        if repeats or not turns.any():
            yield tuple(other), STRIDE * other + turns * SHAPE


@pytest.mark.parametrize("repeats", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_cell_is_unsettled_beside_a_seam_that_has_just_moved(repeats, seed):
    random = np.random.default_rng(seed)
    grid = Grid(Canvas(*(Axis.whole(side, repeats) for side in SHAPE)), 6, STRIDE, 0.5)
    matches = STRIDE * np.moveaxis(np.indices(grid.shape), 0, 2) + 10
    matches += random.choice([0, 1], matches.shape, p=[0.985, 0.015])
    matches[random.random(grid.shape) < 0.1] = -1
    before = matches + random.choice([0, 1], matches.shape, p=[0.97, 0.03])
    blank = NNF.blank(grid, Patches.of([np.zeros((80, 80, 1), np.float32)], 6))

    seams, moved = np.zeros((2, *grid.shape), bool)
    for cell in np.ndindex(grid.shape):
        square = list(around(cell, grid, repeats))
        seams[cell] = len({(*(matches[n] - at),) for n, at in square if matches[n][0] >= 0}) > 1
        moved[cell] = any((matches[n] != before[n]).any() for n, _ in square)
    nnf = blank.with_matches(matches)
    assert 0 < (seams & moved).sum() < seams.sum() < seams.size
    assert np.array_equal(unsettled_cells(nnf, None), seams)
    assert np.array_equal(unsettled_cells(nnf, blank.with_matches(before)), seams & moved)
