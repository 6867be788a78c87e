"""Files hold what their format can, say what they lost, and appear whole or not at all."""

import errno
import os
import resource
from pathlib import Path
from unittest import mock

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, PngImagePlugin

from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.io.atomic import atomic_file
from sid.io.pillow import register_codecs
from sid.io.read import read_picture
from sid.io.recipe_text import read_recipe_text
from sid.io.write import check_destination, write_picture
from tests.io.specimens import ADOBE_RGB, LINEAR_GREY, adobe_to_srgb, distance, noise, ramps

pytestmark = pytest.mark.filterwarnings("error")
register_codecs()

FORMATS = {
    "png": "PNG",
    "tif": "TIFF",
    "JPG": "JPEG",
    "webp": "WEBP",
    "bmp": "BMP",
    "gif": "GIF",
    "avif": "AVIF",
    "heic": "HEIF",
}
RECIPE = '{"version": 1, "shape": [3, 4], "prompt": "caf\\u00e9"}'


def opened(path: Path, mode: str) -> np.ndarray:
    with Image.open(path) as image:
        return np.asarray(image.convert(mode))


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA"])
@pytest.mark.parametrize("extension", FORMATS)
def test_format_follows_the_extension(tmp_path: Path, extension: str, mode: str) -> None:
    original, path = Image.fromarray(ramps()).convert(mode), tmp_path / f"é t é.{extension}"
    notices = write_picture(Picture(np.atleast_3d(np.array(original))), path)
    with Image.open(path) as image:
        assert image.format == FORMATS[extension]
    tolerance = {"JPG": 2, "gif": 4, "avif": 2, "heic": 2}.get(extension, 0)
    assert distance(opened(path, mode), np.asarray(original)) <= tolerance
    if extension == "gif" and mode in ("RGB", "RGBA"):
        assert notices == ("GIF holds only 256 colours; .png keeps them all",)
    else:
        assert notices == ()
    assert list(tmp_path.iterdir()) == [path]


@settings(max_examples=120, deadline=None, derandomize=True, database=None)
@given(
    shape=st.tuples(st.integers(1, 20), st.integers(1, 20), st.integers(1, 6)),
    dtype=st.sampled_from([np.uint8, np.uint16, np.float32]),
)
def test_png_and_tiff_are_lossless(
    tmp_path_factory: pytest.TempPathFactory, shape: tuple[int, int, int], dtype: type
) -> None:
    pixels = noise(shape, dtype)
    decoders = {"a.tif": imagecodecs.tiff_decode}  # libtiff, which the writer does not use.
    if shape[2] <= 4 and dtype is not np.float32:
        decoders["a.png"] = imagecodecs.png_decode
    for name, decode in decoders.items():
        path = tmp_path_factory.getbasetemp() / name
        assert write_picture(Picture(pixels), path, overwrite=True) == ()
        assert np.array_equal(decode(path.read_bytes()).reshape(shape), pixels)
        np.testing.assert_array_equal(read_picture(path).pixels, pixels, strict=True)


@pytest.mark.parametrize("size", [(1, 1), (3, 700)])
@pytest.mark.parametrize("extension", FORMATS)
def test_extreme_sizes_are_kept(tmp_path: Path, extension: str, size: tuple[int, int]) -> None:
    write_picture(Picture(noise((*size[::-1], 3))), tmp_path / f"a.{extension}")
    assert read_picture(tmp_path / f"a.{extension}").size == size


@pytest.mark.parametrize("extension", ["png", "tif", "webp", "avif", "heic"])
@pytest.mark.parametrize("channels", [2, 4])
def test_soft_alpha_is_kept(tmp_path: Path, extension: str, channels: int) -> None:
    alpha, path = ramps()[..., 1], tmp_path / f"a.{extension}"
    assert write_picture(Picture(np.dstack([ramps()[..., : channels - 1], alpha])), path) == ()
    assert distance(opened(path, "RGBA")[..., 3], alpha) < 1


@pytest.mark.parametrize("extension", ["jpg", "bmp"])
@pytest.mark.parametrize(("alpha", "shown"), [(0, [255, 255, 255]), (51, [255, 204, 204])])
def test_lost_alpha_shows_white_not_hidden_colour(
    tmp_path: Path, extension: str, alpha: int, shown: list[int]
) -> None:
    path = tmp_path / f"a.{extension}"
    (notice,) = write_picture(Picture(np.full((8, 8, 4), (255, 0, 0, alpha), np.uint8)), path)
    assert "alpha" in notice
    assert distance(opened(path, "RGB")[0, 0], np.array(shown)) < 1


