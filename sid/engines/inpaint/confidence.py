"""The denoiser for holes: PatchMatch, with each pixel weighted by the confidence in it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sid.denoisers.interface import Estimate
from sid.denoisers.patchmatch import OffsetPrior, SearchEffort, search
from sid.engines.inpaint.first_guess import HoldTarget
from sid.engines.inpaint.parameters import InpaintParameters
from sid.imaging.canvas import Canvas
from sid.jit.channels import repeat_channels
from sid.jit.parallel import kernel, over_rows
from sid.jit.vectors import HALF, flat
from sid.patches.nnf import NNF

# At this noise level, the confidence in a guessed pixel is halved.
DOUBTFUL_SIGMA = 0.1


@dataclass(frozen=True)
class InpaintDenoiser:
    known: Callable[[Canvas], tuple[np.ndarray, np.ndarray]]
    """A window's image, and the mask of where that is known."""
    prior: OffsetPrior
    parameters: InpaintParameters
    effort: SearchEffort
    held: HoldTarget | None = None

    def __call__(self, noisy: np.ndarray, sigma: float, nnf: NNF, key: int) -> Estimate:
        grid, patches = nnf.grid, nnf.patches
        image, mask = self.known(grid.canvas)
        if self.held:
            noisy = noisy + self.held.shares * (np.float32(1 - sigma) * self.held.image - noisy)
        noisy = np.ascontiguousarray(noisy)
        query, confidence = np.empty_like(noisy), np.empty_like(noisy)
        root = math.sqrt(self.parameters.confidence / (1 + (sigma / DOUBTFUL_SIGMA) ** 2))
        gains = np.zeros((2, noisy.shape[2]), np.float32)
        gains[0] = 1 + self.parameters.roughness_gain
        contrast = self.parameters.contrast_gain
        patches.strip_guides(gains)[:] = [[1 + contrast], [-contrast / 4]]
        gains *= root / (1 - sigma) if sigma < 1 else 0  # pure noise holds no guess
        arguments = noisy, gains, np.float32(root), image, mask, query, confidence
        over_rows(_weigh_rows, len(noisy), 2 * noisy.size, *arguments)
        images = grid.pad(query), patches.image, grid.pad(confidence)
        nnf, _ = search(nnf, *images, self.effort, key, self.prior)
        return Estimate(nnf.image, nnf)


@kernel
def _weigh_rows(
    first: int,
    stop: int,
    noisy: np.ndarray,
    gains: np.ndarray,
    root: float,
    image: np.ndarray,
    mask: np.ndarray,
    query: np.ndarray,
    confidence: np.ndarray,
) -> None:
    """The root of each value's weight in a distance, and the value times that.

    `gains` are for a guessed pixel itself, and for the four that lie two pixels away.
    """
    height, _, channels = noisy.shape
    length, reach = noisy[0].size, 2 * channels
    lines = np.empty((3, length + HALF), np.float32)
    known, own_gains, other_gains = lines[0], lines[1], lines[2]
    padded = np.empty(length + 2 * reach, np.float32)
    for i in range(length):
        own_gains[i], other_gains[i] = gains[0, i % channels], gains[1, i % channels]
    for y in range(first, stop):
        row, given = flat(noisy[y]), flat(image[y])
        over, under = flat(noisy[max(y - 2, 0)]), flat(noisy[min(y + 2, height - 1)])
        left, middle, right = padded, padded[reach:], padded[2 * reach :]
        for i in range(length):
            middle[i] = row[i]
        for i in range(reach):
            padded[i], middle[length + i] = row[i % channels], row[length - channels + i % channels]
        repeat_channels(mask[y], channels, known)
        asked, trusted = flat(query[y]), flat(confidence[y])
        for i in range(length):
            guess = own_gains[i] * row[i] + other_gains[i] * (
                over[i] + under[i] + left[i] + right[i]
            )
            asked[i] = given[i] if known[i] else guess
        for i in range(length):
            trusted[i] = np.float32(1) if known[i] else root
