"""Reads a selection, however it was drawn."""

import math
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from PIL import Image

from sid.errors import InputError
from sid.imaging.picture import Picture, Size, check_proportions
from sid.imaging.samples import split_alpha, to_depth, white_of
from sid.io.read import ImageLike, read_picture

# A mask weaker than this is noise, such as a JPEG's.
FAINTEST = 0.05


@dataclass(frozen=True, eq=False)
class Selection:
    """A mask that fits its picture. Most uses need only `region`, which is quick on a large one."""

    strokes: np.ndarray
    """(H, W), at the depth it was drawn in."""
    notices: tuple[str, ...]

    @staticmethod
    def read(mask: ImageLike, size: Size, role: str = "mask") -> "Selection":
        picture = read_picture(mask, role)
        if picture.pixels.shape[2] > 4:
            raise InputError(f"{role} has {picture.pixels.shape[2]} channels; a mask has 1 to 4")
        check_proportions(role, picture.size, size, "its picture")
        strokes = _strokes(picture.pixels)
        if picture.size != size:
            unit = Image.fromarray(to_depth(strokes, np.float32))
            strokes = np.asarray(unit.resize(size, Image.Resampling.BILINEAR))
        return Selection(
            strokes.clip(0, 1) if strokes.dtype.kind == "f" else strokes, picture.notices
        )

    def check(
        self, role: str, may_be_empty: bool = False, may_be_full: bool = False
    ) -> "Selection":
        if not may_be_empty and self.is_empty:
            raise InputError(f"{role} is empty; paint the region in white")
        if not may_be_full and not self.is_empty and self.region.all():
            raise InputError(f"{role} covers the whole picture; leave some of it unpainted")
        return self

    @property
    def is_empty(self) -> bool:
        return self._firmest < FAINTEST * white_of(self.strokes.dtype)

    @cached_property
    def region(self) -> np.ndarray:
        """(H, W) bool: all that is selected, however softly."""
        least = FAINTEST * self._firmest
        return self.strokes >= (least if self.strokes.dtype.kind == "f" else math.ceil(least))

    @property
    def weights(self) -> np.ndarray:
        """From 0 to 1. The firmest stroke counts in full, however light the brush."""
        weights = self.strokes / np.float32(self._firmest)
        weights[~self.region] = 0
        weights[weights > 1 - FAINTEST] = 1
        return weights

    @cached_property
    def digest(self) -> str:
        return Picture(np.ascontiguousarray(to_depth(self.strokes, np.float32)[..., None])).digest

    @cached_property
    def _firmest(self) -> float:
        return float(self.strokes.max())


def _strokes(pixels: np.ndarray) -> np.ndarray:
    if pixels.max() == 1:
        pixels = pixels.astype(np.float32)  # Zeros and ones, even when stored as integers.
    colour, alpha = split_alpha(pixels)
    # Strokes leave some of their layer clear; a nearly opaque sheet is judged by its colour.
    if alpha is not None and alpha.min() < 0.5 * white_of(alpha.dtype):
        return alpha[..., 0]
    # The brightest channel, so that red on black selects as fully as white does.
    return reduce(np.maximum, np.moveaxis(colour, 2, 0))
