"""The formats `sid` writes: what each can hold, and its encoder."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import BinaryIO, Literal

import numpy as np
from PIL import Image

from sid.imaging.picture import Picture
from sid.imaging.samples import split_alpha, to_depth
from sid.io import png
from sid.io.exif import exif_block
from sid.io.pillow import register_codecs
from sid.io.xmp import packet_of

Encoder = Callable[[Picture, str | None, BinaryIO], None]
"""Writes a picture that fits the format, and the recipe if the format has a place for one."""

THIN = 32  # Below this, x265 takes blocks too small for the HEVC levels of long pictures.
_CLASSIC_TIFF_BYTES = 2**32 - 2**27  # 32-bit offsets, less room for incompressible pixels.


@dataclass(frozen=True)
class Format:
    name: str
    encode: Encoder
    max_side: int
    max_pixels: int | None = None
    max_thin_side: int | None = None
    """The longest side when the other is under `THIN` pixels, if that is a stricter limit."""
    max_channels: int = 4
    deepest: type[np.generic] = np.uint8
    alpha: Literal["soft", "on-off", "none"] = "soft"
    profiles: tuple[int, ...] = (3,)
    """The numbers of colour channels for which it stores an ICC profile."""
    palette: bool = False
    max_tag_bytes: int = 8 << 20
    """For its EXIF, and for its XMP."""


def _encode_tiff(picture: Picture, recipe: str | None, file: BinaryIO) -> None:
    import tifffile

    from sid.io.tiff import write_options
    from sid.io.tiff_tags import add_exif

    pixels = picture.stored_pixels
    with tifffile.TiffWriter(
        file, bigtiff=pixels.nbytes > _CLASSIC_TIFF_BYTES, byteorder="<"
    ) as writer:
        writer.write(_without_lone_channel(pixels), **write_options(picture, recipe))
    add_exif(file, picture)


def _encode_gif(picture: Picture, recipe: str | None, file: BinaryIO) -> None:
    colour, alpha = split_alpha(picture.pixels)
    image = Image.fromarray(_without_lone_channel(colour)).convert("RGB")
    if alpha is None:
        _save(image.quantize(256), file, "GIF")
        return
    clear_index = 255
    indexed = image.quantize(clear_index)
    indexed.putpalette(bytes(indexed.getpalette() or ()).ljust(3 * 256, b"\0"))
    indexed.paste(clear_index, mask=Image.fromarray(alpha[..., 0] < 128))
    _save(indexed, file, "GIF", transparency=clear_index)


def _encode_exr(picture: Picture, recipe: str | None, file: BinaryIO) -> None:
    from sid.io import exr

    exr.encode(picture.with_pixels(to_depth(picture.pixels, np.float32)), file)


def _pillow_encoder(name: str, **options: object) -> Encoder:
    def encode(picture: Picture, recipe: str | None, file: BinaryIO) -> None:
        register_codecs()
        image = Image.fromarray(_without_lone_channel(picture.pixels))
        _save(image, file, name, icc_profile=picture.profile, **options, **_tags(picture, name))

    return encode


def _tags(picture: Picture, name: str) -> dict[str, object]:
    """The newer formats have a place for the resolution only in EXIF."""
    metadata, takes_dpi = picture.metadata, name in ("JPEG", "BMP")
    options: dict[str, object] = {"xmp": packet_of(metadata.xmp)} if metadata.xmp else {}
    if picture.dpi and takes_dpi:
        options["dpi"] = picture.dpi
    if metadata.exif or (picture.dpi and not takes_dpi):
        options["exif"] = b"Exif\0\0" + exif_block(picture, name == "JPEG")
    return options


def _save(image: Image.Image, file: BinaryIO, name: str, **options: object) -> None:
    # Given a real file, Pillow overlooks a last write that a full disk has cut short.
    encoded = io.BytesIO()
    image.save(encoded, name, **options)
    file.write(encoded.getbuffer())


def _without_lone_channel(pixels: np.ndarray) -> np.ndarray:
    return pixels[..., 0] if pixels.shape[2] == 1 else pixels


PNG = Format("PNG", png.encode, max_side=1_000_000, deepest=np.uint16, profiles=(1, 3))
TIFF = Format(
    "TIFF",
    _encode_tiff,
    max_side=2**32 - 1,
    max_channels=65535,
    deepest=np.float32,
    profiles=(1, 3),
)
JPEG = Format(
    "JPEG",
    _pillow_encoder("JPEG", quality=95, subsampling="4:4:4"),
    max_side=65500,
    alpha="none",
    profiles=(1, 3),
    max_tag_bytes=65_500,
)
WEBP = Format(
    "WebP", _pillow_encoder("WEBP", lossless=True, exact=True, quality=25, method=1), max_side=16383
)
BMP = Format(
    "BMP", _pillow_encoder("BMP"), max_side=2**31 - 1, max_pixels=10**9, alpha="none", profiles=()
)
GIF = Format("GIF", _encode_gif, max_side=65535, alpha="on-off", profiles=(), palette=True)
# AVIF and HEIC allow more than their usual decoders agree to open.
AVIF = Format(
    "AVIF",
    _pillow_encoder("AVIF", quality=90, subsampling="4:4:4", speed=8),
    max_side=32768,
    max_pixels=16384**2,
)
HEIC = Format("HEIC", _pillow_encoder("HEIF", quality=90), max_side=16384, max_thin_side=4096)
TGA = Format("TGA", _pillow_encoder("TGA"), max_side=65535, profiles=())
EXR = Format("OpenEXR", _encode_exr, max_side=2**30, deepest=np.float32, profiles=())

BY_EXTENSION = {
    ".png": PNG,
    ".tif": TIFF,
    ".tiff": TIFF,
    ".jpg": JPEG,
    ".jpeg": JPEG,
    ".webp": WEBP,
    ".bmp": BMP,
    ".gif": GIF,
    ".avif": AVIF,
    ".heic": HEIC,
    ".heif": HEIC,
    ".tga": TGA,
    ".exr": EXR,
}
