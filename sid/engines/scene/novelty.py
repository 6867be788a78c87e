"""How far a picture is from being its source, slid sideways."""

import numpy as np


class Novelty:
    """0 for the source slid round by any amount, and about 1 for an unrelated picture."""

    def __init__(self, source: np.ndarray) -> None:
        self._spectrum = np.fft.rfft2(np.moveaxis(source, 2, 0)).conj()
        self._energy = np.square(source).sum()

    def __call__(self, other: np.ndarray) -> float:
        spectrum = (self._spectrum * np.fft.rfft2(np.moveaxis(other, 2, 0))).sum(axis=0)
        overlaps = np.fft.irfft2(spectrum, other.shape[:2])
        errors = (self._energy + np.square(other).sum() - 2 * overlaps).clip(0)
        return float(np.sqrt(errors.min() / (errors.mean() + 1e-12)))
