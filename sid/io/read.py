"""The one reader of pictures, for the library, the command and the app."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image

from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.io import pillow
from sid.io.decoded import Decoded
from sid.io.opening import (
    PathLike,
    decoding,
    describe,
    has_raw_signature,
    is_exr,
    is_tiff,
    open_input,
    refuse_raw,
)
from sid.io.pixel_limit import check_pixels

ImageLike = str | os.PathLike[str] | Image.Image | np.ndarray | Picture


def read_picture(
    image: ImageLike, role: str = "source", may_have_gaps: bool = False, alpha_is_data: bool = False
) -> Picture:
    """The picture as a viewer shows it, at full depth. Messages call it by its `role`.

    With `alpha_is_data`, a TIFF's extra channel is taken as it is, whatever its tag calls it.
    """
    picture = _read(image, role, alpha_is_data)
    if picture.gaps is not None and picture.metadata.nodata is None and not may_have_gaps:
        subject = describe(image, role) if isinstance(image, str | os.PathLike) else role
        raise InputError(f"{subject} contains NaN or infinite values; remove can fill the NaN")
    return picture


def check_is_picture(path: PathLike, role: str) -> str:
    """By its first bytes, which is quick, and give its format. It may still be damaged."""
    subject = describe(path, role)
    with open_input(path, subject) as file:
        if is_tiff(file) or is_exr(file):
            return "TIFF" if is_tiff(file) else "EXR"
        return str(pillow.open_header(file, subject).format)


def format_by_content(path: PathLike) -> str | None:
    try:
        return check_is_picture(path, "file")
    except InputError:
        return None


def as_list(images: object) -> list[Any]:
    """One picture, or several, as a list."""
    return list(images) if isinstance(images, list | tuple) else [images]


def _read(image: ImageLike, role: str, alpha_is_data: bool) -> Picture:
    if isinstance(image, Picture):
        return image
    if isinstance(image, np.ndarray):
        return _read_array(image, role)
    if isinstance(image, Image.Image):
        with decoding(role):
            # Its metadata outlives a crop, after which it would not repeat.
            return replace(pillow.decode_image(image, role), recipe=None).to_picture(role)
    if isinstance(image, str | os.PathLike):
        return _read_file(image, describe(image, role), alpha_is_data)
    raise InputError(
        f"{role} must be a path, a PIL image or a numpy array, not {type(image).__name__}"
    )


def _read_file(path: PathLike, subject: str, alpha_is_data: bool) -> Picture:
    with open_input(path, subject) as file:
        if has_raw_signature(file):
            raise refuse_raw(subject)
        if is_tiff(file):
            from sid.io import tiff

            return tiff.decode_file(file, subject, alpha_is_data).to_picture(subject)
        if is_exr(file):
            from sid.io import exr

            return exr.decode_file(file, subject).to_picture(subject)
        return pillow.decode_file(file, subject).to_picture(subject)


def _read_array(array: np.ndarray, role: str) -> Picture:
    if array.ndim not in (2, 3) or array.size == 0:
        raise InputError(
            f"{role} has shape {array.shape}; it must be (height, width) "
            "or (height, width, channels), with none of them 0"
        )
    if array.ndim == 3 and array.shape[0] <= 4 < array.shape[2]:
        raise InputError(
            f"{role} has shape {array.shape}, which looks channels-first; "
            "transpose it to (height, width, channels)"
        )
    check_pixels((array.shape[1], array.shape[0]), role)
    return Decoded(np.atleast_3d(np.array(array, order="C"))).to_picture(role)
