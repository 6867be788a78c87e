"""Stretching and shearing a picture a little, without softening it."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import scipy

from sid.imaging.encoding import Encoding
from sid.imaging.palette import has_palette
from sid.imaging.picture import Picture, Size
from sid.jit.parallel import bare_kernel, over_rows

# Lanczos weights for so many taps, at so many places between two pixels.
WARP_TAPS, WARP_PHASES = 6, 64
_GAPS = np.arange(WARP_TAPS) - (WARP_TAPS // 2 - 1) - np.arange(WARP_PHASES)[:, None] / WARP_PHASES
_LANCZOS = np.sinc(_GAPS) * np.sinc(_GAPS / (WARP_TAPS // 2))
_WEIGHTS = (_LANCZOS / _LANCZOS.sum(axis=1, keepdims=True)).astype(np.float32)


class Transform(Protocol):
    """A change of geometry, which is the same for a picture of any resolution."""

    @property
    def size(self) -> Size:
        """Of the picture that it was made for."""

    def apply(self, picture: Picture) -> Picture: ...

    def apply_to_mask(self, mask: np.ndarray) -> np.ndarray:
        """(H, W) bool, of its own `size`."""

    def back(
        self, rows: np.ndarray, columns: np.ndarray, size: Size
    ) -> tuple[np.ndarray, np.ndarray]:
        """The pixels of a picture of `size` that those of its changed copy mostly came from."""


@dataclass(frozen=True, eq=False)
class Warp:
    """A `Transform` that stretches and shears. Pairs come down first."""

    steps: np.ndarray
    """(2, 2): column `d` is the step in the picture that one along axis `d` becomes, both in
    heights and widths."""
    size: Size

    @property
    def kept_shares(self) -> np.ndarray:
        """The warped picture's sides, in the old ones: the most that show nothing from outside."""
        return np.linalg.solve(np.abs(self.steps), np.ones(2))

    def size_of(self, size: Size) -> Size:
        height, width = (self.kept_shares * size[::-1] + 1e-6).astype(int).tolist()
        return width, height

    def apply(self, picture: Picture) -> Picture:
        width, height = self.size_of(picture.size)
        if has_palette(picture):
            rows, columns = self.back(np.arange(height)[:, None], np.arange(width), picture.size)
            return replace(picture, pixels=picture.pixels[rows, columns])
        ((a, b), (c, d)), (top, left) = self._in_pixels(picture.size)
        encoding = Encoding.of([picture], even_contrast=True)
        values = encoding.encode(picture.pixels)
        # Along the old rows and then down the new columns (Catmull and Smith, 1980).
        halfway = np.empty((len(values), width, values.shape[2]), np.float32)
        across = c / a, d - b * c / a, left - top * c / a
        over_rows(
            _shear_rows, len(halfway), 6 * halfway.size, values, across, False, _WEIGHTS, halfway
        )
        out = np.empty((height, width, values.shape[2]), np.float32)
        over_rows(_shear_rows, height, 6 * out.size, halfway, (a, b, top), True, _WEIGHTS, out)
        return replace(picture, pixels=encoding.decode(out))

    def apply_to_mask(self, mask: np.ndarray) -> np.ndarray:
        """As far as the filter spreads it."""
        spread = scipy.ndimage.maximum_filter(mask, WARP_TAPS + 1)[..., None].view(np.uint8)
        return self.apply(Picture(spread)).pixels[..., 0] > 0

    def back(
        self, rows: np.ndarray, columns: np.ndarray, size: Size
    ) -> tuple[np.ndarray, np.ndarray]:
        matrix, corner = self._in_pixels(size)
        ys, xs = (
            np.rint(start + down * rows + across * columns).clip(0, side - 1).astype(np.int32)
            for (down, across), start, side in zip(matrix, corner, size[::-1], strict=True)
        )
        return ys, xs

    def _in_pixels(self, size: Size) -> tuple[list[list[float]], list[float]]:
        sides, new_sides = np.array(size[::-1]), np.array(self.size_of(size)[::-1])
        matrix = self.steps * sides[:, None] / sides
        return matrix.tolist(), ((sides - 1 - matrix @ (new_sides - 1)) / 2).tolist()


@bare_kernel
def _shear_rows(
    first: int,
    stop: int,
    image: np.ndarray,
    line: tuple[float, float, float],
    is_down: bool,
    weights: np.ndarray,
    out: np.ndarray,
) -> None:
    """Resample along one axis, at the places that `line` makes of each row and column."""
    last = image.shape[0 if is_down else 1] - 1
    for y in range(first, stop):
        for x in range(out.shape[1]):
            at = math.floor((line[0] * y + line[1] * x + line[2]) * WARP_PHASES + 0.5)
            start, shares = at // WARP_PHASES - (WARP_TAPS // 2 - 1), weights[at % WARP_PHASES]
            for c in range(out.shape[2]):
                value = np.float32(0)
                for tap in range(WARP_TAPS):
                    n = np.uint64(min(max(start + tap, 0), last))
                    value += shares[tap] * (image[n, x, c] if is_down else image[y, n, c])
                out[y, x, c] = value
