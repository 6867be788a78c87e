"""Noise levels, and moving between them. A noisy image is (1 - sigma) * clean + sigma * noise."""

import math
from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from sid.imaging.canvas import Canvas
from sid.jit.parallel import kernel, over_rows
from sid.jit.randomness import mix
from sid.jit.vectors import flat

LAST_SIGMA = 0.01
"""As near to zero as float32 distances allow."""
NO_NOISE = np.zeros(1)
"""The sigmas of a scale that only searches, for one match a cell. Nothing divides by them."""

_QUANTILES = 4096
NORMAL = np.array(
    [NormalDist().inv_cdf((i + 0.5) / _QUANTILES) for i in range(_QUANTILES)], np.float32
)


def even_sigmas(steps: int, first: float = 1.0) -> np.ndarray:
    return np.linspace(max(first, 2 * LAST_SIGMA), LAST_SIGMA, steps)


def scale_sigmas(sigmas: np.ndarray, contrast: float) -> np.ndarray:
    """The noise levels that hide as much of a picture `contrast` times as strong."""
    return sigmas * contrast / (sigmas * contrast + 1 - sigmas)


def add_noise(clean: np.ndarray, canvas: Canvas, sigma: float, key: int) -> np.ndarray:
    return _combine([(1 - sigma, clean)], sigma, canvas, key)


def attenuate(clean: np.ndarray, canvas: Canvas, sigma: float) -> np.ndarray:
    """As faint as it would be under noise, with none added."""
    return _combine([(1 - sigma, clean)], 0, canvas, 0)


def ddim_step(
    noisy: np.ndarray,
    denoised: np.ndarray,
    clean: np.ndarray,
    canvas: Canvas,
    sigmas: tuple[float, float],
    eta: float,
    key: int,
) -> np.ndarray:
    """Move to the next sigma, up or down: `clean`, plus the noise that `denoised` left in `noisy`.

    `eta` is the part of that noise which is drawn afresh.
    """
    *weights, fresh = ddim_weights(*sigmas, eta)
    return _combine(list(zip(weights, (clean, noisy, denoised), strict=True)), fresh, canvas, key)


def ddim_weights(sigma: float, following: float, eta: float) -> tuple[float, float, float, float]:
    """Of the clean image, the noisy one, the denoised one and fresh noise."""
    carried = following * math.sqrt(1 - eta**2) / sigma
    return 1 - following, carried, -carried * (1 - sigma), eta * following


def _combine(
    terms: Sequence[tuple[float, np.ndarray]], noise: float, canvas: Canvas, key: int
) -> np.ndarray:
    """A weighted sum of images and Gaussian noise, in one pass over memory."""
    out = np.empty(terms[0][1].shape, np.float32)
    padded = [*terms, terms[0], terms[0]][:3]
    weights = np.array([weight for weight, _ in terms], np.float32)
    images = tuple(np.ascontiguousarray(image) for _, image in padded)
    arguments = weights, images, NORMAL, np.float32(noise), key, *stored_positions(canvas), out
    over_rows(combine_rows, len(out), 4 * out.size, *arguments)
    return out


@lru_cache(maxsize=16)
def stored_positions(canvas: Canvas) -> list[np.ndarray]:
    return [axis.home(axis.positions) for axis in canvas]


@kernel
def combine_rows(
    first: int,
    stop: int,
    weights: np.ndarray,
    images: tuple[np.ndarray, np.ndarray, np.ndarray],
    normal: np.ndarray,
    noise: float,
    key: int,
    rows: np.ndarray,
    columns: np.ndarray,
    out: np.ndarray,
) -> None:
    channels = out.shape[2]
    places = np.empty(len(columns) * channels, np.int64)
    for x in range(len(columns)):
        for channel in range(channels):
            places[x * channels + channel] = columns[x] * channels + channel
    for y in range(first, stop):
        line, stream = flat(out[y]), mix(key, rows[y])
        if noise > 0:
            for i in range(len(line)):
                line[i] = noise * normal[mix(stream, places[i]) & (_QUANTILES - 1)]
        else:
            line.fill(0)
        for term in range(len(weights)):
            row, weight = flat(images[term][y]), weights[term]
            for i in range(len(line)):
                line[i] += weight * row[i]
