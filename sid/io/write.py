"""The one writer of pictures: the format follows the extension, and losses are reported."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from sid.imaging.colour import colour_channels, convert, without_alpha
from sid.imaging.metadata import Metadata
from sid.imaging.picture import Picture
from sid.imaging.samples import DEPTHS, join_alpha, over_white, split_alpha, white_of
from sid.imaging.size import Size
from sid.io.atomic import atomic_file, cannot_write, check_writable
from sid.io.exif import exif_block
from sid.io.formats import BMP, BY_EXTENSION, EXR, GIF, TGA, THIN, TIFF, Format
from sid.io.opening import PathLike
from sid.io.recipe_text import can_store
from sid.io.xmp import packet_of


def check_destination(
    path: PathLike, *, size: Size | None = None, channels: int | None = None, overwrite: bool
) -> None:
    """Raises `InputError` if such a picture could not be written there. Changes nothing."""
    path = Path(path)
    check_writable(path, overwrite=overwrite)
    kind = format_of(path)
    if size is not None:
        _check_size(path, kind, size)
    if channels is not None and channels > kind.max_channels:
        raise cannot_write(path, f"{kind.name} cannot hold {channels} channels; use .tif")


def write_picture(
    picture: Picture, path: PathLike, *, recipe: str | None = None, overwrite: bool = False
) -> tuple[str, ...]:
    """Writes the picture atomically, and returns notices of what the format could not hold."""
    path = Path(path)
    channels = picture.pixels.shape[2]
    check_destination(path, size=picture.size, channels=channels, overwrite=overwrite)
    check_recipe(path, recipe)
    kind = format_of(path)
    notices: list[str] = []
    picture = _fit_data(picture, kind, path, notices)
    picture = _fit_text(picture, kind, notices)
    picture = _fit_colour(picture, kind, notices)
    picture = _fit_alpha(picture, kind, notices)
    if kind.palette and _overflows_palette(picture):
        notices.append(f"{kind.name} holds only 256 colours; .png keeps them all")
    with atomic_file(path, overwrite=overwrite) as file:
        try:
            kind.encode(picture, recipe, file)
        except (RuntimeError, ValueError) as error:
            reason = " ".join(str(error).split())
            raise cannot_write(path, f"the {kind.name} encoder failed ({reason})") from error
    return tuple(notices)


def format_of(path: Path) -> Format:
    if kind := BY_EXTENSION.get(path.suffix.lower()):
        return kind
    problem = f"unknown format {path.suffix!r}" if path.suffix else "no extension gives its format"
    raise cannot_write(path, f"{problem}; use one of {', '.join(BY_EXTENSION)}")


def check_recipe(path: Path, recipe: str | None) -> None:
    if recipe is not None and not can_store(recipe):
        raise cannot_write(path, "its recipe is not ASCII text of at most 64 KiB")


def _check_size(path: Path, kind: Format, size: Size) -> None:
    width, height = size
    if max(size) > kind.max_side:
        most = f"{kind.max_side:,} pixels a side"
    elif kind.max_thin_side and min(size) < THIN and max(size) > kind.max_thin_side:
        most = f"{kind.max_thin_side:,} pixels along a strip thinner than {THIN}"
    elif kind.max_pixels and width * height > kind.max_pixels:
        most = f"{kind.max_pixels:,} pixels"
    else:
        return
    raise cannot_write(path, f"{kind.name} holds at most {most}, not {width}x{height}; use .tif")


def _fit_data(picture: Picture, kind: Format, path: Path, notices: list[str]) -> Picture:
    metadata, channels = picture.metadata, picture.pixels.shape[2]
    if kind is TIFF:
        return picture
    if metadata.geo or metadata.nodata:
        notices.append(f"{kind.name} cannot hold the georeferencing or nodata value; .tif keeps it")
    if metadata.bands:
        notices.append(f"{kind.name} cannot hold the bands' scale, offset or unit; .tif keeps them")
    if picture.signed:
        notices.append(
            f"{kind.name} holds no signed values, so all were raised by half their range; "
            ".tif keeps them"
        )
    if picture.packed and channels in (2, 4):
        if kind.alpha != "soft":
            raise cannot_write(path, f"{kind.name} cannot hold {channels} bands; use .tif")
        notices.append(f"{kind.name} has no bands, so the last became alpha; .tif keeps them")
    return replace(picture, packed=False) if picture.packed else picture


def _fit_text(picture: Picture, kind: Format, notices: list[str]) -> Picture:
    metadata, most = picture.metadata, kind.max_tag_bytes
    if not (metadata.exif or metadata.xmp) or kind is TIFF:
        return picture
    if kind in (BMP, GIF, TGA, EXR):
        notices.append(f"{kind.name} is written without author, date or caption; .png keeps them")
        return replace(picture, metadata=Metadata())
    while (
        max(len(exif_block(picture, True)), len(packet_of(picture.metadata.xmp)))
        > kind.max_tag_bytes
    ):
        most = most * 3 // 4
        picture = replace(picture, metadata=metadata.shortened(most))
    if picture.metadata is not metadata:
        notices.append(
            f"{kind.name} has no room for all the text in the tags, so each is cut to {most:,} "
            "characters; .tif keeps it"
        )
    return picture


def _fit_colour(picture: Picture, kind: Format, notices: list[str]) -> Picture:
    profile, channels, dtype = picture.profile, colour_channels(picture), picture.pixels.dtype
    if profile and channels not in kind.profiles:
        notices.append(f"{kind.name} cannot hold the colour profile; converted to sRGB")
        profile = None
    if DEPTHS.index(dtype) > DEPTHS.index(np.dtype(kind.deepest)):
        depth = "floating point" if dtype.kind == "f" else "16 bits"
        dtype = np.dtype(kind.deepest)
        notices.append(
            f"{kind.name} reduces the depth from {depth} to {8 * dtype.itemsize} bits; "
            ".tif keeps it"
        )
    return convert(picture, profile, channels, dtype)


def _fit_alpha(picture: Picture, kind: Format, notices: list[str]) -> Picture:
    colour, alpha = split_alpha(picture.pixels)
    if alpha is None or kind.alpha == "soft":
        return picture
    if picture.alpha_is_data:
        notices.append(f"{kind.name} cannot hold the data in the alpha channel; .png keeps it")
        return without_alpha(picture)
    translucent = alpha < white_of(alpha.dtype)
    if not translucent.any():
        return picture.with_pixels(join_alpha(colour, None))
    if kind.alpha == "none":
        notices.append(f"{kind.name} has no alpha: transparent parts became white; .png keeps it")
        return picture.with_pixels(join_alpha(over_white(colour, alpha), None))
    if alpha[translucent].any():
        notices.append(f"{kind.name} has no partial alpha: it is now on or off; .png keeps it")
    # Hidden colours would take palette entries from visible ones.
    return picture.with_pixels(join_alpha(np.where(alpha < 128, 0, colour), alpha))


def _overflows_palette(picture: Picture) -> bool:
    colour, _ = split_alpha(picture.pixels)
    image = Image.fromarray(colour[..., 0] if colour.shape[2] == 1 else colour)
    return image.getcolors(256 - picture.has_alpha) is None


def can_stream(path: PathLike) -> bool:
    """Whether this format can be written a band at a time."""
    return format_of(Path(path)) is TIFF
