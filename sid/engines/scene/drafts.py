"""Choosing the best of several drafts of a layout."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from sid.denoisers.sinkhorn import SinkhornDenoiser
from sid.engines.scene.novelty import Novelty
from sid.engines.scene.parameters import SceneParameters
from sid.engines.scene.trajectory import can_fuse, sample_trajectory
from sid.imaging.canvas import Canvas
from sid.jit.parallel import in_parallel, kernel
from sid.jit.product import Packed, nearest, product
from sid.jit.randomness import derive
from sid.patches.dataset import Patches
from sid.patches.grid import Grid
from sid.sampling.sampler import sample_scale
from sid.sampling.scale import Scale, Step

# A pixel this close to the source's own counts as a copy of it.
COPY_GAP = 0.2
# So does one within this share of white, however low the picture's contrast.
FAINT_GAP = 0.05
# Enough of each for the ranking to be steady.
DIRECTIONS, QUANTILES = 32, 128
# The stress on texture over colour, in a draft's proportions.
TEXTURE_STRESS = 3
# A draft's worst spots are this share of its small patches, with this share of the colour ignored.
SPOT_SIDE, WORST_SHARE, COLOUR_BLINDNESS = 5, 0.125, 0.8
# A draft with less novelty is the source slid sideways. Each bit short costs this many times more.
LEAST_NOVELTY, STALENESS_COST = 0.35, 3
# More novelty than this is had by losing what the source shows.
AMPLE_NOVELTY = 0.62


def best_draft(
    count: int, cost: Callable[[np.ndarray], np.ndarray], scale: Scale, seed: int
) -> Iterator[Step]:
    """The steps of the cheapest of so many runs of the coarsest scale."""

    def draw(draft: int) -> tuple[np.ndarray, Iterator[Step]]:
        if can_fuse(scale):
            trajectory = sample_trajectory(scale, draft)
            return trajectory.denoised[-1], trajectory.steps(scale)
        last = deque(sample_scale(scale, draft), maxlen=1)[0]
        return last.blended, sample_scale(scale, draft)

    seeds = [derive(seed, "draft", draft) for draft in range(count)]
    # From pure noise every draft's first estimate is the same, so it need not wait for the choice.
    yield next(sample_scale(scale, seeds[0]))
    drafts, steps = zip(*in_parallel(draw, seeds), strict=True)
    yield from islice(steps[cost(np.array(drafts)).argmin()], 1, None)


class DraftCost:
    """Scores finished drafts; lower is better.

    A draft should have no spot that is unlike all of the source, and hold the source's contents in
    like proportions: a sliced Wasserstein distance between 3x3 neighbourhoods. The source itself
    would win on both, wherever it slid to, so novelty counts in a draft's favour.
    """

    def __init__(
        self,
        parameters: SceneParameters,
        grid: Grid,
        patches: Patches,
        denoiser: SinkhornDenoiser,
        gain: float,
    ) -> None:
        """`gain` is the span of the values, from black to white."""
        self._faint_gap = FAINT_GAP * gain
        self._denoiser, self._parameters = denoiser, parameters
        self._shown = patches.strip_guides
        self._spot_side = min(SPOT_SIDE, patches.size, *grid.canvas.shape)
        self._copies = [
            patches.strip_guides(image)
            for image in patches.images
            if parameters.novelty and Canvas.of(image) == grid.canvas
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

    def __call__(self, drafts: np.ndarray) -> np.ndarray:
        """Of (N, H, W, C) drafts. They are so small that one at a time takes far longer."""
        terms = self._worst_misfits, self._imbalances, self._mean_misfits, self._staleness
        return np.sum(in_parallel(lambda term: term(drafts), terms), axis=0)

    def _imbalances(self, drafts: np.ndarray) -> np.ndarray:
        profiles = np.array([self._profile([draft]) for draft in drafts])
        return np.square(profiles - self._contents).mean(axis=(1, 2))

    def _mean_misfits(self, drafts: np.ndarray) -> np.ndarray:
        return self._parameters.misfit_cost * np.sqrt(self._denoiser.misfits(drafts))

    def _staleness(self, drafts: np.ndarray) -> np.ndarray:
        if not self._copies:
            return np.zeros(len(drafts))
        parameters, shown = self._parameters, self._shown(drafts)
        gaps = np.abs(shown - np.array(self._copies)[:, None]).mean(axis=-1)
        copied = np.maximum(
            (gaps < COPY_GAP).mean(axis=(2, 3)) - parameters.copy_share,
            (gaps < self._faint_gap).mean(axis=(2, 3)) - parameters.faint_copy_share,
        ).max(axis=0)
        new = np.min([novelty(shown) for novelty in self._novelties], axis=0, initial=AMPLE_NOVELTY)
        new -= STALENESS_COST * (LEAST_NOVELTY - new).clip(0)
        return parameters.copy_cost * copied.clip(0) - parameters.novelty * new

    def _worst_misfits(self, drafts: np.ndarray) -> np.ndarray:
        """Each spot's misfit is set against its contrast: a faint smudge shows in a clear sky."""
        spots = np.concatenate([self._spots(draft) for draft in drafts])
        norms = np.einsum("nd,nd->n", spots, spots).reshape(len(drafts), -1)
        misfits = nearest(spots, self._spot_keys, self._spot_norms).reshape(norms.shape)
        contrasts = norms + 0.1 * norms.mean(axis=1, keepdims=True) + 1e-12
        worst = math.ceil(WORST_SHARE * norms.shape[1])
        return np.sort(np.sqrt(misfits / contrasts))[:, -worst:].mean(axis=1)

    def _spots(self, image: np.ndarray) -> np.ndarray:
        side, shown = self._spot_side, self._shown(image).shape[2]
        return _windows(image, side, 0, shown, COLOUR_BLINDNESS)

    def _profile(self, images: list[np.ndarray]) -> np.ndarray:
        rows = np.concatenate([_windows(image, 3, 1, 0, 0.0) for image in images])
        ordered = np.sort(product(rows, self._directions).T)
        return ordered[:, np.arange(QUANTILES) * (len(rows) - 1) // (QUANTILES - 1)]


def _windows(image: np.ndarray, side: int, overhang: int, faded: int, fade: float) -> np.ndarray:
    """Every square of `side`, flattened. The first `faded` channels lose a share of their mean."""
    height, width, channels = image.shape
    rows, columns = height + 2 * overhang - side + 1, width + 2 * overhang - side + 1
    out = np.empty((rows * columns, side * side * channels), np.float32)
    _gather_windows(np.ascontiguousarray(image), side, overhang, faded, fade, out)
    return out


@kernel
def _gather_windows(
    image: np.ndarray, side: int, overhang: int, faded: int, fade: float, out: np.ndarray
) -> None:
    height, width, channels = image.shape
    columns = width + 2 * overhang - side + 1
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
