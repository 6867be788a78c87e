"""The inpainting denoiser, against a search of every patch."""

import numpy as np
import pytest

from sid.denoisers.patchmatch import OffsetPrior, SearchEffort
from sid.engines.inpaint.confidence import InpaintDenoiser
from sid.engines.inpaint.parameters import InpaintParameters
from sid.imaging.canvas import Canvas
from sid.patches.dataset import Patches
from sid.patches.grid import Grid
from sid.patches.nnf import NNF


@pytest.mark.parametrize(("sigma", "costs"), [(0.02, (0, 0)), (0.3, (0, 0)), (0.05, (0.3, 0.1))])
def test_it_finds_the_least_confidence_weighted_distance(sigma, costs):
    random, size = np.random.default_rng(0), 4
    source, known, guess = (
        random.standard_normal((side, side, 3), np.float32) for side in (11, 14, 14)
    )
    mask = random.random((14, 14)) < 0.3
    parameters = InpaintParameters(confidence=0.4, roughness_gain=0, contrast_gain=0)
    prices, costs = random.uniform(1, 1.5, 8), tuple(map(float, costs))
    prior = OffsetPrior(np.zeros((0, 2), np.int64), (0.0, 0.0), costs, prices, (8, 1.0))
    effort = SearchEffort(1, 2, 200, passes=6)
    denoiser = InpaintDenoiser(lambda _: (known, mask), prior, parameters, effort)
    grid, patches = Grid(Canvas.of(known), size, 2, 0.3), Patches.of([source], size)
    _, nnf = denoiser(np.float32(1 - sigma) * guess, sigma, NNF.blank(grid, patches), 0)

    weights = np.where(mask, 1, 0.4 / (1 + (sigma / 0.1) ** 2))[..., None]
    query = np.where(mask[..., None], known, guess)
    for (top, left), found in zip(grid.corners, nnf.best.reshape(-1, 2), strict=True):
        cell = np.s_[top : top + size, left : left + size]
        distances = [
            (weights[cell] * (query[cell] - source[y : y + size, x : x + size]) ** 2).sum()
            * (1 + costs[0] * abs(y - min(top, 8)) + costs[1] * abs(x - min(left, 8)))
            * prices[(x - left) % 8]
            for y, x in np.ndindex(8, 8)
        ]
        assert tuple(found) == divmod(np.argmin(distances), 8)
