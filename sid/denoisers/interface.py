"""What every denoiser takes and gives. No caller looks behind this."""

from typing import NamedTuple, Protocol

import numpy as np

from sid.patches.nnf import NNF, fold_patches


class Estimate(NamedTuple):
    image: np.ndarray
    nnf: NNF


class Denoiser(Protocol):
    def __call__(self, noisy: np.ndarray, sigma: float, nnf: NNF, key: int) -> Estimate:
        """The clean picture behind `noisy`, and the patches that explain it best.

        `nnf` gives the cells, the patches and the matches so far; `key` seeds any random choice.
        """


def mean_estimate(nnf: NNF) -> Estimate:
    """The answer to pure noise, which favours no patch."""
    return Estimate(fold_patches(nnf.grid, nnf.patches.mean[None]), nnf)


def softmax_weights(distances: np.ndarray, sigma: float) -> np.ndarray:
    """Equation 2's weights over the last axis of squared distances."""
    weights = np.exp((distances.min(axis=-1, keepdims=True) - distances) / (2 * sigma**2))
    return (weights / weights.sum(axis=-1, keepdims=True)).astype(np.float32, copy=False)
