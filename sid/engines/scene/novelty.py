"""How far a picture is from being its source, slid sideways."""

import numpy as np


class Novelty:
    """0 for the source slid round by any amount, and about 1 for an unrelated picture."""

    def __init__(self, source: np.ndarray) -> None:
        self._spectrum = np.fft.rfft2(np.moveaxis(source, 2, 0)).conj()
        self._energy = np.square(source).sum()

    def __call__(self, others: np.ndarray) -> np.ndarray:
        """Of each of (..., H, W, C) pictures."""
        spectra = (self._spectrum * np.fft.rfft2(np.moveaxis(others, -1, -3))).sum(axis=-3)
        overlaps = np.fft.irfft2(spectra, others.shape[-3:-1]).reshape(*others.shape[:-3], -1)
        energies = self._energy + np.square(others).sum(axis=(-3, -2, -1))
        errors = (energies[..., None] - 2 * overlaps).clip(0)
        return np.sqrt(errors.min(axis=-1) / (errors.mean(axis=-1) + 1e-12))
