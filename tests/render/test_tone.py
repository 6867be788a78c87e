"""Tone levelling, against Poisson blending worked out by hand."""

import numpy as np
import pytest

from sid.imaging.canvas import Canvas
from sid.patches.dataset import Patches
from sid.patches.grid import Grid
from sid.patches.nnf import NNF
from sid.render.tone import REACH, SEAM_SCREENING, level_tone


def two_halves(step):
    """A canvas whose right half is copied from a part of a flat source that is `step` brighter."""
    source = np.zeros((120, 200, 1), np.float32)
    source[:, 100:] = step
    # Tall, since the solver takes as many iterations as the grid is long, and must converge.
    grid = Grid(Canvas.whole((60, 120)), 6, 3, 0.3)
    matches = grid.corners.reshape(*grid.shape, 2).copy()
    matches[:, grid.shape[1] // 2 :, 1] += 110
    return NNF.blank(grid, Patches.of([source], 6)).with_matches(matches)


@pytest.mark.parametrize("step", [-0.1, 0.05, 0.2])
def test_the_offsets_solve_the_screened_poisson_equation(step):
    nnf, largest = two_halves(step), 0.8
    count = nnf.grid.shape[1]
    seam, links = count // 2 - 1, np.ones(count - 1)
    links[seam] = (1 - (step / largest) ** 2) ** 8  # Tukey's biweight, to the fourth
    screening = np.full(count, (3 / (REACH * 120)) ** 2)
    screening[seam] += SEAM_SCREENING * links[seam] * (1 - links[seam])
    # All rows are alike, so one row's least squares is the whole answer.
    differences = np.diff(np.eye(count), axis=0)
    wanted = -step * (np.arange(count - 1) == seam)
    matrix = np.vstack([np.sqrt(links)[:, None] * differences, np.diag(np.sqrt(screening))])
    expected = np.linalg.lstsq(matrix, np.append(np.sqrt(links) * wanted, np.zeros(count)))[0]
    offsets = level_tone(nnf, None, None, largest).offsets[..., 0]
    assert np.allclose(offsets, expected, atol=0.01 * abs(step))


def test_a_step_in_tone_goes_and_one_of_content_stays():
    for step, left in ((0.1, 0), (0.9, 0.9)):
        nnf = two_halves(step)
        image = nnf.spread(level_tone(nnf, None, None, 0.8).offsets, plus=nnf.image)
        assert image[15, 34, 0] - image[15, 22, 0] == pytest.approx(left, abs=0.03)
