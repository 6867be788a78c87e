"""What a picture's past has left in it, and enlarging must not make plainer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from sid.engines.enlarge.parameters import EnlargeParameters
from sid.imaging.canvas import Canvas

JPEG_BLOCK = 8
# Between blocks, lone steps have at least so many times the energy that they have anywhere inside.
LEAST_BLOCKINESS = 1.6
# In standard contrast. A real edge that happens to lie on the grid counts for no more.
LARGEST_BLOCK_STEP = 0.4
# The RMS step of a JPEG of quality 30 or so.
COARSE_BLOCK_STEP = 0.03
# Halos are sought at this share of all places.
STEEP_SHARE = 0.015


class JpegGrid(NamedTuple):
    step: float
    """The RMS step between blocks, or 0 if none show."""
    phases: Sequence[int]
    """The last row of a block, and its last column, modulo their side."""


def find_jpeg_grid(greys: np.ndarray) -> JpegGrid:
    """In a picture's parts, a channel each, which all start on one phase of it."""
    steps, lasts = [], []
    for turned in (greys, greys.swapaxes(0, 1)):
        phases = np.zeros(JPEG_BLOCK)
        if len(turned) >= 4 * JPEG_BLOCK:
            jumps = np.abs(np.diff(turned, axis=0))
            # A block's edge stands alone, where a real one is spread over a few pixels.
            lone = (jumps - np.roll(jumps, 1, 0) - np.roll(jumps, -1, 0)).clip(
                0, LARGEST_BLOCK_STEP
            )
            lines = np.einsum("yxp,yxp->y", lone, lone) / lone[0].size
            phases += [lines[n::JPEG_BLOCK].mean() for n in range(JPEG_BLOCK)]
        *others, between = np.sort(phases)
        steps.append(np.sqrt(max(0.0, between - LEAST_BLOCKINESS * others[-1])))
        lasts.append(int(phases.argmax()))
    return JpegGrid(float(min(steps)), lasts)


def halo_height(greys: np.ndarray) -> float:
    """How far the steepest edges overshoot on both sides at once, as a share of their slope."""
    if min(greys.shape[:2]) < 10:
        return 0.0
    runs = [sliding_window_view(each[::2], 10, 1) for each in (greys, greys.swapaxes(0, 1))]
    slopes = [np.abs(each[..., 5] - each[..., 4]) for each in runs]
    least = np.quantile(np.concatenate(slopes, axis=None), 1 - STEEP_SHARE)
    profiles = np.concatenate([each[own > least] for each, own in zip(runs, slopes, strict=True)])
    profiles /= profiles[:, 5:6] - profiles[:, 4:5]
    edges = profiles[np.diff(profiles).argmax(axis=1) == 4]
    above = edges[:, 5:7].max(axis=1) - edges[:, 8:].mean(axis=1)
    below = edges[:, :2].mean(axis=1) - edges[:, 3:5].min(axis=1)
    return float(np.median(np.minimum(above, below))) if len(edges) else 0.0


def trust_in(
    image: np.ndarray, window: Canvas, grid: JpegGrid, parameters: EnlargeParameters
) -> np.ndarray:
    """(H, W, 1): the share of added detail to keep, in a window of a JPEG."""
    grey, coarseness = image.mean(axis=2, keepdims=True), min(1, grid.step / COARSE_BLOCK_STEP)
    spans = scipy.ndimage.morphological_gradient(grey, (5, 5, 1)) ** 2
    trust = spans / (spans + np.float32(parameters.block_masking * grid.step) ** 2)
    # Beside strong edges it has ripples, and at each block's side a step.
    trust *= 1 - parameters.ripple_doubt * coarseness
    for lines, axis, last in zip((trust, trust.swapaxes(0, 1)), window, grid.phases, strict=True):
        lines[(axis.positions - last) % JPEG_BLOCK < 2] *= 1 - coarseness
    return trust
