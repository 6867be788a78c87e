"""Where to start a regular texture, so that its courses run on into its turned copies."""

import numpy as np

from sid.engines.quilt.outline import JUDGED_PAIRS, Pairs
from sid.engines.quilt.spectrum import SpectralPeaks


class PhaseErrors:
    """Along an outline, if the source's repeat ran on over all of the quilt."""

    def __init__(
        self, peaks: SpectralPeaks, colour: np.ndarray, sides: np.ndarray, pairs: Pairs
    ) -> None:
        """`colour` is (h, w) of the source, whose `sides` are given before rounding."""
        self._frequencies = 2 * np.pi * peaks.frequencies / sides
        down, across = (
            np.exp(-1j * np.outer(np.arange(side), own)) * np.hanning(side + 2)[1:-1, None]
            for side, own in zip(colour.shape, self._frequencies.T, strict=True)
        )
        self._amplitudes = 8 * np.einsum("yn,yx,xn->n", down, colour, across) / colour.size
        some = np.random.default_rng(0).permutation(len(pairs.here))[: 4 * JUDGED_PAIRS]
        gaps = self._waves(pairs.here[some]) - self._waves(pairs.there[some])
        parts = np.hstack([gaps.real, -gaps.imag])
        self._gram = np.einsum("pn,pm->nm", parts, parts) / max(len(some), 1)

    def __call__(self, offsets: np.ndarray) -> np.ndarray:
        """The mean squared error, for each of (..., 2) offsets from the quilt to the source."""
        waves = self._waves(offsets) * self._amplitudes
        parts = np.concatenate([waves.real, waves.imag], axis=-1)
        return np.einsum("...n,...n->...", np.einsum("...n,nm->...m", parts, self._gram), parts)

    def _waves(self, places: np.ndarray) -> np.ndarray:
        return np.exp(1j * np.einsum("...d,nd->...n", places, self._frequencies))
