"""A fourth channel, as data and as the opacity of a sticker."""

from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image
from support import disc, gap, photo
from test_any_input import start

import sid
from sid.settings import TASKS
from sid.styles.collection import Library

SIZE = 40, 32
COLOUR, OTHER = (photo(name, SIZE) | np.uint8(64) for name in ("stream.jpg", "rocket.jpg"))
HEIGHT = np.uint8((photo("hills.jpg", SIZE)[..., 1] * 4.0 - 480).clip(0, 255))
PACKED, SPOT = np.dstack([COLOUR, HEIGHT]), disc(SIZE, (20, 16), 6)


@pytest.mark.parametrize("task", TASKS)
def test_as_data_it_hides_no_colour(task):
    result = start(task, PACKED, alpha="data", seed=0)[0].result()
    is_low = result.pixels[..., 3] < 4
    assert is_low.mean() > 0.02 and result.pixels[is_low, :3].max(axis=1).min() > 20
    assert not result.notices


def test_a_notice_points_to_it_only_when_real_colour_is_dropped():
    assert "--alpha data" in sid.generate(PACKED).notices[0]
    for hidden in 0, 255:
        cut_out = np.dstack([np.where(HEIGHT[..., None], COLOUR, np.uint8(hidden)), HEIGHT])
        assert not sid.generate(cut_out).notices
    assert not sid.remove(np.dstack([COLOUR, np.uint8(255) * ~SPOT])).notices


def test_it_is_saved_as_it_came_or_left_out_with_a_notice(tmp_path):
    tifffile.imwrite(tmp_path / "in.tif", PACKED, photometric="rgb", extrasamples=["unspecified"])
    assert "--alpha data" in sid.generate(tmp_path / "in.tif").notices[0]
    result = sid.remove(tmp_path / "in.tif", SPOT, alpha="data", seed=0).result()
    for name in "a.png", "a.tif", "a.webp", "a.tga":
        assert not result.save(tmp_path / name)
        assert np.array_equal(np.array(Image.open(tmp_path / name))[~SPOT], PACKED[~SPOT])
    assert "data in the alpha" in result.save(tmp_path / "a.bmp")[0]
    assert np.array_equal(np.array(Image.open(tmp_path / "a.bmp"))[~SPOT], COLOUR[~SPOT])


def test_a_new_look_leaves_the_data_as_it_is():
    library = replace(Library.of(None), replayed="van-gogh-starry-night")
    options = {"alpha": "data", "seed": 0}
    for run in (
        sid.analogy(PACKED, OTHER, **options),
        sid.stylize(PACKED, "night", references=library, **options),
    ):
        assert np.array_equal(run.result().pixels[..., 3], HEIGHT)
    kept = sid.analogy(OTHER, PACKED, keep_colours=1, strokes=0, **options).result().pixels
    assert gap(kept[..., :3], OTHER) < 2


def test_strokes_on_transparency_are_still_strokes():
    strokes = np.uint8(SPOT[..., None] * (250, 250, 250, 255))
    painted = np.dstack([np.where(SPOT[..., None], np.uint8(250), COLOUR), HEIGHT])
    first, second = (
        sid.harmonize(PACKED, each, alpha="data", seed=0) for each in (strokes, painted)
    )
    assert np.array_equal(first.result().pixels, second.result().pixels)


@pytest.mark.parametrize("opacity", [255, 128])
@pytest.mark.parametrize("is_plain", [False, True])
def test_a_sticker_moved_by_a_loose_mask_is_laid_over_another(is_plain, opacity):
    size, paints = (90, 44), [photo(name, (90, 44)) for name in ("stream.jpg", "rocket.jpg")]
    paints = [np.full_like(each, each[9, 9]) if is_plain else each for each in paints]
    shapes = disc(size, (20, 22), 8) & ~disc(size, (20, 22), 3), disc(size, (64, 22), 16)
    upper, lower = (
        np.dstack([paint, np.full(shape.shape, alpha, np.uint8)]) * shape[..., None]
        for paint, shape, alpha in zip(paints, shapes, (opacity, 255), strict=True)
    )
    moved = sid.move(upper + lower, disc(size, (20, 22), 14), (32, 0), seed=0).result().pixels
    layers = map(Image.fromarray, (lower, np.roll(upper, 32, 1)))
    assert np.abs(moved - np.array(Image.alpha_composite(*layers), int)).max() <= 1
