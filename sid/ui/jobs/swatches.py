"""Small previews of a visitor's own picture in each symmetry."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from PIL import Image

import sid
from sid.engines.scatter.finding import find_motifs
from sid.errors import InputError
from sid.imaging.encoding import resized_pixels
from sid.imaging.picture import Picture
from sid.imaging.rectify import rectification
from sid.imaging.resize import shrink_size
from sid.rules import Quadrilateral
from sid.runs.inspection import picture_of
from sid.ui.jobs.live_preview import previewing
from sid.ui.store.shelf import picture_at
from sid.ui.store.thumbnails import display_image

# The source's short side, which is enough to cut blocks from, and a swatch's.
SWATCH_SOURCE, SWATCH_SIDE = 72, 144
# Motifs stay about so many pixels wide, and a source that is then longer than this is cropped.
SWATCH_MOTIF, LONGEST_SWATCH_SOURCE = 11, 128


@lru_cache(maxsize=128)
def swatch(
    key: str, corners: Quadrilateral | None, task: str, settings: tuple[tuple[str, Any], ...]
) -> Image.Image:
    given = dict(settings)
    with previewing():
        source = picture_at(key).once(_small, corners)
        if "symmetry" not in given:  # it does not repeat, so it is made to fill the swatch
            given["size"] = SWATCH_SIDE, SWATCH_SIDE
        made = picture_of(getattr(sid, task)(source, seed=0, **given).result())
    rows, columns = (np.arange(SWATCH_SIDE) + (side - SWATCH_SIDE) // 2 for side in made.size[::-1])
    pixels = made.symmetry.canvas(made.size).read(made.pixels, rows, columns)
    return display_image(made.with_pixels(np.ascontiguousarray(pixels)), SWATCH_SIDE)


def _small(picture: Picture, corners: Quadrilateral | None) -> Picture:
    if picture.gaps is not None:
        raise InputError("a picture with gaps has no previews")
    small = picture.subsample(8 * LONGEST_SWATCH_SOURCE)
    small = rectification(corners, picture.size).apply(small) if corners else small
    shrink = min(small.size) / SWATCH_SOURCE
    if motifs := find_motifs(small):  # which would else run together
        shrink = min(shrink, math.sqrt(np.median([m.area for m in motifs.main])) / SWATCH_MOTIF)
    size = shrink_size(small.size, max(1, shrink))
    small = small.with_pixels(resized_pixels(small, size))
    left, top = (max(0, side - LONGEST_SWATCH_SOURCE) // 2 for side in size)
    return small.crop(np.s_[top : size[1] - top, left : size[0] - left])
