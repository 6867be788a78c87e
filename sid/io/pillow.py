"""Decodes PIL images and all formats but TIFF and EXR, going around Pillow where it loses bits."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from PIL import ExifTags, Image, ImageFile, PngImagePlugin, TgaImagePlugin, TiffImagePlugin

from sid.errors import InputError
from sid.imaging.metadata import Metadata
from sid.io.decoded import Decoded
from sid.io.exif import carried_tags, tags_in
from sid.io.iptc import with_iptc
from sid.io.opening import first_bytes
from sid.io.pixel_limit import HOW_TO_RAISE, check_pixels, max_pixels
from sid.io.xmp import properties_in

# Pillow knows many more, some of which run outside programs.
_LATE_FORMATS = "WEBP", "AVIF", "HEIF"  # whose libraries are slow to load
_FORMATS = "JPEG", "PNG", "GIF", "BMP", *_LATE_FORMATS
_PLAIN_MODES = {"LA", "La", "RGBA", "RGBa", "CMYK", "I", "F"}
# Code points of ITU-T H.273: BT.2020, DCI-P3 and Display P3; PQ and HLG.
_WIDE_PRIMARIES = (9, 11, 12)
_HDR_CURVES = (16, 18)
# Of a profile or a text, unpacked. Printers' profiles and editors' histories run to megabytes.
LARGEST_PNG_CHUNK = 32 << 20

# As Adobe, Apple, Google and the ISO mark them.
_GAIN_MAP = "has an HDR gain map, which is left out, so the result has standard brightness"
_DEPTH_MAP = "has a depth map, which is left out"
_MAP_SIGNS = {
    _GAIN_MAP: (
        b"hdr-gain-map",
        b"hdrgm:",
        b"hdrgainmap",
        b"HDRGainMap",
        b"iso:ts:21496",
        b'"GainMap"',
    ),
    _DEPTH_MAP: (
        b"GDepth:",
        b"photos/1.0/depthmap",
        b"dd/1.0/depthmap",
        b"depthData:",
        b'="Depth"',
    ),
}
# Where else a caption, an author and a copyright may stand.
_PNG_TEXTS = {"ImageDescription": "Description", "Artist": "Author", "Copyright": "Copyright"}

_globals_lock = threading.Lock()
PNG_KEYWORD = "sid-recipe"


@cache
def register_codecs() -> None:
    """Teaches Pillow every format `sid` reads, HEIC included."""
    import pillow_heif
    from PIL import AvifImagePlugin, WebPImagePlugin  # noqa: F401

    Image.preinit()
    pillow_heif.register_heif_opener()


def open_header(file: BinaryIO, subject: str) -> ImageFile.ImageFile:
    """The file identified by content, with no pixel decoded yet."""
    Image.preinit()
    start = first_bytes(file)
    failure = None
    # `Image.open` would refuse a large picture without telling its width and height.
    for name in _FORMATS:
        if name in _LATE_FORMATS:
            register_codecs()
        opener, accepts = Image.OPEN[name]
        if accepts is None or accepts(start) is not True:
            continue
        try:
            file.seek(0)
            with _quiet_pillow():
                return opener(file, "")
        except Image.DecompressionBombError:
            raise InputError(
                f"{subject} has over twice the limit of {max_pixels():,} pixels; {HOW_TO_RAISE}"
            ) from None
        except SyntaxError as error:  # AVIF and HEIC can start alike: let the next one try.
            failure = error
    if _looks_like_tga(start) and not failure:
        file.seek(0)
        with suppress(SyntaxError):
            return TgaImagePlugin.TgaImageFile(file)
    raise failure or InputError(
        f"{subject} is not a JPEG, PNG, WebP, TIFF, BMP, GIF, AVIF, HEIC, TGA or OpenEXR image"
    )


def _looks_like_tga(start: bytes) -> bool:
    """It has no signature, so its header must make sense: the palette, the type and the depth."""
    kinds = (1, 9) if start[1:2] == b"\1" else (2, 3, 10, 11)
    return (
        len(start) >= 18 and start[1] < 2 and start[2] in kinds and start[16] in (1, 8, 16, 24, 32)
    )


def decode_file(file: BinaryIO, subject: str) -> Decoded:
    image = open_header(file, subject)
    check_pixels(image.size, subject)
    if image.format == "HEIF":
        return _decode_heif(file)
    needs_libpng = image.format == "PNG" and _needs_libpng(image)
    try:
        image.load()
    except ValueError:
        if image.format != "PNG":
            raise
        image = open_header(file, subject)
        with _quiet_pillow():  # long text may follow the pixels, and is read with them
            image.load()
    if needs_libpng:
        file.seek(0)
        return _with_metadata(imagecodecs.png_decode(file.read()), image)
    decoded = decode_image(image, subject)
    if image.format in ("JPEG", "MPO", "AVIF"):
        file.seek(0)
        decoded.remarks += _unused_maps(file.read(-1 if image.format != "AVIF" else 1 << 16))
    return decoded


def _unused_maps(data: bytes) -> tuple[str, ...]:
    return tuple(
        remark for remark, signs in _MAP_SIGNS.items() if any(each in data for each in signs)
    )


def decode_tiff(file: BinaryIO, subject: str) -> Decoded:
    """For the few colour models that Pillow converts and tifffile does not."""
    with _quiet_pillow():
        image = Image.open(file, formats=["TIFF"])
        image.load()
    return decode_image(image, subject)


def decode_image(image: Image.Image, subject: str) -> Decoded:
    """A copy of the image's current frame."""
    check_pixels(image.size, subject)
    image.load()
    mode = _plain_mode(image)
    pixels = np.array(image if mode == image.mode else image.convert(mode))
    if image.mode in ("P", "PA") and not _has_rgb_profile(image):
        pixels = grey_if_neutral(pixels)
    if image.mode == "I" and pixels.min() >= 0 and pixels.max() <= 65535:
        pixels = pixels.astype(np.uint16)  # Pillow's other way of holding 16-bit grey.
    return _with_metadata(pixels, image)


