"""Writing a PNG around libdeflate, which is a third quicker than libpng for 4% more bytes."""

import struct
import zlib
from typing import BinaryIO

import imagecodecs
import numpy as np

from sid.imaging.picture import Picture
from sid.io.exif import exif_block
from sid.io.pillow import PNG_KEYWORD
from sid.io.xmp import packet_of

SIGNATURE = b"\x89PNG\r\n\x1a\n"
COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
"""By the number of channels."""
UP_FILTER = 2
CHUNK_BYTES = 1 << 20


def encode(picture: Picture, recipe: str | None, file: BinaryIO) -> None:
    def write(kind: bytes, data: bytes | bytearray) -> None:
        check = zlib.crc32(kind + data)
        file.write(struct.pack(">I", len(data)) + kind + data + struct.pack(">I", check))

    pixels = picture.pixels
    layout = *picture.size, 8 * pixels.itemsize, COLOUR_TYPES[pixels.shape[2]]
    file.write(SIGNATURE)
    write(b"IHDR", struct.pack(">IIBB3x", *layout))
    if picture.profile:
        write(b"iCCP", b"ICC profile\0\0" + zlib.compress(picture.profile))
    if picture.dpi:
        write(b"pHYs", struct.pack(">IIB", *(round(each / 0.0254) for each in picture.dpi), 1))
    if picture.metadata.exif:
        write(b"eXIf", exif_block(picture))
    if xmp := picture.metadata.xmp:
        write(b"iTXt", b"XML:com.adobe.xmp" + bytes(5) + packet_of(xmp))
    if recipe is not None:
        write(b"tEXt", f"{PNG_KEYWORD}\0{recipe}".encode("ascii"))
    packed = imagecodecs.deflate_encode(_scanlines(pixels), level=1)
    for start in range(0, len(packed), CHUNK_BYTES):
        write(b"IDAT", packed[start : start + CHUNK_BYTES])
    write(b"IEND", b"")


def _scanlines(pixels: np.ndarray) -> bytearray:
    """Each row's bytes less those above, after a byte that says so."""
    big_endian = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(">"))
    rows = big_endian.view(np.uint8).reshape(len(pixels), -1)
    data = bytearray(len(rows) + rows.size)
    lines = np.frombuffer(data, np.uint8).reshape(len(rows), -1)
    lines[:, 0], lines[0, 1:] = UP_FILTER, rows[0]
    np.subtract(rows[1:], rows[:-1], out=lines[1:, 1:])
    return data
