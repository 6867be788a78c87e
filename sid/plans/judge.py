"""Choosing the best of several drafts of a layout."""

import math

import numpy as np

from sid.analysis.correlation import Novelty
from sid.denoisers.balanced import BalancedDenoiser
from sid.images.canvas import Canvas
from sid.kernels.parallel import kernel
from sid.kernels.product import Packed, nearest, product
from sid.patches.grid import Grid
from sid.patches.patches import Patches
from sid.plans.plan import Layout

# A draft is a near-copy if this share of its pixels is this close to the source's. More costs.
COPY_SHARE, COPY_GAP, COPY_COST = 0.45, 0.2, 3.0
# Enough of each for the ranking to be steady.
DIRECTIONS, QUANTILES = 32, 128
# The stress on texture over colour, in a draft's proportions.
TEXTURE_STRESS = 3
# What counts against a draft: its worst spots, its misfit as a whole, and its proportions.
WORST_COST, MISFIT_COST, PROPORTION_COST = 1.0, 0.075, 1.0
# Its worst spots are this share of its small patches, of which this share of the colour is ignored.
SPOT_SIDE, WORST_SHARE, COLOUR_BLINDNESS = 5, 0.125, 0.8
# A draft with less novelty is the source slid sideways. Each bit short costs this many times more.
LEAST_NOVELTY, STALENESS_COST = 0.35, 3
# More novelty than this is had by losing what the source shows.
AMPLE_NOVELTY = 0.62


class Judge:
    """Scores a finished draft; lower is better.

    A draft should have no spot that is unlike all of the source, and hold the source's contents in
    like proportions: a sliced Wasserstein distance between 3x3 neighbourhoods. The source itself
    would win on both, wherever it slid to, so novelty counts in a draft's favour.
    """

    def __init__(
        self, layout: Layout, grid: Grid, patches: Patches, denoiser: BalancedDenoiser
    ) -> None:
        self._denoiser, self._novelty = denoiser, layout.novelty
        self._shown, self._spot_side = (
            patches.shown,
            min(SPOT_SIDE, patches.size, *grid.canvas.shape),
        )
        self._copies = [
            patches.shown(image)
            for image in patches.images
            if layout.novelty and Canvas.of(image) == grid.canvas
        ]
        self._novelties = [Novelty(each) for each in self._copies]
        directions = np.random.default_rng(0).standard_normal((9, patches.channels, DIRECTIONS))
        # Half of them see texture alone, which colour would otherwise drown.
        detail = directions[..., DIRECTIONS // 2 :]
        detail[:] = TEXTURE_STRESS * (detail - detail.mean(axis=0))
        self._directions = Packed.of(directions.reshape(-1, DIRECTIONS))
        self._contents = self._profile(patches.images)
        spots = np.concatenate([self._spots(image) for image in patches.images])
        self._spot_keys, self._spot_norms = Packed.of(spots.T), np.einsum("nd,nd->n", spots, spots)

    def __call__(self, draft: np.ndarray) -> float:
        imbalance = np.square(self._profile([draft]) - self._contents).mean()
        cost = WORST_COST * self._worst(draft) + PROPORTION_COST * imbalance
        cost += MISFIT_COST * math.sqrt(self._denoiser.misfit(draft))
        if not self._copies:
            return cost
        shown = self._shown(draft)
        likeness = max(
            (np.abs(shown - each).mean(axis=2) < COPY_GAP).mean() for each in self._copies
        )
        new = min(AMPLE_NOVELTY, *(novelty(shown) for novelty in self._novelties))
        new -= STALENESS_COST * max(0.0, LEAST_NOVELTY - new)
        return cost - self._novelty * new + COPY_COST * max(0.0, likeness - COPY_SHARE)

    def _worst(self, draft: np.ndarray) -> float:
        """Each spot's misfit is set against its contrast: a faint smudge shows in a clear sky."""
        spots = self._spots(draft)
        norms = np.einsum("nd,nd->n", spots, spots)
        misfits = nearest(spots, self._spot_keys, self._spot_norms)
        misfits = np.sort(np.sqrt(misfits / (norms + 0.1 * norms.mean() + 1e-12)))
        return float(misfits[-math.ceil(WORST_SHARE * len(misfits)) :].mean())

    def _spots(self, image: np.ndarray) -> np.ndarray:
        side, shown = self._spot_side, self._shown(image).shape[2]
        return _windows(np.ascontiguousarray(image), side, 0, shown, COLOUR_BLINDNESS)

    def _profile(self, images: list[np.ndarray]) -> np.ndarray:
        rows = np.concatenate([_windows(np.ascontiguousarray(im), 3, 1, 0, 0.0) for im in images])
        ordered = np.sort(product(rows, self._directions).T)
        return ordered[:, np.arange(QUANTILES) * (len(rows) - 1) // (QUANTILES - 1)]


@kernel
def _windows(image: np.ndarray, side: int, overhang: int, faded: int, fade: float) -> np.ndarray:
    """Every square of `side`, flattened. The first `faded` channels lose a share of their mean."""
    height, width, channels = image.shape
    rows, columns = height + 2 * overhang - side + 1, width + 2 * overhang - side + 1
    out = np.empty((rows * columns, side * side * channels), np.float32)
    for n in range(len(out)):
        top, left = n // columns - overhang, n % columns - overhang
        for c in range(channels):
            total = np.float32(0)
            for v in range(side):
                line = image[min(max(top + v, 0), height - 1)]
                for u in range(side):
                    value = line[min(max(left + u, 0), width - 1), c]
                    out[n, (v * side + u) * channels + c] = value
                    total += value
            for k in range(side * side if c < faded else 0):
                out[n, k * channels + c] -= fade * total / (side * side)
    return out
