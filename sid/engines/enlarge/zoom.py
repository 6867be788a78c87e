"""A source at another scale."""

from dataclasses import dataclass

import numpy as np

from sid.engines.enlarge.upscaler import Upscaler, repeating_pixels
from sid.features.morphology import max_pool
from sid.imaging.canvas import Axis, Canvas
from sid.imaging.encoding import resized_pixels
from sid.imaging.palette import is_pixel_art
from sid.imaging.picture import Picture
from sid.imaging.size import Size
from sid.render.tiles import tiles_of


@dataclass(frozen=True)
class Zoom:
    """A `Transform` from a picture of one size to another."""

    size: Size
    zoomed_size: Size

    def size_of(self, size: Size) -> Size:
        sides = np.rint(np.divide(self.zoomed_size, self.size) * size).clip(1)
        return int(sides[0]), int(sides[1])

    def apply(self, picture: Picture) -> Picture:
        return picture.once(_zoom_to, self.size_of(picture.size))

    def apply_to_mask(self, mask: np.ndarray) -> np.ndarray:
        return max_pool(mask, self.zoomed_size)

    def back(
        self, rows: np.ndarray, columns: np.ndarray, size: Size
    ) -> tuple[np.ndarray, np.ndarray]:
        width, height = self.size_of(size)
        return _centres(height, size[1])[rows], _centres(width, size[0])[columns]


def _centres(length: int, side: int) -> np.ndarray:
    return Axis.whole(length).parents_on(Axis.whole(side))


def _zoom_to(picture: Picture, size: Size) -> Picture:
    is_hard = picture.once(is_pixel_art)
    if min(np.divide(size, picture.size)) < 1 and not is_hard:
        return picture.with_pixels(resized_pixels(picture, size))
    upscaler, canvas = picture.once(repeating_pixels if is_hard else Upscaler), Canvas.whole(size)
    pixels = np.empty((*canvas.shape, picture.pixels.shape[2]), picture.pixels.dtype)
    for window in tiles_of(canvas):
        canvas.part(pixels, window)[:] = upscaler(window)
    return picture.with_pixels(pixels)
