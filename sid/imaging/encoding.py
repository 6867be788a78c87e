"""Between a picture's own pixels and the float32 values that the sampler works on."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture, subsample
from sid.imaging.resize import resize, resize_to, resize_without_rings
from sid.imaging.samples import white_of
from sid.imaging.size import Size
from sid.jit.channels import as_rows, mean_and_spread
from sid.jit.parallel import bare_kernel, over_rows

# Noise levels are absolute, so a misty picture is brought to one standard contrast.
CONTRAST = 0.8
# A picture flatter than one part in this many is noise, and is not stretched further.
LARGEST_GAIN = 1000.0
# Enough pixels for a steady mean and spread.
SAMPLE_SIDE = 128
# In a float picture, up to these shares of the values at each end may be outliers, such as lamps.
# They are if they widen the range this many times.
OUTLIER_SHARES, OUTLIER_WIDENING = (0.01, 0.05), 4
# They are then squeezed from about five standard deviations out. The exponent keeps float32 finite.
KNEE, LARGEST_EXPONENT = 4.0, 80


class Affine(NamedTuple):
    """value = pixel * gain + offset. It can wait until pixels have been mixed or compared."""

    gain: np.float32
    offsets: np.ndarray
    """For each channel."""

    def apply(self, pixels: np.ndarray) -> np.ndarray:
        """Their values. Float32 pixels are changed in place."""
        out = pixels if pixels.dtype == np.float32 else np.empty(pixels.shape, np.float32)
        return _map_channels(pixels, self.gain, self.offsets, 1, out)

    def subtract_offsets(self, values: np.ndarray, share: float) -> np.ndarray:
        """`values` less a `share` of the offsets."""
        out = np.empty(values.shape, np.float32)
        return _map_channels(values, 1, -(share * self.offsets), 1, out)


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
    knee: float = math.inf
    """Values further than this from 0 are squeezed, so that they cannot rule every distance."""

    @staticmethod
    def of(pictures: Sequence[Picture], even_contrast: bool) -> "Encoding":
        """Without `even_contrast`, black is -1 and white is 1."""
        first = pictures[0].pixels
        alpha = pictures[0].has_alpha
        opaque = alpha and not any(p.is_transparent for p in pictures)
        low, high = 0.0, 1.0
        if first.dtype.kind == "f":
            low = min(float(p.pixels.min()) for p in pictures)
            high = max(high, *(float(p.pixels.max()) for p in pictures))
            # A step in tone beside a lamp would take all the light from what lies around it.
            low = low if high > OUTLIER_WIDENING * max(1, abs(low)) else min(low, 0)
        common = first.dtype, first.shape[2], opaque, alpha and not opaque
        channels = first.shape[2] - opaque
        if not even_contrast:
            return Encoding(*common, ((low + high) / 2,) * channels, 2 / (high - low), (low, high))
        unit = Encoding(*common, (0.0,) * channels, 1.0, (low, high))
        samples = [unit.encode(subsample(p.pixels, SAMPLE_SIDE)) for p in pictures]
        least, most = low, high
        if first.dtype.kind == "f" and (usual := _without_outliers(samples, low, high)):
            samples, (least, most) = [each.clip(*usual) for each in samples], usual
        means, spread = mean_and_spread(samples)
        gain = CONTRAST / max(spread, (most - least) / LARGEST_GAIN)
        knee = math.inf if (least, most) == (low, high) else KNEE
        return Encoding(*common, tuple(means.tolist()), float(gain), (low, high), knee)

    @property
    def has_lamps(self) -> bool:
        """It holds light, far beyond white."""
        return self.limits[1] > OUTLIER_WIDENING * max(1, -self.limits[0])

    @property
    def _is_affine(self) -> bool:
        return not self.transparent and self.knee == math.inf

    @property
    def affine(self) -> Affine:
        """The same as `encode`, for whole-number pixels with no alpha."""
        offsets = np.multiply(self.centre, -self.gain).astype(np.float32)
        return Affine(np.float32(self.gain / white_of(self.dtype)), offsets)

    def encode(self, pixels: np.ndarray) -> np.ndarray:
        pixels = pixels[..., : self.channels - self.opaque]
        values = np.empty(pixels.shape, np.float32)
        scale = np.float32(1 / white_of(self.dtype))
        if self._is_affine:
            return _map_channels(pixels, scale, np.negative(self.centre), self.gain, values)
        centres = _along_row(self.centre, values)

        def convert(first: int, stop: int) -> None:
            part = np.multiply(pixels[first:stop], scale, out=values[first:stop])
            if self.transparent:
                part[..., :-1] *= part[..., -1:]
            part -= centres
            part *= np.float32(self.gain)
            self._bend(part, np.log1p)

        over_rows(convert, len(values), 2 * values.size)
        return values

    def decode(self, values: np.ndarray) -> np.ndarray:
        white, centres = white_of(self.dtype), _along_row(self.centre, values)
        pixels = np.empty((*values.shape[:2], self.channels), self.dtype)
        if self._is_affine and not self.opaque and self.dtype.kind == "u":
            rows = as_rows(values), np.float32(1 / self.gain), centres.ravel(), np.float32(white)
            over_rows(_round_rows, len(pixels), pixels.size, *rows, as_rows(pixels))
            return pixels

        def convert(first: int, stop: int) -> None:
            part = values[first:stop].copy()
            self._bend(part, lambda excess: np.expm1(np.minimum(excess, LARGEST_EXPONENT)))
            part *= np.float32(1 / self.gain)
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

    def _bend(self, values: np.ndarray, curve: Callable[[np.ndarray], np.ndarray]) -> None:
        if self.knee < math.inf:
            far = np.abs(values) > self.knee
            values[far] = np.copysign(
                self.knee + curve(np.abs(values[far]) - self.knee), values[far]
            )


def values_of(picture: Picture, even_contrast: bool, size: Size | None = None) -> np.ndarray:
    """Its pixels in an encoding of their own, at any `size`, to be measured and never decoded."""
    encoding = Encoding.of([picture], even_contrast)
    if size and picture.pixels.dtype.kind == "u" and not picture.has_alpha:
        return encoding.affine.apply(resize_to(picture.pixels, size))  # spares a copy in floats
    return resize_to(encoding.encode(picture.pixels), size or picture.size)


def resized_pixels(picture: Picture, size: Size | Canvas) -> np.ndarray:
    """All of it or a window, at its own depth, with no colour taken from what is transparent."""
    canvas, encoding = Canvas.of(picture.pixels), Encoding.of([picture], even_contrast=False)
    window = size if isinstance(size, Canvas) else Canvas.whole(size)
    if picture.pixels.dtype.kind == "u" and not picture.has_alpha:  # spares a large copy in floats
        return encoding.decode(encoding.affine.apply(resize(picture.pixels, canvas, window)))
    values = encoding.encode(picture.pixels)
    if window != canvas:
        shows_rings = encoding.transparent or picture.pixels.dtype.kind == "f"
        values = (resize_without_rings if shows_rings else resize)(values, canvas, window)
    return encoding.decode(values)


def _map_channels(
    image: np.ndarray, scale: Any, offsets: ArrayLike, gain: Any, out: np.ndarray
) -> np.ndarray:
    """`out`, filled with (image * scale + offsets) * gain. Each channel has its own offset."""
    terms = np.float32(scale), _along_row(offsets, out).ravel(), np.float32(gain)
    over_rows(_map_rows, len(out), out.size, as_rows(image), *terms, as_rows(out))
    return out


@bare_kernel
def _map_rows(
    first: int,
    stop: int,
    image: np.ndarray,
    scale: float,
    offsets: np.ndarray,
    gain: float,
    out: np.ndarray,
) -> None:
    for y in range(first, stop):
        for i in range(len(offsets)):
            out[y, i] = (np.float32(image[y, i]) * scale + offsets[i]) * gain


@bare_kernel
def _round_rows(
    first: int,
    stop: int,
    values: np.ndarray,
    scale: float,
    centres: np.ndarray,
    white: float,
    out: np.ndarray,
) -> None:
    for y in range(first, stop):
        for i in range(len(centres)):
            share = min(max(values[y, i] * scale + centres[i], np.float32(0)), np.float32(1))
            out[y, i] = np.int32(np.rint(share * white))


def _along_row(colour: ArrayLike, image: np.ndarray) -> np.ndarray:
    """A whole row of it, because numpy is slow to broadcast along a short last axis."""
    return np.tile(np.array(colour, np.float32), (image.shape[1], 1))


def _without_outliers(
    images: Sequence[np.ndarray], low: float, high: float
) -> tuple[float, float] | None:
    """The range that holds all but a few of their values, if those few lie far beyond it."""
    values = np.concatenate(images, axis=None, dtype=float)
    for share in OUTLIER_SHARES:
        least, most = np.quantile(values, [share, 1 - share]).tolist()
        if high - low > OUTLIER_WIDENING * (max(most, 1) - min(least, 0)) and most > least:
            return least, most
    return None
