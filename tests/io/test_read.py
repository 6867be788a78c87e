"""Files, PIL images and arrays are read as a viewer shows them."""

import io
import zlib
from pathlib import Path

import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageOps
from specimens import read_mask

from sid.io.pillow import register_codecs
from sid.io.read import read_picture
from tests.io.specimens import (
    ADOBE_RGB,
    distance,
    grey_ink_profile,
    noise,
    png16_bytes,
    png_bytes,
    ramps,
)

pytestmark = pytest.mark.filterwarnings("error")
register_codecs()

TOLERANCES = {"JPEG": 3, "PNG": 0, "WEBP": 3, "TIFF": 0, "BMP": 0, "GIF": 5, "AVIF": 3, "HEIF": 3}


def exif_with(orientation: int) -> bytes:
    exif = Image.Exif()
    exif[0x0112] = orientation
    return exif.tobytes()


def as_viewed(pixels: np.ndarray, orientation: int) -> np.ndarray:
    image = Image.fromarray(pixels)
    image.getexif()[0x0112] = orientation
    return np.asarray(ImageOps.exif_transpose(image))


@pytest.mark.parametrize("name", ["wrong.txt", "no extension", "ÉTÉ à la mer.PNG"])
@pytest.mark.parametrize("kind", TOLERANCES)
def test_format_is_told_by_content(tmp_path: Path, kind: str, name: str) -> None:
    Image.fromarray(ramps()).save(tmp_path / name, kind)
    picture = read_picture(str(tmp_path / name))
    assert distance(picture.pixels, ramps()) <= TOLERANCES[kind]
    assert picture.pixels.dtype == np.uint8
    assert picture.notices == ()


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "TIFF", "AVIF", "HEIF"])
def test_orientation_is_applied_once(tmp_path: Path, kind: str, orientation: int) -> None:
    path = tmp_path / "turned"
    Image.fromarray(ramps()).save(path, kind, exif=exif_with(orientation))
    with Image.open(path) as opened:
        for picture in read_picture(path), read_picture(opened):
            assert distance(picture.pixels, as_viewed(ramps(), orientation)) <= TOLERANCES[kind]
            assert picture.pixels.flags.c_contiguous


@pytest.mark.parametrize("orientation", range(1, 9))
def test_masks_line_up_with_a_turned_picture(tmp_path: Path, orientation: int) -> None:
    stored = np.where(noise((6, 9)) > 127, 255, 0).astype(np.uint8)
    path = tmp_path / "turned.png"
    Image.fromarray(stored).save(path, exif=exif_with(orientation))
    picture = read_picture(path)
    for mask in path, as_viewed(stored, orientation):
        assert np.array_equal(read_mask(mask, picture.size) * 255, picture.pixels[..., 0])


def test_damaged_exif_is_ignored(tmp_path: Path) -> None:
    Image.fromarray(ramps()).save(tmp_path / "a.jpg", exif=exif_with(6)[:18])
    assert read_picture(tmp_path / "a.jpg").size == (64, 48)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "BMP", "GIF", "AVIF", "HEIF"])
def test_grey_stays_grey(tmp_path: Path, kind: str) -> None:
    Image.fromarray(ramps()[..., 0]).save(tmp_path / "grey", kind)
    assert distance(read_picture(tmp_path / "grey").pixels, ramps()[..., :1]) <= TOLERANCES[kind]


@pytest.mark.parametrize(
    ("kind", "options"),
    [("PNG", {}), ("BMP", {}), ("TIFF", {}), ("TIFF", {"compression": "group4"})],
)
def test_one_bit_is_black_and_white(tmp_path: Path, kind: str, options: dict) -> None:
    bits = noise((9, 13)) > 127
    Image.fromarray(bits).save(tmp_path / "bits", kind, **options)
    assert np.array_equal(read_picture(tmp_path / "bits").pixels, 255 * bits[..., None])


@pytest.mark.parametrize("kind", ["PNG", "GIF", "BMP", "TIFF"])
@pytest.mark.parametrize("palette", [[[200, 0, 9], [1, 99, 3], [7, 7, 255]], [[9], [200], [77]]])
def test_palette_is_looked_up(tmp_path: Path, kind: str, palette: list) -> None:
    indices, colours = noise((9, 13)) % 3, np.array(palette, np.uint8)
    image = Image.fromarray(indices)
    image.putpalette(np.broadcast_to(colours, (3, 3)).tobytes())
    image.save(tmp_path / "indexed", kind)
    assert np.array_equal(read_picture(tmp_path / "indexed").pixels, colours[indices])


