"""The EXIF tags that are carried over. All others are dropped: GPS, thumbnail and orientation."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from numbers import Real
from typing import Any

from PIL import ExifTags, Image
from PIL.TiffImagePlugin import IFDRational

MAIN_TAGS = "ImageDescription", "Make", "Model", "DateTime", "Artist", "Copyright"
SHOT_TAGS = (
    *("DateTimeOriginal", "DateTimeDigitized", "SubsecTimeOriginal"),
    *("OffsetTime", "OffsetTimeOriginal", "OffsetTimeDigitized", "LensMake", "LensModel"),
)
WHOLE_TAGS = "ISOSpeedRatings", "FocalLengthIn35mmFilm"
RATIO_TAGS = "ExposureTime", "FNumber", "FocalLength"
# A JPEG has 64 KiB for them all.
LONGEST_TAG = 2000
_NOT_TEXT = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def carried_tags(named: Mapping[str, Any]) -> dict[str, Any]:
    """Of a file's untrusted tags, those that are wanted and of the right kind."""
    found: dict[str, Any] = {}
    for name, value in named.items():
        if name in MAIN_TAGS + SHOT_TAGS and (text := clean_text(value)):
            found[name] = text
        elif name in WHOLE_TAGS + RATIO_TAGS and isinstance(value, Real):
            number = float(value)
            if math.isfinite(number) and 0 < number < 65536:
                found[name] = int(number) if name in WHOLE_TAGS else number
    return found


def clean_text(value: object) -> str:
    """EXIF names no encoding. Most writers use UTF-8, which Pillow takes for Latin-1."""
    text = value.decode("latin-1") if isinstance(value, bytes) else value
    if not isinstance(text, str):
        return ""
    with suppress(UnicodeError):
        text = text.encode("latin-1").decode()
    return _NOT_TEXT.sub("", text[:LONGEST_TAG]).strip()


def tags_in(exif: Image.Exif) -> dict[str, Any]:
    both = dict(exif) | exif.get_ifd(ExifTags.IFD.Exif)
    return carried_tags({ExifTags.TAGS.get(code, ""): value for code, value in both.items()})


def exif_of(tags: Mapping[str, Any]) -> Image.Exif:
    exif, shot = Image.Exif(), {}
    for name, value in tags.items():
        if name in MAIN_TAGS:
            exif[ExifTags.Base[name]] = value.encode()
        else:
            shot[int(ExifTags.Base[name])] = _tag_value(name, value)
    if shot:
        exif[ExifTags.IFD.Exif] = shot
    return exif


def _tag_value(name: str, value: Any) -> Any:
    return IFDRational(Fraction(value).limit_denominator(32_000)) if name in RATIO_TAGS else value
