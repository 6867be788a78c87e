"""ICC profiles, applied by Little CMS. No profile means sRGB, for grey pixels too."""

from functools import cache

import imagecodecs
import numpy as np

from sid.errors import InputError
from sid.imaging.samples import to_depth

_SPACES = {1: "gray", 3: "rgb", 4: "cmyk"}
_LUMA = np.array([0.2126, 0.7152, 0.0722], np.float32)
_D50 = np.array([0.96422, 1, 0.82521], np.float32)
# Adapted to D50 by the Bradford method, as ICC profiles are.
_XYZ_TO_SRGB = np.array(
    [[3.13386, -1.61687, -0.49061], [-0.97877, 1.91614, 0.03345], [0.07195, -0.22899, 1.40524]],
    np.float32,
)


def is_usable(profile: bytes, channels: int) -> bool:
    """Whether the profile is intact and describes pixels with this many colour channels."""
    if channels not in _SPACES:
        return False
    try:
        _transform(np.zeros((1, 1, channels), np.uint8), profile, _srgb(), 3)
    except (imagecodecs.CmsError, ValueError):
        return False
    return True


def convert(
    colour: np.ndarray, profile: bytes | None, to_profile: bytes | None, to_channels: int
) -> np.ndarray:
    """Grey, RGB or CMYK pixels, without alpha, as grey or RGB of the same look and depth."""
    if profile == to_profile and colour.shape[2] == to_channels:
        return colour
    if profile is None:
        colour = _untagged_to_srgb(colour)
    if to_profile is not None:
        try:
            return _transform(colour, profile or _srgb(), to_profile, to_channels)
        except imagecodecs.CmsError as error:
            # Scanner and camera profiles can be read from but not converted into.
            raise InputError(
                "the pictures have different colour profiles, and the leading one's cannot be "
                "converted into; convert that picture to sRGB first"
            ) from error
    if profile is not None:
        colour = _transform(colour, profile, _srgb(), 3)
    if to_channels == 1:
        return to_depth(to_depth(colour, np.float32) @ _LUMA, colour.dtype)[..., None]
    return colour


def lab_to_srgb(lab: np.ndarray) -> np.ndarray:
    """From CIE L*a*b* under D50, to sRGB from 0 to 1."""
    light, green_red, blue_yellow = np.moveaxis(lab, 2, 0)
    y = (light + 16) / 116
    roots = np.dstack([y + green_red / 500, y, y - blue_yellow / 200])
    xyz = np.where(roots > 6 / 29, roots**3, 3 * (6 / 29) ** 2 * (roots - 4 / 29)) * _D50
    linear = (xyz @ _XYZ_TO_SRGB.T).clip(0, 1)
    return np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)


def _untagged_to_srgb(colour: np.ndarray) -> np.ndarray:
    if colour.shape[2] == 1:
        return colour.repeat(3, axis=2)
    if colour.shape[2] == 4:
        uncovered = 1 - to_depth(colour, np.float32)
        return to_depth(uncovered[..., :3] * uncovered[..., 3:], colour.dtype)
    return colour


def _transform(
    colour: np.ndarray, profile: bytes, to_profile: bytes, to_channels: int
) -> np.ndarray:
    height, width, channels = colour.shape
    if channels == 4 and colour.dtype.kind == "f":
        colour = colour * 100  # Little CMS counts floating-point ink in per cent.
    flags = int(imagecodecs.CMS.FLAGS.BLACKPOINTCOMPENSATION)
    if colour.dtype != np.uint8 or channels == 1:
        flags |= imagecodecs.CMS.FLAGS.NOOPTIMIZE  # Its shortcuts are coarse look-up tables.
    converted = imagecodecs.cms_transform(
        np.ascontiguousarray(colour[..., 0] if channels == 1 else colour),
        profile,
        to_profile,
        colorspace=_SPACES[channels],
        outcolorspace=_SPACES[to_channels],
        planar=False,
        outplanar=False,
        intent=imagecodecs.CMS.INTENT.RELATIVE_COLORIMETRIC,
        flags=flags,
    )
    return converted.reshape(height, width, to_channels)


@cache
def _srgb() -> bytes:
    return imagecodecs.cms_profile("srgb")
