import numpy as np
import pytest
import tifffile
from PIL import Image
from support import Shuffle, bricks, disc, photo

import sid
from sid.patches import pyramid
from sid.patches.dataset import Patches
from sid.patches.pyramid import forget_pyramids
from sid.planning import budget, constraints, synthesis
from sid.render import reconstruction, tiles
from sid.runs.recipe import Recipe

SOURCE = photo(size=(640, 480))
RUNS = {
    "generate": lambda: sid.generate([SOURCE, photo("hills.jpg", (600, 500))], (901, 703), seed=1),
    "paper": lambda: sid.generate(SOURCE, (800, 600), seed=1, preset="paper"),
    "tile": lambda: sid.tile(SOURCE, size=(1001, 803), seed=1),
    "symmetrize": lambda: sid.symmetrize(SOURCE, "both", (1201, 800), seed=1),
    "turned": lambda: sid.tile(SOURCE, size=(1200, 692), symmetry="p3", seed=1),
    "wall": lambda: sid.tile(bricks((400, 380), 33)[0], size=(1001, 803), seed=1),
    "extend": lambda: sid.extend(SOURCE, (900, 700), seed=1),
    "remove": lambda: sid.remove(SOURCE, disc((640, 480), (300, 240), 150), seed=1),
    "latent": lambda: sid.tile(SOURCE, size=(1301, 900), seed=1, latent=Shuffle(2), steps=3),
}


def use_small_tiles(monkeypatch, side=256):
    monkeypatch.setattr(synthesis, "WHOLE_PIXELS", 60_000)
    monkeypatch.setattr(tiles, "TILE", side)


@pytest.mark.parametrize("name", RUNS)
def test_tiled_and_untiled_runs_agree(name, monkeypatch):
    monkeypatch.setattr(reconstruction, "SOLVED_PIXELS", 60_000)
    monkeypatch.setattr(constraints, "FOLDED_PIXELS", 60_000)
    whole = RUNS[name]().result()
    expected, origins = whole.pixels, whole.source_map
    use_small_tiles(monkeypatch, 512 if name == "latent" else 256)
    run = RUNS[name]()
    assert run._shown.is_tiled
    assert np.abs(run.result().pixels.astype(int) - expected).max() <= 1
    assert np.array_equal(run.result().source_map, origins)


@pytest.mark.parametrize("name", ["generate", "symmetrize"])
def test_a_large_result_streams_to_a_pyramidal_bigtiff(name, monkeypatch, tmp_path):
    use_small_tiles(monkeypatch, 512)
    expected = RUNS[name]().result().pixels
    monkeypatch.setattr(tiles, "HELD_PIXELS", 100_000)
    result, shares = RUNS[name]().result(), []
    result.save(tmp_path / "big.tif", progress=shares.append)
    assert result._pixels is None
    assert shares == sorted(shares) and shares[-1] == 1
    with tifffile.TiffFile(tmp_path / "big.tif") as file:
        assert file.is_bigtiff and file.pages[0].is_tiled and len(file.series[0].levels) > 1
        assert np.array_equal(file.asarray(), expected)
    assert Recipe.read(tmp_path / "big.tif").task == name


def test_a_result_too_large_for_memory_says_how_to_save_it(monkeypatch):
    monkeypatch.setattr(tiles, "HELD_PIXELS", 100_000)
    monkeypatch.setenv("SID_MAX_PIXELS", "400000")
    with pytest.raises(sid.InputError, match=r"\.tif.*SID_MAX_PIXELS"):
        _ = RUNS["paper"]().result().pixels


def test_stop_ends_a_streamed_save_and_leaves_no_file(monkeypatch, tmp_path):
    use_small_tiles(monkeypatch, 512)
    monkeypatch.setattr(tiles, "HELD_PIXELS", 100_000)
    run = RUNS["paper"]()
    with pytest.raises(sid.StoppedError):
        run.result().save(tmp_path / "big.tif", progress=lambda share: run.stop())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("depth", [np.uint8, np.uint16])
def test_very_large_scales_keep_the_sources_depth(depth, monkeypatch):
    pixels = SOURCE.astype(depth) * depth(np.iinfo(depth).max // 255)
    sizes = [(80, 60), (161, 120), (321, 241), (640, 480)]
    exact = pyramid.image_pyramid(pixels.astype(np.float32), sizes)
    monkeypatch.setattr(pyramid, "FLOAT_PIXELS", 10_000)
    monkeypatch.setattr(pyramid, "BAND_ROWS", 50)
    levels = pyramid.image_pyramid(pixels, sizes)
    assert [level.dtype for level in levels] == [np.float32, depth, depth, depth]
    assert levels[-1] is pixels
    assert np.abs(levels[-2] - exact[-2].clip(0, np.iinfo(depth).max)).max() <= 0.51


def test_a_kept_region_holds_on_scales_of_whole_numbers(monkeypatch):
    monkeypatch.setattr(budget, "LEAN_PIXELS", 1000)
    monkeypatch.setattr(pyramid, "FLOAT_PIXELS", 10_000)
    forget_pyramids()
    kept = disc((640, 480), (300, 240), 60)
    frames = [each for each in sid.keep(SOURCE, kept, seed=1) if each.step == 0]
    forget_pyramids()
    half = next(each.pixels for each in frames if 300 < each.pixels.shape[1] < 400)
    size = half.shape[1::-1]
    inside = np.array(Image.fromarray(disc((640, 480), (300, 240), 50)).resize(size))
    expected = np.array(Image.fromarray(SOURCE).resize(size, Image.Resampling.BICUBIC))
    assert np.abs(half.astype(int) - expected)[inside].max() <= 2


LEAN_RUNS = {
    "generate": lambda: sid.generate(SOURCE, (901, 703), seed=1),
    "deep": lambda: sid.symmetrize(SOURCE.astype(np.uint16) * 257, seed=1),
    "pinned": lambda: sid.keep(SOURCE, disc((640, 480), (300, 240), 60), seed=1),
    "wall": RUNS["wall"],
}


@pytest.mark.parametrize("name", LEAN_RUNS)
def test_a_very_large_source_is_never_held_in_floats_and_gives_the_same(name, monkeypatch):
    use_small_tiles(monkeypatch)
    expected = LEAN_RUNS[name]().result().pixels
    forget_pyramids()
    monkeypatch.setattr(budget, "LEAN_PIXELS", 1000)
    built, build = [], synthesis.lean_pyramid
    monkeypatch.setattr(synthesis, "lean_pyramid", lambda *a: built.append(build(*a)) or built[-1])
    expanded, values = [], Patches.values

    def watched(patches, stored):
        expanded.append(patches.affine and stored is patches.stored)
        return values(patches, stored)

    monkeypatch.setattr(Patches, "values", watched)
    pixels = LEAN_RUNS[name]().result().pixels
    forget_pyramids()
    assert built[-1][-1].affine and not any(expanded)
    # Rounding can tip a choice between two patches that fit alike.
    gaps = np.abs(pixels.astype(int) - expected) / np.iinfo(pixels.dtype).max
    assert (gaps <= 1 / 255).mean() > 0.999