@pytest.mark.parametrize("kind", ["PNG", "GIF"])
def test_palette_transparency_becomes_alpha(tmp_path: Path, kind: str) -> None:
    image = Image.fromarray(np.array([[0, 1]], np.uint8))
    image.putpalette([255, 0, 0, 0, 0, 255])
    image.save(tmp_path / "keyed", kind, transparency=1)
    assert read_picture(tmp_path / "keyed").pixels.tolist() == [[[255, 0, 0, 255], [0, 0, 255, 0]]]


@pytest.mark.parametrize(
    ("bits", "row", "expected"),
    [
        (1, b"\x40", [[0, 255], [255, 0]]),
        (2, b"\xd0", [[255, 255], [85, 0]]),
        (8, b"\x07\x01", [[7, 255], [1, 0]]),
        (16, b"\x01\x01\x00\x01", [[257, 65535], [1, 0]]),
    ],
)
def test_transparent_grey_becomes_alpha(
    tmp_path: Path, bits: int, row: bytes, expected: list
) -> None:
    (tmp_path / "a.png").write_bytes(png_bytes((2, 1), bits, 0, [row], tRNS=b"\0\1"))
    assert read_picture(tmp_path / "a.png").pixels.tolist() == [expected]


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "WEBP"])
def test_alpha_is_kept_straight(tmp_path: Path, kind: str) -> None:
    pixels = noise((9, 13, 4))
    Image.fromarray(pixels).save(tmp_path / "a", kind, lossless=True, exact=True)
    assert np.array_equal(read_picture(tmp_path / "a").pixels, pixels)


def test_opaque_alpha_is_kept_as_a_channel(tmp_path: Path) -> None:
    Image.new("RGBA", (1, 1), (1, 2, 3, 255)).save(tmp_path / "a.png")
    assert read_picture(tmp_path / "a.png").pixels.tolist() == [[[1, 2, 3, 255]]]


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_16_bit_png_keeps_every_bit(tmp_path: Path, channels: int) -> None:
    pixels = noise((9, 13, channels), np.uint16)
    (tmp_path / "a.png").write_bytes(png16_bytes(pixels))
    read = read_picture(tmp_path / "a.png").pixels
    assert read.dtype == np.uint16
    assert np.array_equal(read, pixels)


def test_16_bit_png_keeps_profile_and_orientation(tmp_path: Path) -> None:
    pixels = noise((9, 13, 3), np.uint16)
    chunks = {"iCCP": b"p\0\0" + zlib.compress(ADOBE_RGB), "eXIf": exif_with(6)[6:]}
    (tmp_path / "a.png").write_bytes(png16_bytes(pixels, **chunks))
    picture = read_picture(tmp_path / "a.png")
    assert np.array_equal(picture.pixels, np.rot90(pixels, -1))
    assert picture.profile == ADOBE_RGB


def test_hdr_heic_without_a_profile_gives_a_notice(tmp_path: Path) -> None:
    image = Image.fromarray(ramps())
    image.save(tmp_path / "a.heic", color_primaries=9, transfer_characteristics=18)
    assert "HDR" in read_picture(tmp_path / "a.heic").notices[0]


def test_10_bit_heic_is_not_cut_to_8(tmp_path: Path) -> None:
    ramp = np.tile(np.arange(1024, dtype=np.uint16) << 6, (16, 1))
    pillow_heif.from_bytes("I;16", (1024, 16), ramp.tobytes()).save(tmp_path / "a", quality=-1)
    assert distance(read_picture(tmp_path / "a").pixels[..., 0], ramp) < 64


@pytest.mark.parametrize("dtype", [np.uint16, np.float16, np.float32, np.float64])
@pytest.mark.parametrize(
    "layout", [{}, {"byteorder": ">"}, {"tile": (16, 16), "compression": "lzw"}, {"bigtiff": True}]
)
@pytest.mark.parametrize("shape", [(20, 35), (20, 35, 3)])
def test_deep_tiff_is_exact(tmp_path: Path, dtype: type, layout: dict, shape: tuple) -> None:
    pixels = noise(shape, dtype)
    tifffile.imwrite(tmp_path / "a", pixels, photometric="rgb" if shape[2:] else None, **layout)
    read = read_picture(tmp_path / "a").pixels
    assert read.dtype == (np.uint16 if dtype is np.uint16 else np.float32)
    assert np.array_equal(read, np.atleast_3d(pixels).astype(np.float32))


