"""Carrying a field to the next scale, against offsets that are known."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sid.imaging.canvas import Canvas
from sid.patches.dataset import Patches
from sid.patches.grid import Grid
from sid.patches.nnf import NNF
from sid.patches.upsample import upsample_nnf


def blank(canvas, *source_shapes):
    images = [np.zeros((*shape, 1), np.float32) for shape in source_shapes]
    return NNF.blank(Grid(canvas, 5, 2, 0.3), Patches.of(images, 5))


@settings(max_examples=25)
@given(down=st.integers(0, 20), across=st.integers(0, 30), ratio=st.integers(2, 4))
def test_an_offset_grows_with_the_scale(down, across, ratio):
    coarse = blank(Canvas.whole((25, 20)), (40, 56))
    fine = blank(Canvas.whole((25 * ratio, 20 * ratio)), (40 * ratio, 56 * ratio))
    offset = np.array([down, across])
    found = upsample_nnf(coarse.with_matches(coarse.grid.corners + offset), fine.grid, fine.patches)
    assert (found.best.reshape(-1, 2) - fine.grid.corners == ratio * offset).all()


def test_a_seam_keeps_its_place_and_each_side_its_source():
    coarse = blank(Canvas.whole((41, 21)), (30, 50), (25, 60))
    fine = blank(Canvas.whole((82, 42)), (60, 100), (50, 120))
    is_right = coarse.grid.corners[:, 1:] >= 20
    matches = coarse.grid.corners + np.where(is_right, (30 + 3, 7), (1, 2))
    found = upsample_nnf(coarse.with_matches(matches), fine.grid, fine.patches)
    # The coarse cells on the seam have centres at 20.5 and 22.5, so it lies at 43 on the fine one.
    expected = np.where(fine.grid.corners[:, 1:] + 2.5 > 43, (60 + 6, 14), (2, 4))
    assert (found.best.reshape(-1, 2) - fine.grid.corners == expected).all()
