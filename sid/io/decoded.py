"""What a codec hands over, and the steps that make a `Picture` of it whatever the format."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sid.imaging import profiles
from sid.imaging.metadata import Metadata
from sid.imaging.picture import Dpi, Picture
from sid.imaging.samples import join_alpha, orient, split_alpha, unpremultiply
from sid.io.declared_symmetry import declared_symmetry
from sid.io.values import hold, without_gaps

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
    """Its type was chosen for what it holds, and did not just come of arithmetic."""

    def to_picture(self, subject: str) -> Picture:
        """Upright pixels with straight alpha, CMYK converted and the profile checked."""
        pixels, gaps = without_gaps(self.pixels, self.metadata.nodata)
        pixels, signed, stored_as, rounding = hold(pixels, gaps, self.is_typed, subject)
        gaps = None if gaps is None else np.ascontiguousarray(orient(gaps, self.orientation))
        if self.are_bands:
            colour, alpha = pixels, None
        elif self.cmyk:
            colour, alpha = pixels[..., :4], pixels[..., 4:] if pixels.shape[2] > 4 else None
        else:
            colour, alpha = split_alpha(pixels)

        remarks = [*self.remarks, *rounding]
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
            stored_as=stored_as,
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
