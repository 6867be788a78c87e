"""Small sRGB copies of pictures, which any browser can show."""

import base64
import io
from typing import Literal, NamedTuple

import numpy as np
from PIL import Image

from sid.imaging.colour import for_display
from sid.imaging.picture import Picture

FRAME_SIDE, OVERVIEW_SIDE, THUMBNAIL_SIDE, TILE_SIDE = 320, 2048, 160, 512


class Encoded(NamedTuple):
    data: bytes
    kind: Literal["png", "jpeg"]

    @property
    def url(self) -> str:
        return f"data:image/{self.kind};base64,{base64.b64encode(self.data).decode()}"


def display_image(picture: Picture, longest_side: int) -> Image.Image:
    # Thinning first spares a large picture most of its colour conversion.
    return fit_within(
        Image.fromarray(for_display(picture.subsample(2 * longest_side))), longest_side
    )


def fit_within(image: Image.Image, longest_side: int) -> Image.Image:
    """No larger than `longest_side`."""
    scale = longest_side / max(image.size)
    if scale >= 1:
        return image
    size = max(1, round(image.width * scale)), max(1, round(image.height * scale))
    return image.resize(size, Image.Resampling.BICUBIC, reducing_gap=2)


def tile_of(picture: Picture, level: int, column: int, row: int) -> Image.Image:
    """A square of the picture, halved `level` times."""
    side = TILE_SIDE << level
    part = picture.crop(np.s_[row * side : (row + 1) * side, column * side : (column + 1) * side])
    return Image.fromarray(for_display(part)).reduce(1 << level)


def encode_image(image: Image.Image, exact: bool = False) -> Encoded:
    """In the quickest format that keeps any transparency, or every pixel."""
    kind: Literal["png", "jpeg"] = "png" if exact or image.mode == "RGBA" else "jpeg"
    file = io.BytesIO()
    image.save(file, kind, quality=92, subsampling=0, compress_level=1)
    return Encoded(file.getvalue(), kind)
