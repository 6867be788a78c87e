"""Brings pictures to a common depth, channel layout and colour profile."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sid.errors import InputError
from sid.imaging import profiles
from sid.imaging.picture import Picture
from sid.imaging.samples import DEPTHS, join_alpha, split_alpha, to_depth, white_of


def conform(pictures: Sequence[Picture]) -> list[Picture]:
    """The pictures at the deepest depth among them, with colour and alpha if any has it.

    They take the first one's profile, or the first colour one's, since a grey profile cannot
    describe colour. A picture that needs no change is returned itself.
    """
    if not pictures:
        return []
    pictures = _on_one_scale(pictures)
    leader = max(pictures, key=colour_channels)
    dtype = max((picture.pixels.dtype for picture in pictures), key=DEPTHS.index)
    converted = [convert(p, leader.profile, colour_channels(leader), dtype) for p in pictures]
    if any(picture.alpha_is_data for picture in pictures):
        return [with_alpha_as_data(with_alpha(picture)) for picture in converted]
    if any(picture.has_alpha for picture in pictures):
        return [with_alpha(picture) for picture in converted]
    return converted


def _on_one_scale(pictures: Sequence[Picture]) -> Sequence[Picture]:
    """Measurements that are held in different ways meet as their own values, and not as tones."""
    ways = {(each.pixels.dtype, bool(each.signed)) for each in pictures}
    if len(ways) == 1 or not all(each.signed or each.stored_as for each in pictures):
        return pictures
    stored = [each.stored_pixels for each in pictures]
    common = np.result_type(np.int32, *stored).name
    return [
        replace(each, pixels=values.astype(np.float32), signed=None, stored_as=common)
        for each, values in zip(pictures, stored, strict=True)
    ]


def convert_like(picture: Picture, model: Picture) -> Picture:
    """The picture in the model's profile, colour channels and depth, with its own alpha."""
    return convert(picture, model.profile, colour_channels(model), model.pixels.dtype)


def for_display(picture: Picture) -> np.ndarray:
    """uint8 sRGB pixels, (H, W, 3 or 4). Of more than four channels the first three show."""
    if picture.alpha_is_data:
        picture = without_alpha(picture)
    if picture.is_data or colour_channels(picture) > 3:
        shown = picture.pixels[..., : 3 if colour_channels(picture) >= 3 else 1]
        if signed := picture.signed:  # heights use a sliver of their type's range
            shown = (shown - np.float32(signed.low)) / np.float32(max(1, signed.high - signed.low))
        picture = Picture(np.ascontiguousarray(shown))
    return convert(picture, None, 3, np.dtype(np.uint8)).pixels


def colour_channels(picture: Picture) -> int:
    """The number of channels other than alpha."""
    return picture.pixels.shape[2] - picture.has_alpha_channel


def convert(picture: Picture, profile: bytes | None, channels: int, dtype: np.dtype) -> Picture:
    """The picture with this profile, number of colour channels and depth, and its own alpha."""
    own_channels, own_dtype = colour_channels(picture), picture.pixels.dtype
    if (picture.profile, own_channels, own_dtype) == (profile, channels, dtype):
        return picture
    if own_channels != channels and not {own_channels, channels} <= {1, 3}:
        raise InputError(
            f"a picture with {own_channels} colour channels cannot be combined "
            f"with one that has {channels}"
        )
    colour, alpha = (picture.pixels, None) if picture.packed else split_alpha(picture.pixels)
    # Converting at the deeper of the two depths rounds once instead of twice.
    colour = to_depth(colour, max(own_dtype, dtype, key=DEPTHS.index))
    colour = profiles.convert(colour, picture.profile, profile, channels)
    pixels, signed = join_alpha(to_depth(colour, dtype), alpha), picture.signed
    return replace(
        picture,
        pixels=pixels,
        profile=profile,
        is_half=False,
        signed=signed if dtype == own_dtype else None,
        stored_as=picture.stored_as if dtype == own_dtype else None,
    )


def with_alpha(picture: Picture) -> Picture:
    if picture.has_alpha_channel:
        return picture
    opaque = np.full_like(picture.pixels[..., :1], white_of(picture.pixels.dtype))
    return replace(picture, pixels=join_alpha(picture.pixels, opaque))


def with_alpha_as_data(picture: Picture) -> Picture:
    return replace(picture, alpha_is_data=True) if picture.has_alpha else picture


def without_alpha(picture: Picture) -> Picture:
    if not picture.has_alpha_channel:
        return picture
    return replace(picture, pixels=join_alpha(picture.pixels[..., :-1], None), alpha_is_data=False)
