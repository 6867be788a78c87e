"""What a codec hands over, and the steps that make a `Picture` of it whatever the format."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sid.errors import InputError
from sid.imaging import profiles
from sid.imaging.metadata import Metadata, Signed, flip_sign_bit
from sid.imaging.picture import Dpi, Picture
from sid.imaging.samples import join_alpha, orient, split_alpha, unpremultiply
from sid.io.declared_symmetry import declared_symmetry

# Less is what writers put when they know of none, and a JPEG holds no more.
LEAST_DPI, MOST_DPI = 2, 65_535


@dataclass
class Decoded:
    """(H, W, C) pixels as stored, with what the file says about them."""

    pixels: np.ndarray
    profile: bytes | None = None
    orientation: object = 1
    cmyk: bool = False
    premultiplied: bool = False
    more_frames: bool = False
    remarks: tuple[str, ...] = ()
    """Notices, each lacking its subject."""
    dpi: tuple[Any, Any] | None = None
    recipe: object = None
    xmp: object = None
    metadata: Metadata = field(default_factory=Metadata)
    are_bands: bool = False
    """Each channel is a measurement of its own."""
    is_typed: bool = False
    """A signed type was chosen for what it holds, and did not just come of arithmetic."""

    def to_picture(self, subject: str) -> Picture:
        """Upright pixels with straight alpha, CMYK converted and the profile checked."""
        pixels, gaps = _without_gaps(self.pixels, self.metadata.nodata)
        pixels, signed = _to_unsigned(pixels, gaps, self.is_typed)
        pixels = _standard_depth(pixels, subject)
        gaps = None if gaps is None else np.ascontiguousarray(orient(gaps, self.orientation))
        if self.are_bands:
            colour, alpha = pixels, None
        elif self.cmyk:
            colour, alpha = pixels[..., :4], pixels[..., 4:] if pixels.shape[2] > 4 else None
        else:
            colour, alpha = split_alpha(pixels)

        remarks = list(self.remarks)
        if self.more_frames:
            remarks.append("has several frames or pages; only the first is used")
        profile = self.profile or None
        if profile and not (
            isinstance(profile, bytes) and profiles.is_usable(profile, colour.shape[2])
        ):
            remarks.append("has a damaged or mismatched colour profile, which is ignored")
            profile = None

        if self.premultiplied and alpha is not None:
            colour = unpremultiply(colour, alpha)
        if self.cmyk:
            accuracy = "" if profile else " approximately, for lack of a colour profile"
            remarks.append(f"is CMYK and was converted to sRGB{accuracy}")
            colour, profile = profiles.convert(colour, profile, None, 3), None
        if self.premultiplied or self.cmyk:
            pixels = join_alpha(colour, alpha)

        pixels = np.ascontiguousarray(orient(pixels, self.orientation))
        return Picture(
            pixels,
            profile,
            tuple(f"{subject} {remark}" for remark in remarks),
            gaps,
            is_half=self.pixels.dtype == np.float16,
            dpi=self._upright_dpi(),
            symmetry=declared_symmetry(self.recipe, self.xmp, pixels.shape[1]),
            packed=self.are_bands,
            signed=signed,
            metadata=self.metadata,
        )

    def _upright_dpi(self) -> Dpi | None:
        try:
            across, down = map(float, self.dpi or ())
        except (TypeError, ValueError, ZeroDivisionError):
            return None
        if not (LEAST_DPI <= across <= MOST_DPI and LEAST_DPI <= down <= MOST_DPI):
            return None
        return (down, across) if self.orientation in (5, 6, 7, 8) else (across, down)


def _without_gaps(pixels: np.ndarray, nodata: str | None) -> tuple[np.ndarray, np.ndarray | None]:
    """Where it is NaN, or `nodata` in every band. Floats that would rule every sum become zero."""
    is_float, found = pixels.dtype.kind == "f", []
    if is_float and np.isnan(pixels.max()):
        found.append(np.isnan(pixels).any(axis=2))
    with suppress(TypeError, ValueError), np.errstate(over="ignore"):
        value = float(nodata)  # type: ignore[arg-type]
        found.append((pixels == (pixels.dtype.type(value) if is_float else value)).all(axis=2))
    if not found or not (gaps := np.logical_or.reduce(found)).any():
        return pixels, None
    return np.where(gaps[..., None], pixels.dtype.type(0), pixels) if is_float else pixels, gaps


def _to_unsigned(
    pixels: np.ndarray, gaps: np.ndarray | None, is_typed: bool
) -> tuple[np.ndarray, Signed | None]:
    if pixels.dtype.kind != "i":
        return pixels, None
    is_narrow, low, high = pixels.itemsize <= 2, pixels.min(), pixels.max()
    fits = is_typed and -(2**15) <= low < 0 and high < 2**15
    if not (fits or (is_narrow and (is_typed or low < 0))):
        return pixels, None
    held = flip_sign_bit(pixels.astype(f"i{min(pixels.itemsize, 2)}"))
    valid = held if gaps is None or gaps.all() else held[~gaps]
    return held, Signed(pixels.dtype.name, int(valid.min()), int(valid.max()))


def _standard_depth(pixels: np.ndarray, subject: str) -> np.ndarray:
    """The pixels as uint8, uint16 or float32 in native byte order, copied only if need be."""
    dtype = pixels.dtype
    if dtype.kind == "b":
        return pixels * np.uint8(255)
    if dtype.kind == "u" and dtype.itemsize <= 2:
        return pixels.astype(dtype.newbyteorder("="), copy=False)
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            pixels = pixels.astype(np.float32, copy=False)
        if np.isinf([np.fmin.reduce(pixels, None), np.fmax.reduce(pixels, None)]).any():
            raise InputError(f"{subject} contains NaN or infinite values")
        return pixels
    if dtype.kind in "iu":
        # Such types come from arithmetic on pixels, so their width says nothing about white.
        low, high = int(pixels.min()), int(pixels.max())
        if low < 0 or high > 65535:
            raise InputError(
                f"{subject} has {dtype.name} values from {low} to {high}; "
                "whole numbers must lie in 0..255 or 0..65535"
            )
        return pixels.astype(np.uint8 if high <= 255 else np.uint16)
    raise InputError(f"{subject} has dtype {dtype.name}; use bool, uint8, uint16 or a float type")
