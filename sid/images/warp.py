"""Stretching and shearing a picture a little, without softening it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sid.images.encoding import Encoding
from sid.images.palette import has_palette
from sid.images.picture import Picture, Size
from sid.kernels.parallel import bare_kernel, inlined, over_rows

# Lanczos weights for so many taps, at so many places between two pixels.
WARP_TAPS, WARP_PHASES = 6, 64
_GAPS = np.arange(WARP_TAPS) - (WARP_TAPS // 2 - 1) - np.arange(WARP_PHASES)[:, None] / WARP_PHASES
_LANCZOS = np.sinc(_GAPS) * np.sinc(_GAPS / (WARP_TAPS // 2))
_WEIGHTS = (_LANCZOS / _LANCZOS.sum(axis=1, keepdims=True)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Warp:
    """The same for a picture of any resolution. Pairs come down first."""

    steps: np.ndarray
    """(2, 2): column `d` is the step in the picture that one along axis `d` becomes, both in
    heights and widths."""
    size: Size
    """Of the picture that it was made for."""

    @property
    def kept(self) -> np.ndarray:
        """The warped picture's sides, in the old ones: the most that show nothing from outside."""
        return np.linalg.solve(np.abs(self.steps), np.ones(2))

    def size_of(self, size: Size) -> Size:
        height, width = (self.kept * size[::-1] + 1e-6).astype(int).tolist()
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
        over_rows(_warp_across, len(halfway), 6 * halfway.size, values, across, _WEIGHTS, halfway)
        out = np.empty((height, width, values.shape[2]), np.float32)
        over_rows(_warp_down, height, 6 * out.size, halfway, (a, b, top), _WEIGHTS, out)
        return replace(picture, pixels=encoding.decode(out))

    def back(
        self, rows: np.ndarray, columns: np.ndarray, size: Size
    ) -> tuple[np.ndarray, np.ndarray]:
        """The pixels of a picture of `size` that those of its warped copy mostly came from."""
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


@inlined
def _taps_at(
    line: tuple[float, float, float], weights: np.ndarray, y: int, x: int
) -> tuple[int, np.ndarray]:
    """The first pixel that the filter reads for one of the output's, and its weights."""
    at = math.floor((line[0] * y + line[1] * x + line[2]) * WARP_PHASES + 0.5)
    return at // WARP_PHASES - (WARP_TAPS // 2 - 1), weights[at % WARP_PHASES]


@bare_kernel
def _warp_across(
    first: int,
    stop: int,
    image: np.ndarray,
    line: tuple[float, float, float],
    weights: np.ndarray,
    out: np.ndarray,
) -> None:
    for y in range(first, stop):
        row = image[y]
        for x in range(out.shape[1]):
            start, shares = _taps_at(line, weights, y, x)
            for c in range(out.shape[2]):
                value = np.float32(0)
                for tap in range(WARP_TAPS):
                    value += shares[tap] * row[np.uint64(min(max(start + tap, 0), len(row) - 1)), c]
                out[y, x, c] = value


@bare_kernel
def _warp_down(
    first: int,
    stop: int,
    image: np.ndarray,
    line: tuple[float, float, float],
    weights: np.ndarray,
    out: np.ndarray,
) -> None:
    for y in range(first, stop):
        for x in range(out.shape[1]):
            start, shares = _taps_at(line, weights, y, x)
            for c in range(out.shape[2]):
                value = np.float32(0)
                for tap in range(WARP_TAPS):
                    row = np.uint64(min(max(start + tap, 0), len(image) - 1))
                    value += shares[tap] * image[row, x, c]
                out[y, x, c] = value
