"""TIFF through tifffile, which unlike Pillow keeps every depth and decodes in place."""

from itertools import islice
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from sid.errors import InputError
from sid.imaging.picture import Dpi, Picture
from sid.imaging.profiles import lab_to_srgb
from sid.imaging.samples import to_depth, white_of
from sid.io.decoded import Decoded
from sid.io.opening import refuse_raw
from sid.io.pillow import decode_tiff, grey_if_neutral
from sid.io.pixel_limit import check_pixels, check_values
from sid.io.recipe_text import TIFF_PREFIX
from sid.io.tiff_tags import extra_tags, is_raw, read_metadata

# tifffile's default would hold hundreds of megabytes of tiles on their way through the codec.
DEFLATE_LEVEL = 1
_BUFFER_BYTES = 16 << 20
# Their decoders need the size, and fill out a short strip themselves.
_FAX = COMPRESSION.CCITTRLE, COMPRESSION.CCITTFAX3, COMPRESSION.CCITTFAX4
_MOST_PAGES_INSPECTED = 32
_COLOUR_SAMPLES = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.CIELAB: 3,
    PHOTOMETRIC.ICCLAB: 3,
    PHOTOMETRIC.SEPARATED: 4,
}


def write_options(model: Picture, recipe: str | None = None) -> dict[str, Any]:
    """Arguments of `TiffWriter.write` for a lossless page of that kind, which any reader opens."""
    channels, profile, dpi = model.pixels.shape[2], model.profile, model.dpi
    is_rgb = channels in (3, 4) and not model.packed
    extra_samples = [EXTRASAMPLE.UNSPECIFIED] * (0 if is_rgb else channels - 1)
    if model.has_alpha_channel:
        extra_samples = [EXTRASAMPLE.UNASSALPHA]
    return {
        "photometric": "rgb" if is_rgb else "minisblack",
        "planarconfig": "contig" if channels > 1 else None,
        "extrasamples": extra_samples or None,
        "compression": "adobe_deflate",
        "compressionargs": {"level": DEFLATE_LEVEL},
        "predictor": _is_predicted(model.stored_dtype),
        "iccprofile": profile,
        "description": None if recipe is None else TIFF_PREFIX + recipe,
        "resolution": dpi,
        "resolutionunit": "inch" if dpi else None,
        "software": "sid",
        "metadata": None,
        "extratags": extra_tags(model.metadata),
        "buffersize": _BUFFER_BYTES,
    }


def compress_segment(pixels: np.ndarray) -> bytes:
    """An (H, W, C) tile or strip, as `write_options` declare it."""
    differences = pixels
    if pixels.dtype.kind == "f":
        differences = imagecodecs.floatpred_encode(pixels, axis=-2)
    elif _is_predicted(pixels.dtype):  # five times as quick as imagecodecs
        differences = pixels.copy()
        differences[:, 1:] -= pixels[:, :-1]
    return bytes(imagecodecs.deflate_encode(differences.tobytes(), level=DEFLATE_LEVEL))


def _is_predicted(dtype: np.dtype) -> bool:
    """tifffile has no predictor for whole numbers of 64 bits."""
    return dtype.kind == "f" or dtype.itemsize < 8


def decode_file(file: BinaryIO, subject: str, alpha_is_data: bool) -> Decoded:
    with tifffile.TiffFile(file) as tiff:
        page = tiff.pages.first
        if is_raw(tiff):
            raise refuse_raw(subject)
        _check_header(page, tiff.filehandle.size, subject)
        decoded = (
            decode_tiff(file, subject) if _needs_pillow(page) else _decode_page(page, alpha_is_data)
        )
        decoded.more_frames = page.imagedepth > 1 or _has_more_pages(tiff)
        decoded.dpi = _dpi(page)
        decoded.metadata, decoded.is_typed = read_metadata(page), True
        return decoded


def _dpi(page: tifffile.TiffPage) -> Dpi | None:
    try:
        has_unit = page.resolutionunit != tifffile.RESUNIT.NONE
        return page.get_resolution("inch") if has_unit else None
    except (KeyError, TypeError, ValueError, ZeroDivisionError):
        return None