@pytest.mark.parametrize(
    ("stored", "options", "expected"),
    [
        (np.uint8([[0, 55]]), {"photometric": "miniswhite"}, [[255], [200]]),
        (np.array([[False, True]]), {"photometric": "miniswhite"}, [[255], [0]]),
        (np.uint8([[15, 1]]), {"bitspersample": 4}, [[255], [17]]),
        (np.uint16([[4095, 0]]), {"bitspersample": 12}, [[65535], [0]]),
        (np.uint32([[185, 2**24]]), {}, [[185], [2**24]]),
        (
            np.uint8([[[1, 2]], [[3, 4]], [[5, 6]]]),
            {"photometric": "rgb", "planarconfig": "separate"},
            [[1, 3, 5], [2, 4, 6]],
        ),
        (
            np.uint8([[[51, 10, 0, 51], [0, 0, 0, 0]]]),
            {"photometric": "rgb", "extrasamples": ["assocalpha"]},
            [[255, 50, 0, 51], [0, 0, 0, 0]],
        ),
        (
            np.uint8([[[1, 2, 3, 4, 5]]]),
            {"photometric": "rgb", "planarconfig": "contig", "extrasamples": [0, "unassalpha"]},
            [[1, 2, 3, 5]],
        ),
    ],
)
def test_unusual_tiff_samples(
    tmp_path: Path, stored: np.ndarray, options: dict, expected: list
) -> None:
    tifffile.imwrite(tmp_path / "a.tif", stored, **options)
    assert read_picture(tmp_path / "a.tif").pixels.tolist() == [expected]


def test_spot_channel_is_not_taken_for_alpha(tmp_path: Path) -> None:
    pixels = noise((5, 6, 4))
    tifffile.imwrite(tmp_path / "a.tif", pixels, photometric="rgb", extrasamples=["unspecified"])
    picture = read_picture(tmp_path / "a.tif")
    assert np.array_equal(picture.pixels, pixels[..., :3])
    assert "ignored" in picture.notices[0]


@pytest.mark.parametrize(
    ("mode", "compression"), [("YCbCr", "jpeg"), ("YCbCr", "tiff_lzw"), ("LAB", None)]
)
def test_tiff_colour_models_become_rgb(tmp_path: Path, mode: str, compression: str | None) -> None:
    Image.fromarray(ramps()).convert(mode).save(tmp_path / "a.tif", compression=compression)
    picture = read_picture(tmp_path / "a.tif")
    assert distance(picture.pixels, ramps()) < 3
    assert picture.notices == ()


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "TIFF", "AVIF", "HEIF"])
def test_profile_is_kept_and_not_applied(tmp_path: Path, kind: str) -> None:
    Image.fromarray(ramps()).save(tmp_path / "a", kind, icc_profile=ADOBE_RGB)
    picture = read_picture(tmp_path / "a")
    assert picture.profile == ADOBE_RGB
    assert distance(picture.pixels, ramps()) <= TOLERANCES[kind]


@pytest.mark.parametrize(
    ("mode", "profile"),
    [("RGB", ADOBE_RGB[:200]), ("L", ADOBE_RGB)],
    ids=["cut short", "mismatched"],
)
def test_unusable_profile_is_dropped(tmp_path: Path, mode: str, profile: bytes) -> None:
    Image.new(mode, (8, 8)).save(tmp_path / "a.jpg", icc_profile=profile)
    picture = read_picture(tmp_path / "a.jpg")
    assert picture.profile is None
    assert "profile" in picture.notices[0]


@pytest.mark.parametrize("kind", ["JPEG", "TIFF"])
@pytest.mark.parametrize("profiled", [True, False])
def test_cmyk_goes_through_its_profile(tmp_path: Path, kind: str, profiled: bool) -> None:
    profile = grey_ink_profile() if profiled else None
    Image.new("CMYK", (8, 8), (255, 0, 0, 0)).save(tmp_path / "a", kind, icc_profile=profile)
    picture = read_picture(tmp_path / "a")
    assert distance(picture.pixels[0, 0], np.array([119] * 3 if profiled else [0, 255, 255])) < 2
    assert picture.profile is None
    assert ("approximately" in picture.notices[0]) != profiled