def test_gif_alpha_is_on_or_off(tmp_path: Path) -> None:
    pixels = np.uint8([[[9, 9, 9, 0], [9, 9, 9, 100], [0, 0, 0, 200], [9, 8, 7, 255]]])
    (notice,) = write_picture(Picture(pixels), tmp_path / "a.gif")
    assert "partial alpha" in notice
    written = opened(tmp_path / "a.gif", "RGBA")[0]
    assert written[:, 3].tolist() == [0, 0, 255, 255]
    assert np.array_equal(written[2:, :3], pixels[0, 2:, :3])


def test_lost_depth_is_rounded_with_a_notice(tmp_path: Path) -> None:
    (notice,) = write_picture(Picture(np.uint16([[[128], [129], [65535]]])), tmp_path / "a.bmp")
    assert "16 bits to 8 bits" in notice
    assert opened(tmp_path / "a.bmp", "L").tolist() == [[0, 1, 255]]
    (notice,) = write_picture(Picture(np.float32([[[-1], [0.2], [3]]])), tmp_path / "a.png")
    assert "floating point to 16 bits" in notice
    assert opened(tmp_path / "a.png", "I").tolist() == [[0, 13107, 65535]]


@pytest.mark.parametrize("extension", ["png", "tif", "jpg", "webp", "avif", "heic"])
def test_profile_is_kept_and_the_place_is_not(tmp_path: Path, extension: str) -> None:
    exif = Image.Exif()
    exif[0x010F] = "Camera maker"
    exif.get_ifd(0x8825)[1] = "N"
    Image.fromarray(ramps()).save(tmp_path / "in.jpg", exif=exif, icc_profile=ADOBE_RGB)
    path = tmp_path / f"out.{extension}"
    assert write_picture(read_picture(tmp_path / "in.jpg"), path) == ()
    with Image.open(path) as image:
        assert image.info["icc_profile"] == ADOBE_RGB
        assert {0x010F, 0x8825} & set(image.getexif()) == {0x010F}


@pytest.mark.parametrize("extension", ["png", "tif", "jpg"])
def test_grey_profile_is_kept(tmp_path: Path, extension: str) -> None:
    write_picture(Picture(noise((8, 8, 1)), LINEAR_GREY), tmp_path / f"a.{extension}")
    assert read_picture(tmp_path / f"a.{extension}").profile == LINEAR_GREY


def test_without_room_for_the_profile_colours_become_srgb(tmp_path: Path) -> None:
    (notice,) = write_picture(Picture(ramps(), ADOBE_RGB), tmp_path / "a.bmp")
    assert "sRGB" in notice
    assert distance(opened(tmp_path / "a.bmp", "RGB"), 255 * adobe_to_srgb(ramps() / 255)) < 0.5


@pytest.mark.parametrize("extension", FORMATS)
def test_recipe_is_stored_in_png_and_tiff(tmp_path: Path, extension: str) -> None:
    picture, path = Picture(noise((8, 8, 3))), tmp_path / f"a.{extension}"
    assert write_picture(picture, path, recipe=RECIPE) == ()
    assert read_recipe_text(path) == (RECIPE if extension in ("png", "tif") else None)
    write_picture(picture, path, overwrite=True)
    assert read_recipe_text(path) is None


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_recipe_is_read_without_the_pixels(tmp_path: Path, name: str) -> None:
    path = tmp_path / name
    write_picture(Picture(noise((64, 64, 3))), path, recipe=RECIPE)
    path.write_bytes(path.read_bytes()[:2000])
    assert read_recipe_text(path) == RECIPE


def test_foreign_description_is_no_recipe(tmp_path: Path) -> None:
    tifffile.imwrite(tmp_path / "a.tif", ramps(), description='{"made by": "a microscope"}')
    assert read_recipe_text(tmp_path / "a.tif") is None


