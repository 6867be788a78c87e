"""Measurements come back as the same numbers, and their gaps are known for gaps."""

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from support import photo

import sid
from sid.cli import main
from sid.io.read import read_picture
from sid.io.write import write_picture

ROWS, COLUMNS = np.mgrid[:16, :20]
HOLE = np.hypot(ROWS - 8, COLUMNS - 10) < 3
HEIGHTS = 1000 + 20 * ROWS + 13 * COLUMNS
LEAST_FLOAT = np.finfo(np.float32).min
BANDS = (
    '<GDALMetadata><Item name="SCALE" sample="0" role="scale">0.1</Item>'
    '<Item name="OFFSET" sample="0" role="offset">-50</Item>'
    '<Item name="STATISTICS_MEAN" sample="0">7</Item></GDALMetadata>'
)


def raster(path, values, nodata=None, tags=()):
    tifffile.imwrite(path, values, extratags=[*tags, *[(42113, "s", 0, nodata)] * bool(nodata)])
    return path


@settings(max_examples=40)
@given(
    dtype=st.sampled_from(["int8", "int16", "int32", "int64", "uint32", "uint64"]),
    bits=st.integers(1, 62),
    seed=st.integers(0, 99),
)
def test_whole_numbers_come_back_the_same_or_are_refused(dtype, bits, seed, tmp_path_factory):
    limits, path = np.iinfo(dtype), tmp_path_factory.getbasetemp() / "whole.tif"
    low, high = max(limits.min, -(2**bits) * (seed % 2)), min(limits.max, 2**bits)
    values = np.random.default_rng(seed).integers(low, high, (4, 5), dtype)
    raster(path, values)
    if np.abs(values.astype(float)).max() > 2**24:
        with pytest.raises(sid.InputError, match="cannot be kept exactly"):
            read_picture(path)
        return
    assert not write_picture(read_picture(path), path, overwrite=True)
    assert (back := tifffile.imread(path)).dtype == dtype and np.array_equal(back, values)


@pytest.mark.parametrize(
    ("dtype", "gap", "nodata", "gain"),
    [
        ("float32", LEAST_FLOAT, "-3.40282e+38", 1),
        ("float32", np.nan, "nan", 1),
        ("float32", -np.inf, "-inf", 1),
        ("float64", np.finfo(float).min, "-1.79769313486232e+308", 1),
        ("int32", -(2**31), "-2147483648", 1),
        ("int32", -(2**31), "-2147483648", -1000),
        ("uint32", 2**32 - 1, "4294967295", 1000),
    ],
)
def test_every_kind_of_nodata_is_a_gap(dtype, gap, nodata, gain, tmp_path):
    heights = (gain * HEIGHTS).astype(dtype)
    path = raster(tmp_path / "in.tif", np.where(HOLE, np.array(gap, dtype), heights), nodata)
    filled = sid.remove(path, seed=0).result().pixels[..., 0]
    assert filled.dtype == dtype and np.array_equal(filled[~HOLE], heights[~HOLE])
    smoothed = sid.enlarge(path, 2, kind="pixels"), sid.extend(path, (26, 16), seed=0)
    companion = sid.remove(HEIGHTS, np.roll(HOLE, 6, 1), seed=0).result().apply(path)
    for result in *(run.result() for run in smoothed), companion:
        assert "nodata" in result.notices[0] and result.pixels.dtype == dtype
        assert (result.pixels / gain).min() > 900 and (result.pixels / gain).max() < 1700


def test_doubles_are_rounded_only_with_a_notice(tmp_path):
    assert not read_picture(raster(tmp_path / "a.tif", HEIGHTS / 4)).notices
    assert "rounded to 32 bits" in read_picture(raster(tmp_path / "a.tif", HEIGHTS / 3)).notices[0]
    assert "rounded to 32 bits" in read_picture(1e9 + HEIGHTS).notices[0]
    assert not read_picture(HEIGHTS / 2000).notices


def test_sources_that_are_held_in_different_ways_keep_their_values(tmp_path):
    paths = [raster(tmp_path / f"{n}.tif", np.int32(HEIGHTS // n)) for n in (1, 10)]
    pixels = sid.generate(paths, seed=0).result().pixels
    assert pixels.dtype == np.int32 and pixels.min() > 50 and pixels.max() < 1700


def test_a_bands_scale_and_offset_go_with_its_values(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    raster("in.tif", np.uint16(HEIGHTS), tags=[(42112, "s", 0, BANDS)])
    assert main(["generate", "in.tif", "--seed", "1"]) == 0
    with tifffile.TiffFile("in-generate-1.tif") as tiff:
        kept = tiff.pages.first.tags.valueof(42112)
    assert 'role="scale">0.1<' in kept and 'role="offset">-50<' in kept and "MEAN" not in kept
    assert "scale, offset" in write_picture(read_picture("in.tif"), "out.png")[0]


@pytest.mark.parametrize("text", [b" R\xe9union|WGS 84|\0", "Réunion|WGS 84| \0".encode()])
def test_geotiff_text_is_kept_byte_for_byte(text, tmp_path):
    path = raster(tmp_path / "in.tif", np.uint16(HEIGHTS), tags=[(34737, "s", 0, text)])
    sid.remove(path, HOLE).result().save(out := tmp_path / "out.tif")
    with tifffile.TiffFile(out) as tiff:
        tag = tiff.pages.first.tags[34737]
    assert out.read_bytes()[tag.valueoffset :][: tag.count] == text


@pytest.mark.parametrize("side", [64, 150, 256])
@pytest.mark.parametrize("task", ["generate", "tile", "retarget"])
def test_lamps_in_a_map_of_another_resolution_get_no_dark_rings(task, side):
    random = np.random.default_rng(0)
    sky = random.normal(0.4, 0.01, (side, side)).astype(np.float32)
    for y, x in random.integers(0, side - 3, (12, 2)):
        sky[y : y + 3, x : x + 3] = 500
    result = getattr(sid, task)(photo("hills.jpg", (128, 128)), size=(190, 128), seed=0).result()
    assert result.apply(sky).pixels.min() > 0.2


@pytest.mark.parametrize(
    ("task", "other"), [("enlarge", 2), ("extend", (30, 16)), ("remove", HOLE)]
)
def test_a_result_that_loses_its_place_on_the_map_says_so(task, other, tmp_path):
    pixel_scale = 33550, "d", 3, (30.0, 30.0, 0.0)
    tifffile.imwrite(tmp_path / "dem.tif", np.float32(HEIGHTS), extratags=[pixel_scale])
    notices = getattr(sid, task)(tmp_path / "dem.tif", other).notices
    assert any("georeferencing" in each for each in notices) == (task != "remove")