@pytest.mark.parametrize(("dtype", "full"), [(np.uint16, 65535), (np.float32, 1)])
def test_deep_cmyk_keeps_depth_and_alpha(tmp_path: Path, dtype: type, full: int) -> None:
    ink = np.array([[[full, 0, 0, 0, full / 5]]], dtype)
    options = {"photometric": "separated", "extrasamples": ["unassalpha"], "planarconfig": "contig"}
    tifffile.imwrite(tmp_path / "a.tif", ink, iccprofile=grey_ink_profile(), **options)
    pixels = read_picture(tmp_path / "a.tif").pixels
    assert pixels.dtype == dtype
    assert pixels[0, 0] / full == pytest.approx([0.468, 0.468, 0.468, 0.2], abs=0.004)


@pytest.mark.parametrize("kind", ["GIF", "PNG", "WEBP", "TIFF", "AVIF", "HEIF"])
def test_first_frame_is_used_with_a_notice(tmp_path: Path, kind: str) -> None:
    first, second = (Image.new("RGB", (32, 32), colour) for colour in ("red", "blue"))
    first.save(tmp_path / "film", kind, save_all=True, append_images=[second])
    picture = read_picture(tmp_path / "film", "style")
    assert distance(picture.pixels[..., :3], np.asarray(first)) < 3
    assert picture.notices == ("style 'film' has several frames or pages; only the first is used",)


def test_thumbnails_and_gain_maps_are_not_frames(tmp_path: Path) -> None:
    image = Image.fromarray(ramps())
    image.save(tmp_path / "phone.jpg", "MPO", save_all=True, append_images=[image.reduce(2)])
    tifffile.imwrite(tmp_path / "scan.tif", ramps())
    tifffile.imwrite(tmp_path / "scan.tif", ramps()[::2, ::2], append=True, subfiletype=1)
    assert read_picture(tmp_path / "phone.jpg").notices == ()
    assert read_picture(tmp_path / "scan.tif").notices == ()


@pytest.mark.parametrize("size", [(1, 1), (8, 8), (20, 2000), (3, 2)])
@pytest.mark.parametrize("kind", ["PNG", "TIFF", "JPEG"])
def test_extreme_sizes(tmp_path: Path, kind: str, size: tuple[int, int]) -> None:
    Image.new("L", size, 128).save(tmp_path / "a", kind)
    assert np.array_equal(read_picture(tmp_path / "a").pixels, np.full((*size[::-1], 1), 128))


@pytest.mark.parametrize(
    ("mode", "colour", "expected"),
    [
        ("1", 1, np.uint8([255])),
        ("LA", (9, 7), np.uint8([9, 7])),
        ("La", (10, 51), np.uint8([50, 51])),
        ("RGBX", (1, 2, 3, 4), np.uint8([1, 2, 3])),
        ("HSV", (0, 255, 255), np.uint8([255, 0, 0])),
        ("I", 200, np.uint16([200])),
        ("I;16", 40000, np.uint16([40000])),
        ("F", 1.5, np.float32([1.5])),
    ],
)
def test_pil_modes(mode: str, colour: tuple, expected: np.ndarray) -> None:
    pixels = read_picture(Image.new(mode, (3, 2), colour)).pixels
    np.testing.assert_array_equal(pixels, np.tile(expected, (2, 3, 1)), strict=True)


def test_pil_image_is_read_at_the_frame_its_owner_chose() -> None:
    file = io.BytesIO()
    first, second = (Image.new("RGB", (1, 1), colour) for colour in ("red", "blue"))
    first.save(file, "GIF", save_all=True, append_images=[second])
    image = Image.open(file)
    image.seek(1)
    picture = read_picture(image)
    assert (picture.pixels.tolist(), picture.notices, image.tell()) == ([[[0, 0, 255]]], (), 1)


@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (np.array([[True, False]]), np.uint8([255, 0])),
        (np.array([[3, 255]]), np.uint8([3, 255])),
        (np.array([[3, 256]]), np.uint16([3, 256])),
        (np.array([[3, 4]], ">u2"), np.uint16([3, 4])),
        (np.array([[-0.5, 7.0]]), np.float32([-0.5, 7])),
    ],
)
def test_array_dtypes(array: np.ndarray, expected: np.ndarray) -> None:
    np.testing.assert_array_equal(read_picture(array).pixels, expected[None, :, None], strict=True)


def test_array_is_copied_and_picture_is_not() -> None:
    array = noise((8, 9, 16))
    picture = read_picture(array)
    array[:] = 0
    assert np.array_equal(picture.pixels, noise((8, 9, 16)))
    assert read_picture(picture) is picture
