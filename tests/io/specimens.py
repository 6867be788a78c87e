"""Pixels, profiles and files for the image tests, made without any of sid's own code."""

import itertools
import struct
import zlib

import imagecodecs
import numpy as np
from numpy.typing import DTypeLike

from sid.imaging.samples import to_depth
from sid.io.masks import Selection

ADOBE_RGB = imagecodecs.cms_profile("adobergb")
LINEAR_GREY = imagecodecs.cms_profile("gray", gamma=1.0)

# Linear Adobe RGB to linear sRGB; the two share their red and blue hues and their white.
_ADOBE_TO_SRGB = np.array([[1.39836, -0.39836, 0], [0, 1, 0], [0, -0.04293, 1.04293]])


def noise(shape: tuple[int, ...], dtype: DTypeLike = np.uint8) -> np.ndarray:
    """Values over the whole range, so that a lost bit or a swapped axis shows."""
    random = np.random.default_rng(0)
    if np.dtype(dtype).kind == "f":
        return random.uniform(-0.5, 2, shape).astype(dtype)
    return random.integers(0, 256 ** np.dtype(dtype).itemsize, shape).astype(dtype)


def ramps() -> np.ndarray:
    """A 64x48 RGB picture that survives lossy codecs and has no symmetry."""
    y, x = np.mgrid[:48, :64]
    return np.dstack([40 + 3 * x, 30 + 4 * y, 200 - x - y]).astype(np.uint8)


def distance(first: np.ndarray, second: np.ndarray) -> float:
    assert first.shape == second.shape
    return float(np.abs(first.astype(float) - second).mean())


def srgb_curve(linear: np.ndarray) -> np.ndarray:
    linear = linear.clip(0, 1)
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def adobe_to_srgb(colour: np.ndarray) -> np.ndarray:
    """By the published formulas, for values in 0..1."""
    return srgb_curve(colour ** (563 / 256) @ _ADOBE_TO_SRGB.T)


def png_bytes(
    size: tuple[int, int], bits: int, colour_type: int, rows: list[bytes], **chunks: bytes
) -> bytes:
    """A PNG of unfiltered rows, which need not match the size its header claims."""
    parts = {
        "IHDR": struct.pack(">IIBBBBB", *size, bits, colour_type, 0, 0, 0),
        **chunks,
        "IDAT": zlib.compress(b"".join(b"\0" + row for row in rows)),
        "IEND": b"",
    }
    encoded = b"\x89PNG\r\n\x1a\n"
    for kind, data in parts.items():
        body = kind.encode() + data
        encoded += struct.pack(">I", len(data)) + body + struct.pack(">I", zlib.crc32(body))
    return encoded


def png16_bytes(pixels: np.ndarray, **chunks: bytes) -> bytes:
    height, width, channels = pixels.shape
    rows = [row.astype(">u2").tobytes() for row in pixels]
    return png_bytes((width, height), 16, {1: 0, 2: 4, 3: 2, 4: 6}[channels], rows, **chunks)


def grey_ink_profile() -> bytes:
    """A CMYK profile whose cyan ink prints a neutral L* of 50, as no formula would guess."""
    corners = b"".join(
        bytes([0 if black else 128 if cyan else 255, 128, 128])
        for cyan, _, _, black in itertools.product((0, 1), repeat=4)
    )
    identity = struct.pack(">9i", *(65536 * np.eye(3, dtype=int).ravel()))
    curve = bytes(range(256))
    table = b"mft1" + bytes(4) + bytes([4, 3, 2, 0]) + identity + curve * 4 + corners + curve * 3
    header = struct.pack(">I4xI12s12x4s", 144 + len(table), 0x02100000, b"scnrCMYKLab ", b"acsp")
    return header.ljust(128, b"\0") + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table


def read_mask(*arguments, **keywords):
    return to_depth(Selection.read(*arguments, **keywords).strokes, np.float32)
