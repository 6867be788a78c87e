"""Comparing a template with a picture at every offset at once."""

from typing import NamedTuple

import numpy as np
import scipy

# An offset must compare at least this share of the template, or of its contrast. Less would fit by
# chance.
LEAST_OVERLAP, LEAST_ENERGY = 0.4, 0.6


class MaskedCorrelation(NamedTuple):
    """Weighted sums over what overlaps, with the template's corner on each pixel of an image.

    They are larger than the image, and wrap: their last rows and columns are negative offsets.
    """

    overlap: np.ndarray
    template_energy: np.ndarray
    image_energy: np.ndarray
    products: np.ndarray

    @staticmethod
    def of(
        template: np.ndarray, weights: np.ndarray, image: np.ndarray, usable: np.ndarray
    ) -> "MaskedCorrelation":
        """Only the `usable` pixels of `image` are compared."""
        pairs = zip(image.shape[:2], template.shape, strict=False)
        shape = [
            scipy.fft.next_fast_len(max(side + part // 2, part), real=True) for side, part in pairs
        ]

        def spectra(values: np.ndarray, mask: np.ndarray) -> np.ndarray:
            planes = np.empty((values.shape[2] + 2, *mask.shape), np.float32)
            planes[0] = mask
            np.multiply(np.moveaxis(values, 2, 0), planes[0], out=planes[2:])
            np.einsum("cyx,yxc->yx", planes[2:], values, out=planes[1], casting="same_kind")
            # The rows of zeros need no transform across, so they are added only after it.
            across = scipy.fft.rfft(planes, shape[1])
            return scipy.fft.fft(across, shape[0], axis=1, overwrite_x=True)

        ours, theirs = spectra(template, weights).conj(), spectra(image, usable)
        sums = ours[0] * theirs[0], ours[1] * theirs[0], ours[0] * theirs[1]
        return MaskedCorrelation(
            *scipy.fft.irfft2(np.stack([*sums, (ours[2:] * theirs[2:]).sum(axis=0)]), shape)
        )

    @property
    def errors(self) -> np.ndarray:
        """Mean squares; infinite where too little is compared."""
        return self._over(self.overlap, self.overlap > LEAST_OVERLAP * self.overlap.max())

    @property
    def dissimilarity(self) -> np.ndarray:
        """From 0 if equal to 1 if unrelated; infinite where too little contrast is compared."""
        enough = self.template_energy > LEAST_ENERGY * self.template_energy.max() + 1e-6
        return self._over(self.template_energy + self.image_energy, enough)

    def _over(self, divisor: np.ndarray, enough: np.ndarray) -> np.ndarray:
        squares = (self.template_energy + self.image_energy - 2 * self.products).clip(0)
        return np.divide(squares, divisor, out=np.full_like(squares, np.inf), where=enough)


def best_offsets(errors: np.ndarray, room: tuple[int, ...], count: int) -> np.ndarray:
    """(N, 2): the local minima of a correlation, best first, for an image of shape `room`."""
    least = np.pad(errors, 1, "wrap")
    for _ in range(2):
        least = np.minimum(np.minimum(least[:-2], least[2:]), least[1:-1]).T
    is_dip = (errors == least) & np.isfinite(errors)
    dips = np.argwhere(is_dip)[np.argsort(errors[is_dip], kind="stable")[:count]]
    return dips - np.array(errors.shape) * (dips >= room[:2])
