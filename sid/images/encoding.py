"""Between a picture's own pixels and the float32 values that the sampler works on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sid.images.picture import Picture, thinned
from sid.images.samples import white_of
from sid.kernels.parallel import over_rows

# Noise levels are absolute, so a misty picture is brought to one standard contrast.
CONTRAST = 0.8
# A picture flatter than one part in this many is noise, and is not stretched further.
LARGEST_GAIN = 1000.0
# Enough pixels for a steady mean and spread.
SAMPLE_SIDE = 128


@dataclass(frozen=True)
class Encoding:
    """value = (pixel / white - centre) * gain, with colour premultiplied by any alpha."""

    dtype: np.dtype
    channels: int
    opaque: bool
    """The last channel is an alpha with nothing to say, so it is left out."""
    transparent: bool
    centre: tuple[float, ...]
    """For each channel."""
    gain: float
    limits: tuple[float, float]

    @staticmethod
    def of(pictures: Sequence[Picture], even_contrast: bool) -> "Encoding":
        """Without `even_contrast`, black is -1 and white is 1."""
        first = pictures[0].pixels
        alpha = pictures[0].has_alpha
        opaque = alpha and not any(p.is_transparent for p in pictures)
        low, high = 0.0, 1.0
        if first.dtype.kind == "f":
            low = min(low, *(float(p.pixels.min()) for p in pictures))
            high = max(high, *(float(p.pixels.max()) for p in pictures))
        common = first.dtype, first.shape[2], opaque, alpha and not opaque
        channels = first.shape[2] - opaque
        if not even_contrast:
            return Encoding(*common, ((low + high) / 2,) * channels, 2 / (high - low), (low, high))
        unit = Encoding(*common, (0.0,) * channels, 1.0, (low, high))
        samples = [unit.encode(thinned(p.pixels, SAMPLE_SIDE)) for p in pictures]
        values = np.concatenate([t.reshape(-1, t.shape[2]) for t in samples]).astype(np.float64)
        spread = np.sqrt(values.var(axis=0).mean())
        gain = CONTRAST / max(spread, (high - low) / LARGEST_GAIN)
        return Encoding(*common, tuple(values.mean(axis=0).tolist()), float(gain), (low, high))

    def encode(self, pixels: np.ndarray) -> np.ndarray:
        pixels = pixels[..., : self.channels - self.opaque]
        values = np.empty(pixels.shape, np.float32)
        scale, centres = np.float32(1 / white_of(self.dtype)), self._centres(values)

        def convert(first: int, stop: int) -> None:
            part = np.multiply(pixels[first:stop], scale, out=values[first:stop])
            if self.transparent:
                part[..., :-1] *= part[..., -1:]
            part -= centres
            part *= np.float32(self.gain)

        over_rows(convert, len(values), 2 * values.size)
        return values

    def decode(self, values: np.ndarray) -> np.ndarray:
        white, centres = white_of(self.dtype), self._centres(values)
        pixels = np.empty((*values.shape[:2], self.channels), self.dtype)

        def convert(first: int, stop: int) -> None:
            part = values[first:stop] * np.float32(1 / self.gain)
            part += centres
            if self.transparent:
                alpha = part[..., -1:].clip(0, 1, out=part[..., -1:])
                part[..., :-1] *= (alpha > 1e-5) / np.maximum(alpha, 1e-5)
            part.clip(*self.limits, out=part)
            if self.dtype.kind != "f":
                np.rint(np.multiply(part, np.float32(white), out=part), out=part)
            pixels[first:stop, :, : part.shape[2]] = part
            pixels[first:stop, :, part.shape[2] :] = white

        over_rows(convert, len(pixels), 4 * pixels.size)
        return pixels

    def opacity(self, values: np.ndarray) -> np.ndarray:
        """The (..., 1) alpha of transparent `values`, from 0 to 1."""
        return (values[..., -1:] / np.float32(self.gain) + np.float32(self.centre[-1])).clip(0, 1)

    def _centres(self, values: np.ndarray) -> np.ndarray:
        # A whole row of them, because numpy is slow to broadcast along a short last axis.
        return np.tile(np.array(self.centre, np.float32), (values.shape[1], 1))
