"""A mirror image, which needs no filter."""

from dataclasses import dataclass

import numpy as np

from sid.imaging.picture import Picture
from sid.imaging.size import Size


@dataclass(frozen=True)
class Flip:
    """A `Transform` that swaps left for right."""

    size: Size
    upside_down: bool = False

    def apply(self, picture: Picture) -> Picture:
        return picture.with_pixels(self._flip(picture.pixels))

    def apply_to_mask(self, mask: np.ndarray) -> np.ndarray:
        return self._flip(mask)

    def back(
        self, rows: np.ndarray, columns: np.ndarray, size: Size
    ) -> tuple[np.ndarray, np.ndarray]:
        return size[1] - 1 - rows if self.upside_down else rows, size[0] - 1 - columns

    def _flip(self, image: np.ndarray) -> np.ndarray:
        # Quicker than copying a reversed view, which goes a channel at a time.
        return image[:: -1 if self.upside_down else 1].take(np.arange(image.shape[1])[::-1], axis=1)
