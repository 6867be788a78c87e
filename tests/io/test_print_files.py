"""What files made for print have: a resolution, a large profile, and Lab colour."""

import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from sid.io.read import read_picture
from sid.io.write import write_picture
from tests.io.specimens import noise, png16_bytes


@pytest.mark.parametrize("given", ["png", "jpg", "tif", "bmp"])
def test_the_resolution_is_kept(given, tmp_path):
    Image.fromarray(noise((30, 40, 3))).save(tmp_path / f"in.{given}", dpi=(300, 150))
    picture = read_picture(tmp_path / f"in.{given}")
    for kind in ("png", "jpg", "tif", "bmp", "webp", "avif", "heic"):
        write_picture(picture, path := tmp_path / f"out.{kind}")
        with Image.open(path) as saved:
            dpi = saved.info.get("dpi") or [saved.getexif()[tag] for tag in (282, 283)]
        assert list(map(float, dpi)) == pytest.approx([300, 150], abs=0.1), kind
        assert read_picture(path).dpi == pytest.approx((300, 150), abs=0.1), kind


def test_a_turned_pictures_resolution_turns_and_none_is_made_up(tmp_path):
    exif, image = Image.Exif(), Image.fromarray(noise((30, 40, 3)))
    exif[0x0112] = 6
    image.save(tmp_path / "a.png", dpi=(300, 150), exif=exif)
    assert read_picture(tmp_path / "a.png").dpi == pytest.approx((150, 300), abs=0.1)
    for kind in ("png", "jpg", "tif", "webp"):
        image.save(tmp_path / f"b.{kind}")
        assert read_picture(tmp_path / f"b.{kind}").dpi is None


@pytest.mark.parametrize("is_deep", [False, True])
def test_a_png_may_have_a_large_profile_and_long_text(is_deep, tmp_path):
    profile = imagecodecs.cms_profile("adobergb") + bytes(3 << 20)
    pixels = noise((30, 40, 3), np.uint16 if is_deep else np.uint8)
    if is_deep:
        content = png16_bytes(pixels, iCCP=b"big\0\0" + zlib.compress(profile))
    else:
        Image.fromarray(pixels).save(tmp_path / "a.png", icc_profile=profile)
        content = (tmp_path / "a.png").read_bytes()
    text = b"zTXtHistory\0\0" + zlib.compress(b"x" * (2 << 20))
    chunk = (len(text) - 4).to_bytes(4) + text + zlib.crc32(text).to_bytes(4)
    (tmp_path / "a.png").write_bytes(content[:-12] + chunk + content[-12:])
    picture = read_picture(tmp_path / "a.png")
    assert picture.profile == profile and np.array_equal(picture.pixels, pixels)


@pytest.mark.parametrize("model", ["cielab", "icclab"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_lab_becomes_srgb_at_its_own_depth(model, dtype, tmp_path):
    # White, mid grey, and two patches of the ColorChecker under D50, with their published sRGB.
    lab = np.array([[[100, 0, 0], [53.585, 0, 0], [37.99, 13.56, 14.06], [55.26, -38.34, 31.37]]])
    srgb = np.array([[[255, 255, 255], [128, 128, 128], [116, 81, 67], [70, 149, 74]]])
    full = np.iinfo(dtype).max
    stored = np.rint(lab * (full / 100, (full + 1) / 256, (full + 1) / 256)).astype(int)
    stored[..., 1:] += (full + 1) // 2 * (model == "icclab")
    tifffile.imwrite(tmp_path / "a.tif", stored.astype(dtype), photometric=model)
    pixels = read_picture(tmp_path / "a.tif").pixels
    assert pixels.dtype == dtype and np.abs(pixels / full * 255 - srgb).max() < 4
