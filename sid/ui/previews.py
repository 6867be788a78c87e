"""Small sRGB copies of pictures, which any browser can show."""

from pathlib import Path

import numpy as np
from PIL import Image

from sid.images.colour import for_display
from sid.images.picture import Picture

FRAME_SIDE, SCREEN_SIDE, THUMBNAIL_SIDE = 320, 1600, 160


def displayed(picture: Picture, longest_side: int) -> Image.Image:
    # Thinning first spares a large picture most of its colour conversion.
    return fitted(Image.fromarray(for_display(picture.thinned(2 * longest_side))), longest_side)


def fitted(image: Image.Image, longest_side: int) -> Image.Image:
    """No larger than `longest_side`."""
    scale = longest_side / max(image.size)
    if scale >= 1:
        return image
    size = max(1, round(image.width * scale)), max(1, round(image.height * scale))
    return image.resize(size, Image.Resampling.BICUBIC, reducing_gap=2)


def saved(image: Image.Image, stem: Path) -> Path:
    """In the quickest format that keeps any transparency."""
    path = stem.with_name(stem.name + (".png" if image.mode == "RGBA" else ".jpg"))
    image.save(path, quality=92, subsampling=0, compress_level=1)
    return path


def repeated(image: Image.Image, axis: str) -> Image.Image:
    """Three copies along each axis that tiles."""
    across, down = (1 if axis == other else 3 for other in "yx")
    # Shrunk after tiling, so that the filter meets real neighbours at the joins.
    sheet = np.tile(np.asarray(image), (down, across, 1))
    return fitted(Image.fromarray(sheet), SCREEN_SIDE)
