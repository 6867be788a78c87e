"""Pictures of a result's provenance: where its pixels came from, and which were used."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from sid.imaging.picture import Picture
from sid.render.provenance import entropy, usage
from sid.runs.inspection import overview_of
from sid.runs.run import Result
from sid.ui.store.storage import write_whole
from sid.ui.store.thumbnails import FRAME_SIDE, display_image, encode_image

HEAT = "#1a1a5e", "#ffe14d", "#d6342c"  # never used, used most, and between
ORIGIN_PICTURES = "origins", "key", "usage"


def draw_origins(result: Result, sources: tuple[Picture, ...], folder: Path) -> float:
    """Returns the entropy of the patches' use.

    Sources lie side by side, and a pixel's colour is that of its place among them.
    """
    skip = -(-max(result.size) // FRAME_SIDE)
    found, shapes = overview_of(result, skip), np.array([s.pixels.shape[:2] for s in sources])
    bin_side = max(skip, -(-int(shapes.max()) // FRAME_SIDE))
    found[..., 1:] //= bin_side
    shapes = -(-shapes // bin_side)
    counts = [usage(found, index, (height, width)) for index, (height, width) in enumerate(shapes)]

    lefts = shapes[:, 1].cumsum() - shapes[:, 1]
    height, width = int(shapes[:, 0].max()), int(shapes[:, 1].sum())
    shade, heat = np.zeros((2, height, width), np.uint8)
    for source, count, left in zip(sources, counts, lefts, strict=True):
        place = np.s_[: count.shape[0], left : left + count.shape[1]]
        shade[place] = np.asarray(
            display_image(source, FRAME_SIDE).convert("L").resize(count.shape[::-1])
        )
        heat[place] = 255 * count / (count + max(1, found[..., 0].size / shapes.prod(axis=1).sum()))

    grey = Image.fromarray(shade).convert("RGB")
    key = np.asarray(Image.blend(grey, _place_colours(height, width), 0.72))
    mapped = key[found[..., 1], found[..., 2] + lefts[found[..., 0]]]
    tinted = Image.blend(grey, ImageOps.colorize(Image.fromarray(heat), *HEAT), 0.7)
    images = Image.fromarray(mapped), Image.fromarray(key), tinted
    for name, image in zip(ORIGIN_PICTURES, images, strict=True):
        write_whole(folder / name, encode_image(image).data)
    return entropy(np.concatenate([count.ravel() for count in counts]))


def _place_colours(height: int, width: int) -> Image.Image:
    """Hue runs across and lightness down."""
    down, across = np.meshgrid(np.linspace(0, 1, height), np.linspace(0, 1, width), indexing="ij")
    hsv = np.dstack(
        [215 * across, 255 * (0.35 + 1.3 * down).clip(0, 1), 255 * (1.55 - 1.1 * down).clip(0, 1)]
    )
    return Image.frombytes("HSV", (width, height), hsv.astype(np.uint8).tobytes()).convert("RGB")