def grey_if_neutral(pixels: np.ndarray) -> np.ndarray:
    """Grey pixels for RGB(A) ones that came from a palette of greys."""
    if (pixels[..., 1:3] == pixels[..., :1]).all():
        return pixels[..., ::3]  # Red, and alpha if there is one.
    return pixels


def _plain_mode(image: Image.Image) -> str:
    """A mode whose samples are the picture itself, with no palette or transparent colour."""
    if image.mode in _PLAIN_MODES or image.mode.startswith("I;16"):
        return image.mode
    base = "L" if image.mode in ("1", "L") else "RGB"
    return f"{base}A" if image.has_transparency_data else base


def _has_rgb_profile(image: Image.Image) -> bool:
    return (image.info.get("icc_profile") or b"")[16:20] == b"RGB "


def _needs_libpng(image: ImageFile.ImageFile) -> bool:
    """Pillow cuts 16-bit colour to 8 bits, and misses the transparent grey of 2 or 4 bits."""
    stored_as = str(image.tile[0].args)
    return ";16" in stored_as or stored_as in ("L;2", "L;4")


def _with_metadata(pixels: np.ndarray, image: Image.Image) -> Decoded:
    return Decoded(
        np.atleast_3d(pixels),
        profile=None if image.mode == "LAB" else image.info.get("icc_profile"),
        orientation=_orientation(image),
        cmyk=image.mode == "CMYK",
        premultiplied=image.mode in ("La", "RGBa"),
        more_frames=_has_more_frames(image),
        dpi=_dpi(image.info),
        recipe=image.info.get(PNG_KEYWORD),
        xmp=image.info.get("xmp"),
        metadata=_metadata(image),
    )


