"""Reads a selection, however it was drawn."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from PIL import Image

from sid.errors import InputError
from sid.imaging.picture import Picture, subsample
from sid.imaging.samples import split_alpha, to_depth, white_of
from sid.imaging.size import Size, check_proportions
from sid.io.read import ImageLike, read_picture

# A mask weaker than this is noise, such as a JPEG's.
FAINTEST = 0.05
# With more values than this, flat areas are the tail of a wide, soft edge.
MOST_CLASSES = 32


@dataclass(frozen=True, eq=False)
class Selection:
    """A mask that fits its picture. Most uses need only `region`, which is quick on a large one."""

    strokes: np.ndarray
    """(H, W), at the depth it was drawn in."""
    notices: tuple[str, ...]

    @staticmethod
    def read(
        mask: ImageLike, size: Size, role: str = "mask", is_inverted: bool = False
    ) -> "Selection":
        picture = read_picture(mask, role)
        if picture.pixels.shape[2] > 4:
            raise InputError(f"{role} has {picture.pixels.shape[2]} channels; a mask has 1 to 4")
        check_proportions(role, picture.size, size, "its picture")
        pixels, notices = picture.pixels, picture.notices
        if picture.signed:
            pixels = picture.stored_pixels.clip(0)
            pixels = pixels.astype(np.uint8 if pixels.max() < 256 else np.uint16)
        strokes = _strokes(pixels)
        if _holds_classes(strokes):
            notices += (f"{role} holds class numbers, and every class above 0 selects",)
            strokes = (strokes > 0) * np.uint8(255)
        if is_inverted:
            top = strokes.max()
            strokes = (
                top if top >= FAINTEST * white_of(strokes.dtype) else white_of(strokes.dtype)
            ) - strokes
        if picture.size != size:
            unit = Image.fromarray(to_depth(strokes, np.float32))
            strokes = np.asarray(unit.resize(size, Image.Resampling.BILINEAR))
        return Selection(strokes.clip(0, 1) if strokes.dtype.kind == "f" else strokes, notices)

    def check(
        self, role: str, may_be_empty: bool = False, may_be_full: bool = False
    ) -> "Selection":
        if not may_be_empty and self.is_empty:
            raise InputError(f"{role} is empty; paint the region in white")
        if not may_be_full and not self.is_empty and self.region.all():
            raise InputError(f"{role} covers the whole picture; leave some of it unpainted")
        return self

    def doubt(self, role: str, remedy: str = "") -> "Selection":
        """With a notice, if it is of a part to redraw and seems to be the wrong way round."""
        region = subsample(self.region, 256)
        frame = np.concatenate([region[0], region[-1], region[:, 0], region[:, -1]])
        if not (0.5 < region.mean() < 1 and frame.mean() > 0.6):
            return self
        notice = f"{role} selects {region.mean():.0%} of the picture, so it may be inverted{remedy}"
        return replace(self, notices=(*self.notices, notice))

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


def _holds_classes(strokes: np.ndarray) -> bool:
    """Values too faint to select lie in flat areas, as neither noise nor a soft edge does."""
    if strokes.dtype.kind == "f":
        return False
    is_faint = strokes - strokes.dtype.type(1) < int(FAINTEST * white_of(strokes.dtype))  # 0 wraps
    if not is_faint.any() or strokes.min() > 0:
        return False
    rows = np.flatnonzero(is_faint.any(axis=1))
    part, is_faint = (each[rows[0] : rows[-1] + 1] for each in (strokes, is_faint))
    is_flat = (part[1:, 1:] == part[:-1, 1:]) & (part[1:, 1:] == part[1:, :-1]) & is_faint[1:, 1:]
    is_few = len(np.unique(subsample(part, 512))) <= MOST_CLASSES
    return is_few and bool(is_flat.sum() > is_faint.sum() / 2)


def _strokes(pixels: np.ndarray) -> np.ndarray:
    if pixels.max() == 1:
        pixels = pixels.astype(np.float32)  # Zeros and ones, even when stored as integers.
    colour, alpha = split_alpha(pixels)
    # Strokes leave some of their layer clear; a nearly opaque sheet is judged by its colour.
    if alpha is not None and alpha.min() < 0.5 * white_of(alpha.dtype):
        return alpha[..., 0]
    # The brightest channel, so that red on black selects as fully as white does.
    return reduce(np.maximum, np.moveaxis(colour, 2, 0))
