"""Bands stream into a pyramidal BigTIFF that other readers open."""

import shutil
import tracemalloc
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import SimpleNamespace

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.io.bigtiff import write_tiled
from sid.io.read import read_picture
from sid.io.recipe_text import read_recipe_text
from tests.io.specimens import ADOBE_RGB, noise


def write(
    path: Path,
    like: np.ndarray,
    bands: Iterable[np.ndarray] | None = None,
    profile: bytes | None = None,
) -> None:
    height, width, channels = like.shape
    write_tiled(
        [like] if bands is None else bands,
        path,
        size=(width, height),
        channels=channels,
        dtype=like.dtype,
        like=Picture(like[:1, :1], profile),
        recipe='{"seed": 7}',
        overwrite=False,
    )


def levels(path: Path) -> list[np.ndarray]:
    with tifffile.TiffFile(path) as tiff:
        return [level.asarray() for level in tiff.series[0].levels]


def test_pyramid(tmp_path: Path) -> None:
    pixels, path = noise((1600, 1100, 3)), tmp_path / "a.tif"
    write(path, pixels, np.split(pixels, [1024, 1536]), ADOBE_RGB)
    with tifffile.TiffFile(path) as tiff:
        assert tiff.is_bigtiff
        assert (len(tiff.pages), tiff.pages.first.tile) == (1, (512, 512))
    _, half, quarter = levels(path)
    assert np.array_equal(imagecodecs.tiff_decode(path.read_bytes()), pixels)
    assert np.array_equal(half, Image.fromarray(pixels).reduce(2))
    assert np.array_equal(quarter, Image.fromarray(half).reduce(2))

    picture = read_picture(path)
    assert np.array_equal(picture.pixels, pixels)
    assert (picture.profile, picture.notices) == (ADOBE_RGB, ())
    assert read_recipe_text(path) == '{"seed": 7}'
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("shape", [(1, 1, 3), (513, 7, 1), (5, 1027, 2), (515, 9, 4), (1, 600, 5)])
def test_every_layout_is_lossless(tmp_path: Path, shape: tuple[int, ...], dtype: type) -> None:
    write(tmp_path / "a.tif", noise(shape, dtype))
    read = read_picture(tmp_path / "a.tif").pixels
    np.testing.assert_array_equal(read, noise(shape, dtype), strict=True)


def test_odd_edges_keep_their_tone(tmp_path: Path) -> None:
    write(tmp_path / "a.tif", np.full((1025, 5, 1), 65535, np.uint16))
    _, half, quarter = levels(tmp_path / "a.tif")
    assert np.array_equal(half, np.full((513, 3), 65535))
    assert np.array_equal(quarter, np.full((257, 2), 65535))


def test_hidden_colour_stays_out_of_reduced_levels(tmp_path: Path) -> None:
    hidden_red, blue = [255, 0, 0, 0], [0, 0, 200, 200]
    write(tmp_path / "a.tif", np.tile(np.uint8([hidden_red, blue]), (4, 300, 1)))
    assert (levels(tmp_path / "a.tif")[1] == [0, 0, 200, 100]).all()


def test_long_picture_streams_from_one_reused_band(tmp_path: Path) -> None:
    like = np.broadcast_to(np.uint8(0), (512 * 200, 1024, 1))

    def bands() -> Iterator[np.ndarray]:
        band = np.empty((512, 1024, 1), np.uint8)
        for index in range(200):
            band[:] = index
            yield band

    tracemalloc.start()
    try:
        write(tmp_path / "a.tif", like, bands())
        _, writing_peak = tracemalloc.get_traced_memory()
        tracemalloc.reset_peak()
        pixels = read_picture(tmp_path / "a.tif").pixels
        _, reading_peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert writing_peak < 0.5 * like.size
    assert reading_peak < 1.5 * like.size
    assert pixels[::512, 0, 0].tolist() == list(range(200))


@pytest.mark.parametrize(
    ("name", "cause"), [("a.tif", "disk space"), ("a.png", r"\.tif"), ("old.tif", "--force")]
)
def test_checks_come_before_the_first_band(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch, name: str, cause: str
) -> None:
    (tmp_path / "old.tif").touch()
    pixels = noise((600, 600, 3))
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=pixels.nbytes))
    bands = iter([pixels])
    with pytest.raises(InputError, match=cause):
        write(tmp_path / name, pixels, bands)
    assert next(bands) is pixels


@pytest.mark.parametrize("rows_made", [0, 512, 1024])
def test_interrupt_leaves_nothing_behind(tmp_path: Path, rows_made: int) -> None:
    pixels = noise((1024, 40, 3))

    def bands() -> Iterator[np.ndarray]:
        yield pixels[:rows_made]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / "a.tif", pixels, bands())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("heights", [[], [512], [500, 524], [1024, 512]])
def test_bands_that_do_not_add_up(tmp_path: Path, heights: list[int]) -> None:
    with pytest.raises(ValueError, match="band"):
        write(tmp_path / "a.tif", noise((1024, 8, 3)), [noise((rows, 8, 3)) for rows in heights])
    assert not list(tmp_path.iterdir())