def _metadata(image: Image.Image) -> Metadata:
    info = image.info
    tags = carried_tags({name: info.get(keyword) for name, keyword in _PNG_TEXTS.items()})
    with _quiet_pillow(), suppress(Exception):  # what is damaged, in any way, is done without
        tags |= tags_in(image.getexif())
    return with_iptc(Metadata(tags, properties_in(info.get("xmp"))), _iptc_block(image))


def _iptc_block(image: Image.Image) -> object:
    """As a JPEG, a TIFF or a PNG holds it. The last has a name, a length and hexadecimal digits."""
    with suppress(Exception):
        if "photoshop" in image.info:
            return image.info["photoshop"][0x0404]
        if isinstance(image, TiffImagePlugin.TiffImageFile):
            return image.tag.tagdata[TiffImagePlugin.IPTC_NAA_CHUNK]
        return bytes.fromhex(image.info["Raw profile type iptc"].split("\n", 3)[3])
    return None


def _orientation(image: Image.Image) -> object:
    image.load()  # A PNG may keep its EXIF after the pixels; decode them outside the lock.
    try:
        with _quiet_pillow():
            return image.getexif().get(ExifTags.Base.Orientation)
    except Exception:  # Viewers show a picture with damaged EXIF as it is stored.
        return None


def _dpi(info: dict[Any, Any]) -> Any:
    if "dpi" in info or not info.get("exif"):
        return info.get("dpi")
    exif, tags = Image.Exif(), ExifTags.Base
    try:
        with _quiet_pillow():
            exif.load(info["exif"])
            unit = {2: 1, 3: 2.54}[exif.get(tags.ResolutionUnit, 2)]
            return exif[tags.XResolution] * unit, exif[tags.YResolution] * unit
    except Exception:  # missing, or damaged in any way
        return None


def _has_more_frames(image: Image.Image) -> bool:
    if image.format == "MPO" or image.tell() > 0:
        # A phone's JPEG carries depth and gain maps as frames; a later frame was chosen.
        return False
    try:
        return bool(getattr(image, "is_animated", False))
    except Exception:  # A GIF finds out by reading on, and its file may be closed or cut short.
        return False


def _decode_heif(file: BinaryIO) -> Decoded:
    import pillow_heif

    file.seek(0)
    heif = pillow_heif.open_heif(file, convert_hdr_to_8bit=False)
    codes = heif.info.get("nclx_profile") or {}
    unlike_srgb = (
        codes.get("color_primaries") in _WIDE_PRIMARIES
        or codes.get("transfer_characteristics") in _HDR_CURVES
    )
    profile = heif.info.get("icc_profile")
    remark = "is wide-gamut or HDR but has no ICC profile; it is taken as sRGB and may look dull"
    tagged = Image.new("1", (1, 1))
    tagged.info = {name: heif.info[name] for name in ("exif", "xmp") if heif.info.get(name)}
    maps = _unused_maps(str(heif.info.get("aux")).encode())
    maps += (_DEPTH_MAP,) * bool(heif.info.get("depth_images"))
    return Decoded(
        np.atleast_3d(np.array(heif)),  # libheif has already turned it upright.
        profile=profile,
        remarks=(remark,) * (unlike_srgb and not profile) + maps,
        xmp=heif.info.get("xmp"),
        metadata=_metadata(tagged),
        premultiplied=heif.premultiplied_alpha,
        more_frames=len(heif) > 1,
        dpi=_dpi(heif.info),
    )


@contextmanager
def _quiet_pillow() -> Iterator[None]:
    """Silences Pillow and lifts its size guards to our limits. All are global, so be brief."""
    with _globals_lock, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"PIL\.")
        guard, text_guard = Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK
        PngImagePlugin.MAX_TEXT_CHUNK = max(text_guard, LARGEST_PNG_CHUNK)
        if guard is not None:
            Image.MAX_IMAGE_PIXELS = max(guard, max_pixels())
        try:
            yield
        finally:
            Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK = guard, text_guard
