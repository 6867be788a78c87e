"""A TIFF's tags as metadata, and back."""

import io
import struct
from contextlib import suppress
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np
import tifffile
from PIL import ExifTags

from sid.imaging.metadata import Metadata
from sid.imaging.picture import Picture
from sid.io.exif import MAIN_TAGS, carried_tags, clean_text, has_shot_tags, shot_directory
from sid.io.iptc import with_iptc
from sid.io.recipe_text import TIFF_PREFIX
from sid.io.xmp import packet_of, parse_xml, properties_in

# With each one's type: doubles, shorts or text.
GEO_TAGS = {
    "ModelPixelScaleTag": "d",
    "ModelTiepointTag": "d",
    "ModelTransformationTag": "d",
    "GeoKeyDirectoryTag": "H",
    "GeoDoubleParamsTag": "d",
    "GeoAsciiParamsTag": "s",
}
# Of GDAL's items, those that say what a band's values mean. Its statistics would be out of date.
BAND_ROLES = "scale", "offset", "unittype", "description"
# Colour filter array, and linear raw.
RAW_PHOTOMETRICS = 32803, 34892
# Programs keep their own notes where a caption belongs.
_NO_CAPTION = b"{", b"<", b"ImageJ=", b"shape=", TIFF_PREFIX.encode()
_IPTC, _PHOTOSHOP = 33723, 34377
# tifffile refuses to write the Exif IFD's tag, so this unused one holds its place in the order.
_EXIF_STAND_IN = ExifTags.IFD.Exif - 1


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
    named = {name: _bytes_of(page, name) for name in MAIN_TAGS}
    if named["ImageDescription"].startswith(_NO_CAPTION):
        del named["ImageDescription"]
    shot = tags.valueof("ExifTag")
    geo: dict[str, Any] = {}
    # A turned picture would no longer lie where its tags say.
    for name, kind in GEO_TAGS.items() if tags.valueof("Orientation", 1) == 1 else ():
        with suppress(OverflowError, TypeError, ValueError):
            if name in tags and kind == "s":  # the keys count its bytes, so none may change
                geo[name] = _bytes_of(page, name).decode(errors="surrogateescape")
            elif (value := tags.valueof(name)) is not None:
                geo[name] = np.array(value, kind).ravel().tolist()
    metadata = Metadata(
        carried_tags((shot if isinstance(shot, dict) else {}) | named),
        properties_in(tags.valueof("XMP")),
        geo,
        clean_text(tags.valueof("GDAL_NODATA")) or None,
        _band_items(_bytes_of(page, "GDAL_METADATA")),
    )
    return with_iptc(metadata, _bytes_of(page, _IPTC) or _bytes_of(page, _PHOTOSHOP))


def extra_tags(metadata: Metadata) -> list[tuple[Any, ...]]:
    """For tifffile, which `add_exif` must follow. The recipe has the caption's own place."""
    exif, xmp = metadata.exif, dict(metadata.xmp)
    if caption := exif.get("ImageDescription"):
        xmp.setdefault("dc:description", [caption])
    texts = {name: exif.get(name) for name in MAIN_TAGS if name != "ImageDescription"}
    texts |= {"GDAL_NODATA": metadata.nodata, "GDAL_METADATA": metadata.bands}
    tags: list[tuple[Any, str, Any]] = [(name, "s", text) for name, text in texts.items() if text]
    tags += [(name, GEO_TAGS[name], values) for name, values in metadata.geo.items()]
    tags += [("XMP", "B", packet_of(xmp))] if xmp else []
    stand_in = [(_EXIF_STAND_IN, "I", 1, 0, True)] if has_shot_tags(exif) else []
    return stand_in + [
        (
            tifffile.TIFF.TAGS[name],
            kind,
            len(value),
            value.encode(errors="surrogateescape") if kind == "s" else value,
            True,
        )
        for name, kind, value in tags
    ]


def add_exif(file: BinaryIO, model: Picture) -> None:
    """Append the Exif IFD to a finished little-endian TIFF that has its `extra_tags`."""
    if not has_shot_tags(model.metadata.exif):
        return
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        entry, is_big = tiff.pages.first.tags[_EXIF_STAND_IN].offset, tiff.is_bigtiff
    file.seek(0)
    directory = shot_directory(model, file.read(16 if is_big else 8))
    file.write(bytes(file.seek(0, io.SEEK_END) % 2))
    file.write(directory.tobytes(start := file.tell()))
    layout, kind = (
        ("<HHQQ", tifffile.DATATYPE.LONG8) if is_big else ("<HHII", tifffile.DATATYPE.LONG)
    )
    file.seek(entry)
    file.write(struct.pack(layout, ExifTags.IFD.Exif, kind, 1, start))


def _bytes_of(page: tifffile.TiffPage, name: str | int) -> bytes:
    """As they are in the file. tifffile would trim text, and guess at its encoding."""
    if (tag := page.tags.get(name)) is None:
        return b""
    file = page.parent.filehandle
    file.seek(tag.valueoffset)
    return file.read(min(tag.valuebytecount, file.size))


def _band_items(text: bytes) -> str | None:
    kept = ElementTree.Element("GDALMetadata")
    kept.extend(each for each in parse_xml(text) if each.get("role", "").lower() in BAND_ROLES)
    return ElementTree.tostring(kept, "unicode") if len(kept) else None
