"""A TIFF's tags as metadata, and back."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import tifffile

from sid.imaging.metadata import Metadata
from sid.io.exif import MAIN_TAGS, carried_tags, clean_text
from sid.io.recipe_text import TIFF_PREFIX
from sid.io.xmp import packet_of, properties_in

# With each one's type: doubles, shorts or text.
GEO_TAGS = {
    "ModelPixelScaleTag": "d",
    "ModelTiepointTag": "d",
    "ModelTransformationTag": "d",
    "GeoKeyDirectoryTag": "H",
    "GeoDoubleParamsTag": "d",
    "GeoAsciiParamsTag": "s",
}
# Colour filter array, and linear raw.
RAW_PHOTOMETRICS = 32803, 34892
# Programs keep their own notes where a caption belongs.
_NO_CAPTION = "{", "<", "ImageJ=", "shape=", TIFF_PREFIX


def is_raw(tiff: tifffile.TiffFile) -> bool:
    """A camera's file, whose first page is a preview."""
    page = tiff.pages.first
    tiff.filehandle.seek(8)
    if "DNGVersion" in page.tags or tiff.filehandle.read(3) == b"CR\x02":
        return True
    with suppress(tifffile.TiffFileError):
        return any(each.aspage().photometric in RAW_PHOTOMETRICS for each in page.pages or ())
    return False


def read_metadata(page: tifffile.TiffPage) -> Metadata:
    tags = page.tags
    named = {name: tags.valueof(name) for name in MAIN_TAGS}
    if str(named["ImageDescription"]).startswith(_NO_CAPTION):
        del named["ImageDescription"]
    shot = tags.valueof("ExifTag")
    geo: dict[str, Any] = {}
    # A turned picture would no longer lie where its tags say.
    for name, kind in GEO_TAGS.items() if tags.valueof("Orientation", 1) == 1 else ():
        with suppress(OverflowError, TypeError, ValueError):
            if (value := tags.valueof(name)) is not None:
                geo[name] = str(value) if kind == "s" else np.array(value, kind).ravel().tolist()
    return Metadata(
        carried_tags(named | (shot if isinstance(shot, dict) else {})),
        properties_in(tags.valueof("XMP")),
        geo,
        clean_text(tags.valueof("GDAL_NODATA")) or None,
    )


def extra_tags(metadata: Metadata) -> list[tuple[Any, ...]]:
    """For tifffile, which writes no EXIF block. So the date goes in XMP, as does the caption,
    whose own place the recipe has.
    """
    exif, xmp = dict(metadata.exif), dict(metadata.xmp)
    if caption := exif.pop("ImageDescription", None):
        xmp.setdefault("dc:description", [caption])
    if taken := exif.get("DateTimeOriginal"):
        exif.setdefault("DateTime", taken)
        xmp.setdefault(
            "exif:DateTimeOriginal", [re.sub(r"^(\d+):(\d+):(\d+) ", r"\1-\2-\3T", taken)]
        )
    tags = [(name, "s", exif[name]) for name in MAIN_TAGS if name in exif]
    tags += [(name, GEO_TAGS[name], values) for name, values in metadata.geo.items()]
    tags += [("GDAL_NODATA", "s", metadata.nodata)] if metadata.nodata else []
    tags += [("XMP", "B", packet_of(xmp))] if xmp else []
    return [
        (tifffile.TIFF.TAGS[name], kind, len(value), value.encode() if kind == "s" else value, True)
        for name, kind, value in tags
    ]
