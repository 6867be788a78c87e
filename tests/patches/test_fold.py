"""Folding a field of copied pieces, against adding up its patches one by one."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sid.imaging.canvas import Canvas
from sid.patches.dataset import Patches
from sid.patches.grid import Grid
from sid.patches.nnf import NNF

RINGS = st.booleans()


@settings(max_examples=30)
@given(st.integers(0, 999), st.integers(3, 9), st.integers(2, 5), RINGS, RINGS, st.integers(1, 5))
def test_pieces_are_copied_inside_and_blended_at_their_seams(seed, size, stride, x, y, channels):
    random = np.random.default_rng(seed)
    source = random.random((140, 150, channels), np.float32)
    grid = Grid(Canvas.whole((91, 77), (x, y)), size, min(stride, size - 1), 0.4)
    corners = grid.corners.reshape(*grid.shape, 2)
    pieces = (corners > random.integers(10, 60, 2)) @ (1, 2)
    best = corners + random.integers(0, 2, (4, 2))[pieces] * 30
    best += random.random(best.shape) < 0.005
    matches = np.stack([best, random.integers(0, 99, best.shape)], axis=2)
    weights = np.where(random.random((*grid.shape, 1)) < 0.01, (0.7, 0.3), (1, 0))
    nnf = NNF.blank(grid, Patches.of([source], size)).with_matches(matches, np.float32(weights))

    padded = np.zeros((*grid.corners.max(axis=0) + size, channels))
    for i, j in np.ndindex(grid.shape):
        patches = [source[v : v + size, u : u + size] for v, u in matches[i, j]]
        window = np.outer(grid.rows.shares[i], grid.columns.shares[j])[..., None]
        top, left = corners[i, j]
        padded[top : top + size, left : left + size] += window * np.average(
            patches, 0, weights[i, j]
        )
    assert np.abs(nnf.image - grid.unpad(padded)).max() < 1e-5
