"""IPTC's older records, which are read and then written as EXIF and XMP.

Pillow reads them only from a JPEG, or a TIFF whose pixels it can decode.
"""

import struct
from collections import defaultdict
from dataclasses import replace

from sid.imaging.metadata import Metadata
from sid.io.exif import clean_text

# By their numbers in the application record: the XMP property, and any EXIF tag.
DATASETS = {
    5: ("dc:title", None),
    25: ("dc:subject", None),
    80: ("dc:creator", "Artist"),
    110: ("photoshop:Credit", None),
    116: ("dc:rights", "Copyright"),
    120: ("dc:description", "ImageDescription"),
}
_MARKER, _APPLICATION_RECORD = 0x1C, 2
_PHOTOSHOP_RESOURCE = b"8BIM\x04\x04"


def with_iptc(metadata: Metadata, block: object) -> Metadata:
    """What an untrusted `block` adds. Where EXIF or XMP has the same fact, that is the newer."""
    exif, xmp = dict(metadata.exif), dict(metadata.xmp)
    for number, texts in _datasets_in(block if isinstance(block, bytes) else b"").items():
        name, tag = DATASETS[number]
        if tag not in exif:
            xmp.setdefault(name, texts)
        if tag and name in xmp:
            exif.setdefault(tag, "; ".join(xmp[name]))
    return replace(metadata, exif=exif, xmp=xmp)


def _datasets_in(block: bytes) -> dict[int, list[str]]:
    found, at = defaultdict(list), 0
    if block.startswith(b"8BIM") and (at := block.find(_PHOTOSHOP_RESOURCE)) >= 0:
        name_length = sum(block[at + 6 : at + 7])
        at += 12 + name_length // 2 * 2
    while 0 <= at <= len(block) - 5:
        marker, record, number, length = struct.unpack_from(">BBBH", block, at)
        if marker != _MARKER:
            break
        at += 5
        if length >= 0x8000:  # then so many bytes give the length
            digits = block[at : at + length - 0x8000]
            at, length = at + len(digits), int.from_bytes(digits)
        is_wanted = record == _APPLICATION_RECORD and number in DATASETS
        if is_wanted and (text := clean_text(block[at : at + length])):
            found[number].append(text)
        at += length
    return found
