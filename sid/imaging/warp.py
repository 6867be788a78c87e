"""Shearing a picture, or seeing it from another angle, without softening it."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import scipy

from sid.imaging.encoding import Encoding
from sid.imaging.palette import is_pixel_art
from sid.imaging.picture import Picture
from sid.imaging.placement import Slices
from sid.imaging.size import Size
from sid.jit.parallel import bare_kernel, over_rows

# Lanczos weights for so many taps, at so many places between two pixels.
WARP_TAPS, WARP_PHASES = 6, 64
_GAPS = np.arange(WARP_TAPS) - (WARP_TAPS // 2 - 1) - np.arange(WARP_PHASES)[:, None] / WARP_PHASES
_LANCZOS = np.sinc(_GAPS) * np.sinc(_GAPS / (WARP_TAPS // 2))
LANCZOS_WEIGHTS = (_LANCZOS / _LANCZOS.sum(axis=1, keepdims=True)).astype(np.float32)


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
class Crop:
    """A `Transform` that keeps a box."""

    size: Size
    box: Slices

    def apply(self, picture: Picture) -> Picture:
        return picture.crop(self._box_in(picture.size))

    def apply_to_mask(self, mask: np.ndarray) -> np.ndarray:
        return mask[self.box]

    def back(
        self, rows: np.ndarray, columns: np.ndarray, size: Size
    ) -> tuple[np.ndarray, np.ndarray]:
        down, across = self._box_in(size)
        return rows + down.start, columns + across.start

    def _box_in(self, size: Size) -> Slices:
        rows, columns = (
            slice(start := span.start * side // own, max(start + 1, span.stop * side // own))
            for span, side, own in zip(self.box, size[::-1], self.size[::-1], strict=True)
        )
        return rows, columns


@dataclass(frozen=True, eq=False)
class Homography:
    """A `Transform` that keeps lines straight."""

    matrix: np.ndarray
    """(3, 3): from the (row, column, 1) of a new pixel to its place in the old picture."""
    size: Size
    new_size: Size

    @staticmethod
    def flip(size: Size, upside_down: bool = False) -> "Homography":
        """Left for right."""
        rows = [-1, 0, size[1] - 1] if upside_down else [1, 0, 0]
        return Homography(np.array([rows, [0, -1, size[0] - 1], [0, 0, 1.0]]), size, size)

    @staticmethod
    def shear(steps: np.ndarray, size: Size) -> "Homography":
        """Column `d` of (2, 2) `steps` is what a step along axis `d` becomes, in heights and
        widths. The new picture is the largest that shows nothing from outside.
        """
        sides = np.array(size[::-1])
        new_sides = (np.linalg.solve(np.abs(steps), np.ones(2)) * sides + 1e-6).astype(int)
        matrix = np.eye(3)
        matrix[:2, :2] = steps * sides[:, None] / sides
        matrix[:2, 2] = (sides - 1 - matrix[:2, :2] @ (new_sides - 1)) / 2
        return Homography(matrix, size, tuple(new_sides[::-1].tolist()))

    def apply(self, picture: Picture) -> Picture:
        own = self._for(picture.size)
        width, height = own.new_size
        if is_pixel_art(picture):
            rows, columns = own.back(np.arange(height)[:, None], np.arange(width), picture.size)
            return picture.with_pixels(picture.pixels[rows, columns])
        box, own = own.crop()
        encoding = Encoding.of([part := picture.crop(box)], even_contrast=True)
        values = encoding.encode(part.pixels)
        out = np.empty((height, width, values.shape[2]), np.float32)
        # The filter's ripples would be specks of alpha, or black beside a lamp.
        is_bounded = encoding.transparent or encoding.has_lamps
        arguments = values, own.matrix, LANCZOS_WEIGHTS, is_bounded, out
        over_rows(_warp_rows, height, WARP_TAPS**2 * out.size, *arguments)
        return picture.with_pixels(encoding.decode(out))

    def apply_to_mask(self, mask: np.ndarray) -> np.ndarray:
        """As far as the filter spreads it. All that comes from outside counts too."""
        box, own = self.crop()
        spread = np.pad(
            scipy.ndimage.maximum_filter(mask[box], WARP_TAPS + 1), 1, constant_values=1
        )
        places = own.places(np.arange(self.new_size[1])[:, None], np.arange(self.new_size[0]))
        return spread[_nearest([at + 1 for at in places], spread.shape)]

    def back(
        self, rows: np.ndarray, columns: np.ndarray, size: Size
    ) -> tuple[np.ndarray, np.ndarray]:
        return _nearest(self._for(size).places(rows, columns), size[::-1])

    def places(self, rows: np.ndarray, columns: np.ndarray) -> list[np.ndarray]:
        """The rows and columns of the old picture, in fractions of a pixel."""
        *scaled, distance = (
            down * rows + across * columns + at for down, across, at in self.matrix
        )
        return [each / distance for each in scaled]

    def _for(self, size: Size) -> "Homography":
        ratios = np.divide(size, self.size)
        new_size = np.rint(ratios * self.new_size).clip(1).astype(int)
        shrink = magnification(np.divide(self.new_size, new_size)[::-1])
        matrix = magnification(ratios[::-1]) @ self.matrix @ shrink
        return Homography(matrix, size, tuple(new_size.tolist()))

    def crop(self) -> tuple[tuple[slice, slice], "Homography"]:
        """The box of the old picture that shows, and the same transform of that box alone."""
        ends = np.array([[0], [self.new_size[1]]]), np.array([0, self.new_size[0]])
        rows, columns = (
            slice(max(0, int(each.min()) - WARP_TAPS), int(each.max()) + WARP_TAPS)
            for each in self.back(*ends, self.size)
        )
        matrix = translation(-rows.start, -columns.start) @ self.matrix
        return (rows, columns), replace(self, matrix=matrix)


def translation(down: float, across: float) -> np.ndarray:
    return np.array([[1, 0, down], [0, 1, across], [0, 0, 1]], float)


def magnification(ratios: np.ndarray) -> np.ndarray:
    """From pixels to those of a copy so many times as high and as wide."""
    return translation(*(ratios - 1) / 2) @ np.diag([*ratios, 1])


def _nearest(places: list[np.ndarray], shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = (
        np.rint(at).clip(0, side - 1).astype(np.int32)
        for at, side in zip(places, shape, strict=True)
    )
    return rows, columns


@bare_kernel
def _warp_rows(
    first: int,
    stop: int,
    image: np.ndarray,
    h: np.ndarray,
    weights: np.ndarray,
    is_bounded: bool,
    out: np.ndarray,
) -> None:
    before, bottom, right = WARP_TAPS // 2 - 1, image.shape[0] - 1, image.shape[1] - 1
    for y in range(first, stop):
        for x in range(out.shape[1]):
            phases = WARP_PHASES / (h[2, 0] * y + h[2, 1] * x + h[2, 2])
            top, down = divmod(
                math.floor((h[0, 0] * y + h[0, 1] * x + h[0, 2]) * phases + 0.5), WARP_PHASES
            )
            left, across = divmod(
                math.floor((h[1, 0] * y + h[1, 1] * x + h[1, 2]) * phases + 0.5), WARP_PHASES
            )
            for c in range(out.shape[2]):
                value = np.float32(0)
                for v in range(WARP_TAPS):
                    row, line = np.uint64(min(max(top - before + v, 0), bottom)), np.float32(0)
                    for u in range(WARP_TAPS):
                        column = np.uint64(min(max(left - before + u, 0), right))
                        line += weights[across, u] * image[row, column, c]
                    value += weights[down, v] * line
                if is_bounded:  # by the four values around it
                    upper, lower = min(max(top, 0), bottom), min(max(top + 1, 0), bottom)
                    one, other = min(max(left, 0), right), min(max(left + 1, 0), right)
                    around = (
                        image[upper, one, c],
                        image[upper, other, c],
                        image[lower, one, c],
                        image[lower, other, c],
                    )
                    value = min(max(value, min(around)), max(around))
                out[y, x, c] = value