@pytest.mark.parametrize("text", ["x" * 65537, "café"], ids=["long", "not ASCII"])
def test_unfit_recipe_is_refused_both_ways(tmp_path: Path, text: str) -> None:
    with pytest.raises(InputError, match="64 KiB"):
        write_picture(Picture(ramps()), tmp_path / "a.png", recipe=text)
    chunks = PngImagePlugin.PngInfo()
    chunks.add_text("sid-recipe", text, zip=True)
    Image.fromarray(ramps()).save(tmp_path / "a.png", pnginfo=chunks)
    with pytest.raises(InputError, match="64 KiB"):
        read_recipe_text(tmp_path / "a.png")


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.xyz", {}, r"unknown format '\.xyz'.*\.png"),
        ("a", {}, "no extension"),
        ("missing/a.png", {}, "folder does not exist"),
        ("old.png/a.png", {}, "folder does not exist"),
        ("folder.png", {}, "is a folder"),
        ("old.png", {}, "--force"),
        ("n" * 300 + ".png", {}, "too long"),
        ("a\0.png", {}, "valid file name"),
        ("a.webp", {"size": (16384, 8)}, "16,383 pixels a side, not 16384x8"),
        ("a.heic", {"size": (20, 5000)}, "thinner than 32"),
        ("a.jpg", {"size": (14336, 70080)}, "65,500"),
        ("a.bmp", {"size": (50000, 50000)}, "1,000,000,000 pixels"),
        ("a.png", {"channels": 5}, "5 channels"),
    ],
)
def test_bad_destination(tmp_path: Path, name: str, options: dict, cause: str) -> None:
    (tmp_path / "folder.png").mkdir()
    (tmp_path / "old.png").touch()
    with pytest.raises(InputError, match=cause):
        check_destination(tmp_path / name, overwrite=False, **options)
    assert {path.name for path in tmp_path.iterdir()} == {"folder.png", "old.png"}


def test_unwritable_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    def refuse(*args: object, **kwargs: object) -> int:  # Permission bits do not stop root.
        raise OSError(errno.EROFS, "Read-only file system")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="Read-only"):
        patch.setattr(Path, "open", refuse)
        check_destination(tmp_path / "a.png", overwrite=False)


@pytest.mark.parametrize("extension", FORMATS)
def test_full_disk_harms_no_old_file(tmp_path: Path, extension: str) -> None:
    path = tmp_path / f"a.{extension}"
    path.write_bytes(b"old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(InputError, match="cannot write"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
        try:
            write_picture(Picture(noise((64, 64, 3))), path, overwrite=True)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"old"


def test_interrupt_leaves_nothing(tmp_path: Path) -> None:
    with pytest.raises(KeyboardInterrupt), atomic_file(tmp_path / "a", overwrite=False) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("hard_links", [True, False])
def test_file_that_appears_meanwhile_is_not_replaced(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch, hard_links: bool
) -> None:
    def unsupported(*paths: Path) -> None:
        raise OSError(errno.EPERM, "Operation not permitted")

    if not hard_links:
        monkeypatch.setattr(os, "link", unsupported)
    path = tmp_path / "a"
    with pytest.raises(InputError, match="--force"), atomic_file(path, overwrite=False) as slow:
        slow.write(b"slow")
        with atomic_file(path, overwrite=False) as quick:
            quick.write(b"quick")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"quick"


def test_permissions_follow_the_umask(tmp_path: Path) -> None:
    previous = os.umask(0o027)
    try:
        write_picture(Picture(ramps()), tmp_path / "a.png")
    finally:
        os.umask(previous)
    assert (tmp_path / "a.png").stat().st_mode & 0o777 == 0o640


def test_symbolic_link_is_written_through(tmp_path: Path) -> None:
    (tmp_path / "real.png").touch()
    (tmp_path / "link.png").symlink_to("real.png")
    write_picture(Picture(ramps()), tmp_path / "link.png", overwrite=True)
    assert np.array_equal(opened(tmp_path / "real.png", "RGB"), ramps())


def test_a_refusing_folder_is_tried_once(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """`tempfile` would try again almost for ever, on Windows."""
    refuse = mock.Mock(side_effect=PermissionError(errno.EACCES, "Access is denied"))
    with monkeypatch.context() as patch, pytest.raises(InputError, match="Access is denied"):
        patch.setattr(Path, "open", refuse)
        check_destination(tmp_path / "a.png", overwrite=False)
    assert refuse.call_count == 1
