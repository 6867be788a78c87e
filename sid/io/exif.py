"""The EXIF tags that are carried over. All others are dropped: GPS, thumbnail and orientation."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from numbers import Real
from typing import Any

from PIL import ExifTags, Image, TiffTags
from PIL.TiffImagePlugin import IFDRational, ImageFileDirectory_v2

from sid.imaging.picture import Picture

MAIN_TAGS = "ImageDescription", "Make", "Model", "DateTime", "Artist", "Copyright"
SHOT_TEXTS = (
    *("DateTimeOriginal", "DateTimeDigitized", "SubsecTimeOriginal"),
    *("OffsetTime", "OffsetTimeOriginal", "OffsetTimeDigitized", "LensMake", "LensModel"),
)
SHOT_NUMBERS = {
    **dict.fromkeys(("ISOSpeedRatings", "FocalLengthIn35mmFilm"), TiffTags.SHORT),
    **dict.fromkeys(("ExposureProgram", "MeteringMode", "Flash"), TiffTags.SHORT),
    **dict.fromkeys(("ExposureTime", "FNumber", "ApertureValue", "FocalLength"), TiffTags.RATIONAL),
    **dict.fromkeys(("ShutterSpeedValue", "ExposureBiasValue"), TiffTags.SIGNED_RATIONAL),
}
# What EXIF means by no resolution, and by any colour space but sRGB.
UNKNOWN_DPI, UNCALIBRATED = 72.0, 0xFFFF
_HEADER = b"II*\0\x08\0\0\0"
_NOT_TEXT = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def carried_tags(named: Mapping[str, Any]) -> dict[str, Any]:
    """Of a file's untrusted tags, those that are wanted and of the right kind."""
    found = {name: _text(name, named.get(name)) or None for name in MAIN_TAGS + SHOT_TEXTS}
    numbers = {name: _number(named.get(name), kind) for name, kind in SHOT_NUMBERS.items()}
    return {name: value for name, value in (found | numbers).items() if value is not None}


def clean_text(value: object) -> str:
    """EXIF names no encoding. Most writers use UTF-8, which Pillow takes for Latin-1."""
    text = _as_text(value)
    with suppress(UnicodeError):
        text = text.encode("latin-1").decode()
    return _NOT_TEXT.sub("", text).strip()


def tags_in(exif: Image.Exif) -> dict[str, Any]:
    both = dict(exif) | exif.get_ifd(ExifTags.IFD.Exif)
    return carried_tags({ExifTags.TAGS.get(code, ""): value for code, value in both.items()})


def exif_block(picture: Picture, is_jpeg: bool = False) -> bytes:
    """Its tags and resolution, with all that the standard asks of that kind of file."""
    tags, main = picture.metadata.exif, ImageFileDirectory_v2(_HEADER)
    for name in tags.keys() & MAIN_TAGS:
        _put(main, name, tags[name])
    if picture.dpi or is_jpeg:
        across, down = picture.dpi or (UNKNOWN_DPI, UNKNOWN_DPI)
        _put(main, "XResolution", across, TiffTags.RATIONAL)
        _put(main, "YResolution", down, TiffTags.RATIONAL)
        _put(main, "ResolutionUnit", 2, TiffTags.SHORT)
    shot = shot_directory(picture)
    if is_jpeg:
        _put(main, "YCbCrPositioning", 1, TiffTags.SHORT)
        components = b"\1\2\3\0" if picture.pixels.shape[2] > 1 else b"\1\0\0\0"
        _put(shot, "ComponentsConfiguration", components, TiffTags.UNDEFINED)
        _put(shot, "ExifImageWidth", picture.size[0], TiffTags.LONG)
        _put(shot, "ExifImageHeight", picture.size[1], TiffTags.LONG)
    elif not has_shot_tags(tags):
        return _HEADER + main.tobytes(len(_HEADER))
    _put(main, "ExifOffset", 0, TiffTags.LONG)
    main[ExifTags.IFD.Exif] = start = len(_HEADER) + len(main.tobytes(len(_HEADER)))
    return _HEADER + main.tobytes(len(_HEADER)) + shot.tobytes(start)


def has_shot_tags(tags: Mapping[str, Any]) -> bool:
    return any(name not in MAIN_TAGS for name in tags)


def shot_directory(picture: Picture, header: bytes = _HEADER) -> ImageFileDirectory_v2:
    """The Exif IFD, for a file that starts with a TIFF `header`."""
    shot = ImageFileDirectory_v2(header, group=ExifTags.IFD.Exif)
    for name, value in picture.metadata.exif.items():
        if name not in MAIN_TAGS:
            _put(shot, name, value, SHOT_NUMBERS.get(name, TiffTags.ASCII))
    _put(shot, "ExifVersion", b"0232", TiffTags.UNDEFINED)
    _put(shot, "FlashPixVersion", b"0100", TiffTags.UNDEFINED)
    _put(shot, "ColorSpace", UNCALIBRATED if picture.profile else 1, TiffTags.SHORT)
    return shot


def _put(
    directory: ImageFileDirectory_v2, name: str, value: Any, kind: int = TiffTags.ASCII
) -> None:
    """Left to choose the type, Pillow would write text as bytes, or its letters as "?"."""
    if kind == TiffTags.ASCII:
        value = value.encode()
    elif kind in (TiffTags.RATIONAL, TiffTags.SIGNED_RATIONAL):
        value = IFDRational(Fraction(value).limit_denominator(int((2**31 - 1) / (abs(value) + 1))))
    code = int(ExifTags.Base[name])
    directory.tagtype[code] = kind
    directory[code] = value


def _as_text(value: object) -> str:
    text = value.decode("latin-1") if isinstance(value, bytes) else value
    return text if isinstance(text, str) else ""


def _text(name: str, value: object) -> str:
    """A zero byte ends it. In a copyright the editor's may follow the photographer's."""
    first, second, *_ = map(clean_text, [*_as_text(value).split("\0", 2)[:2], ""])
    return f"{first or ' '}\0{second}" if name == "Copyright" and second else first


def _number(value: object, kind: int) -> float | None:
    if isinstance(value, tuple) and value:  # several speeds, or a ratio as tifffile gives it
        is_ratio = kind != TiffTags.SHORT and list(map(type, value)) == [int, int]
        value = IFDRational(*value) if is_ratio else value[0]
    if not isinstance(value, Real) or not math.isfinite(number := float(value)):
        return None
    if abs(number) >= 2**16 or (number < 0 and kind != TiffTags.SIGNED_RATIONAL):
        return None
    return int(number) if kind == TiffTags.SHORT else number