def _check_header(page: tifffile.TiffPage, file_size: int, subject: str) -> None:
    check_pixels((page.imagewidth, page.imagelength), subject)
    tile_pixels = page.tilewidth * page.tilelength * page.tiledepth
    pixels = max(page.imagewidth * page.imagelength * page.imagedepth, tile_pixels)
    check_values(pixels * page.samplesperpixel, -(-int(np.max(page.bitspersample)) // 8), subject)
    if page.photometric not in _COLOUR_SAMPLES:
        name = getattr(page.photometric, "name", page.photometric)
        raise InputError(f"{subject} is a TIFF with an unsupported colour model ({name})")
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        name = getattr(page.compression, "name", page.compression)
        raise InputError(f"{subject} is a TIFF with an unsupported compression ({name})")
    # tifffile would fill in missing pieces with black.
    ends = [at + count for at, count in zip(page.dataoffsets, page.databytecounts, strict=True)]
    if len(ends) < np.prod(page.chunked) or not 0 < max(ends) <= file_size:
        raise EOFError("the pixels are not all in the file")


def _needs_pillow(page: tifffile.TiffPage) -> bool:
    """tifffile leaves YCbCr as it is, unless the JPEG codec converts it."""
    is_jpeg = page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG)
    return page.photometric == PHOTOMETRIC.YCBCR and not is_jpeg


def _decode_page(page: tifffile.TiffPage, alpha_is_data: bool) -> Decoded:
    # Axes: separate samples, depth, height, width, interleaved samples.
    stored = page.asarray(squeeze=False, buffersize=_BUFFER_BYTES)[:, 0]
    _check_segments(page, stored)
    pixels = stored[0] if len(stored) == 1 else np.moveaxis(stored[..., 0], 0, 2)
    pixels, alpha_kind = _drop_spare_samples(pixels, page, alpha_is_data)
    dropped = page.samplesperpixel - pixels.shape[2]
    remark = "has channels besides colour and alpha, which are ignored"
    if dropped == 1 and alpha_kind == EXTRASAMPLE.UNSPECIFIED:
        remark += '; alpha "data" (--alpha data) keeps the one'

    is_lab = page.photometric in (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB)
    if is_lab:
        pixels = _from_lab(pixels, is_signed=page.photometric == PHOTOMETRIC.CIELAB)
    elif page.photometric == PHOTOMETRIC.PALETTE:
        pixels = _look_up(pixels, page)
    else:
        pixels = _fill_range(pixels, page.bitspersample)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        pixels[..., 0] = white_of(pixels.dtype) - pixels[..., 0]
    return Decoded(
        pixels,
        profile=None if is_lab else page.iccprofile,
        orientation=page.tags.valueof("Orientation"),
        cmyk=page.photometric == PHOTOMETRIC.SEPARATED,
        premultiplied=alpha_kind == EXTRASAMPLE.ASSOCALPHA,
        remarks=(remark,) if dropped else (),
        recipe=str(page.description).removeprefix(TIFF_PREFIX),
        xmp=page.tags.valueof("XMP"),
        are_bands=_has_bands(page),
    )


def _check_segments(page: tifffile.TiffPage, stored: np.ndarray) -> None:
    """Newer tifffile pads a short strip or tile with zeros, so each that ends so is measured."""
    if page.imagedepth > 1 or page.compression in (*tifffile.TIFF.IMAGE_COMPRESSIONS, *_FAX):
        return
    _, height, width, samples = stored.shape
    sides = (
        (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip or height, width)
    )
    ys, xs = (
        np.append(np.arange(0, whole, side), whole)
        for whole, side in zip((height, width), sides, strict=True)
    )
    is_suspect = ~stored[:, ys[1:, None] - 1, xs[1:] - 1, -1].astype(bool)
    file, decompress = page.parent.filehandle, tifffile.TIFF.DECOMPRESSORS[page.compression]
    whole_bytes = sides[0] * sides[1] * samples * stored.itemsize
    for index in np.flatnonzero(is_suspect):
        _, row, column = np.unravel_index(index, is_suspect.shape)
        bits = np.diff(ys)[row] * np.diff(xs)[column] * samples * np.min(page.bitspersample)
        file.seek(page.dataoffsets[index])
        data = file.read(page.databytecounts[index])
        if data and page.fillorder == 1 and 8 * len(decompress(data, out=whole_bytes)) < bits:
            raise EOFError("a strip or tile is cut short")


def _drop_spare_samples(
    pixels: np.ndarray, page: tifffile.TiffPage, alpha_is_data: bool
) -> tuple[np.ndarray, int]:
    """Colour and alpha only, with the kind of alpha. A multispectral picture stays whole."""
    colours, samples = _COLOUR_SAMPLES[PHOTOMETRIC(page.photometric)], pixels.shape[2]
    if samples < colours:
        raise ValueError("too few samples for the colour model")
    if _has_bands(page):
        return pixels, EXTRASAMPLE.UNSPECIFIED
    if alpha_is_data and samples == colours + 1:
        return pixels, EXTRASAMPLE.UNASSALPHA
    # Writers that leave out the tag mean plain alpha.
    kinds = page.extrasamples or (EXTRASAMPLE.UNASSALPHA,)
    for index, kind in zip(range(colours, samples), kinds, strict=False):
        if kind != EXTRASAMPLE.UNSPECIFIED:
            return (
                pixels if samples == colours + 1 else pixels[..., [*range(colours), index]]
            ), kind
    return pixels[..., :colours], EXTRASAMPLE.UNSPECIFIED


def _has_bands(page: tifffile.TiffPage) -> bool:
    is_grey_and_alpha = page.samplesperpixel == 2 and not page.extrasamples
    has_alpha = is_grey_and_alpha or any(page.extrasamples)
    return page.photometric == PHOTOMETRIC.MINISBLACK and page.samplesperpixel > 1 and not has_alpha


def _fill_range(pixels: np.ndarray, bits: int) -> np.ndarray:
    """Stretches samples of 1, 4 or 12 bits, say, over the whole range of their dtype."""
    if pixels.dtype == bool:
        return np.where(pixels, np.uint8(255), np.uint8(0))
    if pixels.dtype.kind != "u" or not isinstance(bits, int) or bits == 8 or bits >= 16:
        return pixels
    fractions = pixels.astype(np.float32) / np.float32(2**bits - 1)
    return to_depth(fractions, pixels.dtype)


def _from_lab(pixels: np.ndarray, is_signed: bool) -> np.ndarray:
    """As sRGB of the same depth. Whole numbers span 0 to 100 in L, and -128 to 128 in a and b."""
    if pixels.dtype.kind == "f":
        return np.dstack([lab_to_srgb(pixels[..., :3].astype(np.float32)), pixels[..., 3:]])
    pixels = np.array(pixels.view(f"u{pixels.itemsize}"))
    half = 1 << 8 * pixels.itemsize - 1
    for band in np.array_split(pixels, 1 + pixels.size // _BUFFER_BYTES):
        lab = band[..., :3].astype(np.float32)
        lab[..., 0] *= 100 / (2 * half - 1)
        lab[..., 1:] = ((band[..., 1:3] ^ (half * is_signed)) / half - 1) * 128
        band[..., :3] = to_depth(lab_to_srgb(lab), pixels.dtype)
    return pixels


def _look_up(pixels: np.ndarray, page: tifffile.TiffPage) -> np.ndarray:
    palette = np.asarray(page.colormap).T
    # Entries have 16 bits, but nearly always hold 8: in the high byte, the low one or both.
    high, low = np.divmod(palette, 256)
    if not high.any():
        palette = low.astype(np.uint8)
    elif not low.any() or (low == high).all():
        palette = high.astype(np.uint8)
    alpha = to_depth(_fill_range(pixels[..., 1:], page.bitspersample), palette.dtype)
    pixels = np.concatenate([palette.take(pixels[..., 0], axis=0), alpha], axis=2)
    return pixels if page.iccprofile else grey_if_neutral(pixels)


def _has_more_pages(tiff: tifffile.TiffFile) -> bool:
    """Thumbnails, pyramid levels and transparency masks are not pages in their own right."""
    not_a_page = tifffile.FILETYPE.REDUCEDIMAGE | tifffile.FILETYPE.MASK
    later = islice(tiff.pages, 1, _MOST_PAGES_INSPECTED)
    try:
        return any(not page.aspage().subfiletype & not_a_page for page in later)
    except tifffile.TiffFileError:  # A damaged later page does no harm to the first.
        return True
