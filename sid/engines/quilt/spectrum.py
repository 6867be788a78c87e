"""How a picture repeats, read from the peaks of its spectrum."""

from dataclasses import dataclass

import numpy as np
import scipy

# A peak stands this many times above the others of its length; noise reaches about 15. It must fit
# the picture so many times, and only the strongest few count.
LEAST_PROMINENCE, LEAST_CYCLES, MOST_PEAKS = 30, 1.7, 24
# To close a tile, a picture is stretched by at most this share. A stretch of a tenth is worth as
# much as this misfit, of the 2 that chance gives, and a shear shows this many times as much.
LARGEST_BEND, BEND_PRICE, SHEAR_PRICE = 0.16, 0.4 / 0.1, 2.0
# Fine enough to close a tile to about a pixel in a thousand.
CLOSING_TRIES = 321
# Courses are level, or upright, if they drift by less than this many of themselves in the picture,
# and have this share of all that repeats.
SQUARE_CYCLES, COURSE_SHARE = 0.5, 0.25


@dataclass(frozen=True, eq=False)
class SpectralPeaks:
    """The peaks of a picture's spectrum: all of it that repeats."""

    frequencies: np.ndarray
    """(N, 2): cycles in the picture's height, and in its width."""
    shares: np.ndarray
    """Of the picture's variance."""

    @staticmethod
    def of(features: np.ndarray) -> "SpectralPeaks":
        """From (H, W, C) features with no mean."""
        shape = np.array(features.shape[:2])
        window = np.outer(*(np.hanning(side + 2)[1:-1] for side in shape)).astype(np.float32)
        padded = [scipy.fft.next_fast_len(2 * side, real=True) for side in shape]
        spectra = scipy.fft.rfft2(np.moveaxis(features, 2, 0) * window, padded)
        power = np.square(np.abs(spectra)).sum(axis=0) + 1e-12
        down, across = scipy.fft.fftfreq(padded[0])[:, None], scipy.fft.rfftfreq(padded[1])
        rings = (np.hypot(down, across) * shape.min() / 3).astype(int)
        usual = np.exp(
            np.bincount(rings.ravel(), np.log(power).ravel()) / np.bincount(rings.ravel()).clip(1)
        )
        is_peak = power == scipy.ndimage.maximum_filter(power, 5, mode=("wrap", "mirror"))
        is_peak &= power > LEAST_PROMINENCE * usual[rings]
        is_peak &= np.hypot(down * shape[0], across * shape[1]) >= LEAST_CYCLES
        is_peak[padded[0] // 2 :, 0] = False  # the other half of this column repeats the first
        ys, xs = np.argwhere(is_peak)[np.argsort(-power[is_peak], kind="stable")[:MOST_PEAKS]].T

        def level(dy: int, dx: int) -> np.ndarray:
            y, x = ys + dy, np.minimum(xs + dx, power.shape[1] - 1)
            return np.log(power[np.where(x < 0, -y, y) % padded[0], np.abs(x)])

        nudges = [
            _vertex(level(-dy, -dx), level(0, 0), level(dy, dx)) for dy, dx in ((1, 0), (0, 1))
        ]
        frequencies = (
            np.stack([down[ys, 0], across[xs]], axis=1) + np.stack(nudges, axis=1) / padded
        )
        variance = np.square(features * window[..., None]).sum() / np.square(window).sum() + 1e-12
        return SpectralPeaks(frequencies * shape, 2 * power[ys, xs] / window.sum() ** 2 / variance)

    def misfit(self, down: np.ndarray, across: np.ndarray) -> np.ndarray:
        """The squared error that the peaks alone give a shift, over the variance.

        The shifts are in heights and widths, and the answer has one for each pair of them.
        """
        rows, columns = (
            np.exp(2j * np.pi * np.outer(at, f))
            for at, f in zip((down, across), self.frequencies.T, strict=True)
        )
        return 2 * (
            self.shares.sum()
            - np.einsum("yn,xn->yx", _parts(rows * self.shares), _parts(columns.conj()))
        )

    def closing_warp(self, lengths: np.ndarray) -> np.ndarray:
        """How to bend the picture, as little as may be, so that a tile holds whole repeats.

        `lengths` are the tile's, down and across, in heights and widths, or 0 where it does not
        repeat. Column `d` of the (2, 2) answer is the step in the picture that one along
        axis `d` becomes.
        """
        steps = np.eye(2)
        for dimension in np.flatnonzero(lengths).tolist():
            length, own = lengths[dimension], np.eye(2)[dimension]
            # Past a repeat or so each way, the same choices only come round again.
            reach = min(LARGEST_BEND * length, 1 / LEAST_CYCLES)
            slips = np.linspace(-reach, reach, CLOSING_TRIES)
            misfit = self.misfit(*(length * share + slips for share in own)) / self.shares.sum()
            bends = np.abs(slips / length)
            weights = np.where(own, 1, SHEAR_PRICE)
            bend = np.hypot(weights[0] * bends[:, None], weights[1] * bends)
            tilts = np.abs(slips) > self._slip_that_tilts(1 - dimension)
            np.moveaxis(misfit, 1 - dimension, 0)[tilts] = np.inf
            best = np.unravel_index((misfit + BEND_PRICE * bend).argmin(), misfit.shape)
            steps[:, dimension] += slips[list(best)] / length
        return steps

    def _slip_that_tilts(self, dimension: int) -> float:
        """Along an axis: half a course, if courses lie square to it. More would join the next."""
        is_square = np.abs(self.frequencies[:, 1 - dimension]) < SQUARE_CYCLES
        if self.shares[is_square].sum() < COURSE_SHARE * self.shares.sum():
            return np.inf
        return 0.5 / abs(self.frequencies[is_square][self.shares[is_square].argmax(), dimension])

    def warp(self, steps: np.ndarray, kept: np.ndarray) -> "SpectralPeaks":
        """After that bending, in a picture that has the `kept` share of the height and width."""
        return SpectralPeaks(self.frequencies @ steps * kept, self.shares)


def _vertex(before: np.ndarray, at: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Where a parabola through three even samples peaks."""
    return 0.5 * (before - after) / np.minimum(before - 2 * at + after, -1e-9)


def _parts(numbers: np.ndarray) -> np.ndarray:
    return np.hstack([numbers.real, numbers.imag]).astype(np.float32)
