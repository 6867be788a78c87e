"""Comparing a template with a picture at every offset at once."""

import numpy as np
from scipy import fft, ndimage

# An offset must compare at least this share of the template, or it would fit by chance.
LEAST_OVERLAP = 0.4


def offset_errors(
    template: np.ndarray, weights: np.ndarray, image: np.ndarray, usable: np.ndarray
) -> np.ndarray:
    """The weighted mean squared error with the template's corner on each pixel of `image`.

    Only `usable` pixels are compared. The answer is larger than `image`, and wraps: its last rows
    and columns are negative offsets.
    """
    pairs = zip(image.shape[:2], template.shape, strict=False)
    shape = [fft.next_fast_len(max(side + part // 2, part), real=True) for side, part in pairs]

    def spectra(values: np.ndarray, mask: np.ndarray) -> np.ndarray:
        planes = np.moveaxis(values, 2, 0)
        stack = np.concatenate([[np.ones_like(planes[0]), np.square(planes).sum(axis=0)], planes])
        return fft.rfft2(stack * mask.astype(np.float32), shape)

    ours, theirs = spectra(template, weights).conj(), spectra(image, usable)
    squares = ours[1] * theirs[0] + ours[0] * theirs[1] - 2 * (ours[2:] * theirs[2:]).sum(axis=0)
    errors, overlap = fft.irfft2(np.stack([squares, ours[0] * theirs[0]]), shape)
    enough = overlap > LEAST_OVERLAP * weights.sum()
    return np.divide(errors.clip(0), overlap, out=np.full_like(errors, np.inf), where=enough)


def best_offsets(errors: np.ndarray, room: tuple[int, ...], count: int) -> np.ndarray:
    """(N, 2): the lowest dips of `offset_errors`, best first, for an image of shape `room`."""
    is_dip = (errors == ndimage.minimum_filter(errors, 3, mode="wrap")) & np.isfinite(errors)
    dips = np.argwhere(is_dip)[np.argsort(errors[is_dip], kind="stable")[:count]]
    return dips - np.array(errors.shape) * (dips >= room[:2])
