"""Reshaping a scene, and `zoom`."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from support import disc, gap, photo, red_parts, steps

import sid
from sid.runs.recipe import Recipe

pytestmark = pytest.mark.usefixtures("one_dictionary")

ZOOMED = [
    (sid.retarget, (200, 120), "auto"),
    (sid.retarget, (700, 400), "auto"),
    (sid.generate, (300, 200), 0.6),
    (sid.generate, (500, 300), "fit"),
    (sid.extend, (120, 210), "fit"),
    (sid.extend, (520, 330), 1.5),
]


def scene(size=(360, 240), balls=((0.3, 0.6, 20),)):
    pixels = photo("hills.jpg", size)
    for across, down, radius in balls:
        pixels[disc(size, (across * size[0], down * size[1]), radius)] = 255, 0, 0
    return pixels


def sides(box):
    return [each.stop - each.start for each in box]


@pytest.mark.parametrize("size", [(96, 180), (720, 180), (240, 72), (300, 500), (120, 100)])
@pytest.mark.parametrize("preset", ["default", "paper"])
def test_what_is_protected_appears_once_and_whole(size, preset):
    source = photo("hills.jpg", (240, 180))
    source[disc((240, 180), (150, 100), 20)] = 255, 0, 0
    mask = disc((240, 180), (150, 100), 23)
    pixels = sid.retarget(source, size, mask, seed=0, preset=preset).result().pixels
    [box] = red_parts(pixels)
    assert np.array_equal(pixels[box][10:-10], source[80:121, 130:171][10:-10])


def test_two_protected_things_both_fit_a_narrow_picture():
    source = photo("hills.jpg", (240, 180))
    mask = disc((240, 180), (30, 100), 18) | disc((240, 180), (210, 60), 18)
    source[mask] = 255, 0, 0
    assert len(red_parts(sid.retarget(source, (96, 180), mask, seed=0).result().pixels)) == 2
    with pytest.raises(sid.InputError, match="74 px"):
        sid.retarget(source, (70, 180), mask, zoom=1)


@pytest.mark.parametrize("size", [(100, 180), (720, 180), (240, 400)])
def test_retargeting_does_not_stretch(size):
    source = photo("gravel.png", (240, 180))
    pixels = sid.retarget(source, size, seed=0).result().pixels
    for axis in (0, 1):
        assert steps(pixels, axis).mean() == pytest.approx(steps(source, axis).mean(), rel=0.1)


def test_retargeting_keeps_the_composition():
    source = photo("hills.jpg", (240, 160))
    pixels = sid.retarget(source, (400, 160), seed=0).result().pixels
    assert gap(pixels.mean(axis=1), source.mean(axis=1)) < 8


@pytest.mark.parametrize("size", [(540, 240), (720, 240), (216, 240), (360, 400), (240, 240)])
def test_a_subject_and_a_small_thing_each_stand_once_and_keep_their_shape(size):
    source = scene(balls=((0.35, 0.6, 20), (0.6, 0.75, 5)))
    parts = red_parts(sid.retarget(source, size, seed=0).result().pixels)
    assert sorted(map(sides, parts)) == [
        pytest.approx([side, side], abs=1 + side // 20) for side in (11, 41)
    ]


@pytest.mark.parametrize("size", [(540, 240), (240, 240), (360, 360)])
def test_nothing_strays_far_from_its_place(size):
    places = sid.retarget(scene(), size, seed=0).result().source_map
    for dimension in (0, 1):
        own = np.moveaxis(places[..., 1 + dimension], dimension, 0)
        assert (
            np.maximum.accumulate(own) - own
        ).max() < 0.45 * 240  # twice a block's reach and side


def test_a_slanted_edge_stays_straight():
    rows, columns = np.mgrid[:240, :360]
    source = scene(balls=())
    source[rows > 100 + 0.35 * columns] = 0, 0, 255
    pixels = sid.retarget(source, (560, 240), seed=0).result().pixels
    depths = ((pixels[..., 2] > 200) & (pixels[..., 1] < 60)).sum(axis=0)
    line = np.polyval(np.polyfit(np.arange(560), depths, 1), np.arange(560))
    assert np.abs(depths - line).max() < 3


def test_a_wider_meadow_has_its_own_grain_and_not_a_stretched_one():
    source = photo("hills.jpg", (360, 240))
    source[120:] = photo("gravel.png", (360, 360))[:120]
    pixels = sid.retarget(source, (720, 240), seed=0).result().pixels
    made, own = (np.abs(np.diff(each[140:] * 1.0, axis=1)).mean() for each in (pixels, source))
    assert made == pytest.approx(own, rel=0.12)


@pytest.mark.parametrize("size", [(180, 240), (500, 240), (360, 200), (360, 480)])
def test_a_size_that_keeps_one_side_keeps_the_scale(size):
    [ball] = red_parts(sid.retarget(scene(), size, seed=0).result().pixels)
    assert sides(ball) == pytest.approx([41, 41], abs=2.5)


@pytest.mark.parametrize("size", [(720, 360), (180, 80), (500, 200), (200, 356)])
def test_at_any_other_a_subject_and_a_small_thing_are_scaled_evenly(size):
    source = scene(balls=((0.35, 0.6, 20), (0.6, 0.75, 8)))
    small, large = sorted(map(sides, red_parts(sid.retarget(source, size, seed=0).result().pixels)))
    least, most = sorted(np.divide(size, (360, 240)))
    assert 41 * least - 2 <= large[0] <= 41 * most + 2
    assert [*large, *small] == pytest.approx(np.multiply([1, 1, 17 / 41, 17 / 41], large[0]), abs=2)


def test_the_automatic_zoom_makes_room_for_a_subject():
    source = scene(balls=((0.5, 0.5, 70),))
    [ball] = red_parts(sid.retarget(source, (340, 100), seed=0).result().pixels)
    assert ball[0].start > 0 and ball[0].stop < 100
    assert sides(ball)[0] == pytest.approx(sides(ball)[1], rel=0.1)


def test_a_texture_and_a_protected_scene_are_not_scaled_unasked():
    gravel, source = photo("gravel.png", (160, 160)), scene()
    for arguments in ((gravel, (400, 300)), (source, (500, 400), source[..., 1] == 0)):
        automatic, plain = (sid.retarget(*arguments, zoom=z, seed=0) for z in ("auto", 1))
        assert np.array_equal(automatic.result().pixels, plain.result().pixels)


def test_an_extension_that_fits_holds_the_whole_picture():
    source = scene()
    pixels = sid.extend(source, (180, 320), zoom="fit", seed=0).result().pixels
    assert gap(pixels[100:220], Image.fromarray(source).resize((180, 120), Image.BICUBIC)) < 1
    with pytest.raises(sid.InputError, match='or zoom must be "fit"'):
        sid.extend(source, (180, 320))


@pytest.mark.parametrize(("task", "size", "zoom"), ZOOMED)
def test_maps_masks_redo_and_recipes_hold_under_a_zoom(task, size, zoom, tmp_path):
    source = photo("hills.jpg", (300, 200))
    result = task(source, size, zoom=zoom, seed=0).result()
    _, rows, columns = np.moveaxis(result.source_map, 2, 0)
    assert rows.max() > 170 and columns.max() > 250
    broad = [
        ndimage.gaussian_filter(a * 1.0, (2, 2, 0)) for a in (source[rows, columns], result.pixels)
    ]
    assert gap(*broad) < 4
    assert np.array_equal(result.apply(source).pixels, result.pixels)
    half = result.apply(photo("hills.jpg", (150, 100)))
    assert half.size == pytest.approx(np.divide(size, 2), abs=1)
    assert gap(half.pixels, Image.fromarray(result.pixels).resize(half.size)) < 6

    spot = disc(size, np.divide(size, 2), 14)
    changed = (result.redo(spot, 1).result().pixels != result.pixels).any(axis=2)
    assert changed[spot].mean() > 0.5 and not changed[~spot].any()

    result.save(tmp_path / "made.png")
    recipe = Recipe.read(tmp_path / "made.png")
    again = task(source, seed=recipe.seed, **recipe.arguments).result()
    assert np.array_equal(again.pixels, result.pixels)


@pytest.mark.parametrize("task", [sid.retarget, sid.generate])
@pytest.mark.parametrize("zoom", [0.5, 1, 2])
def test_what_is_avoided_never_shows_at_any_zoom(task, zoom):
    source = scene((180, 120), ((0.3, 0.6, 9),))
    size, avoid = (round(260 * zoom), round(120 * zoom)), disc((180, 120), (54, 72), 11)
    assert not red_parts(task(source, size, avoid=avoid, zoom=zoom, seed=0).result().pixels)


@pytest.mark.parametrize(
    ("zoom", "message"),
    [(0, "zoom is 0"), (9, "to 8"), ("fill", "auto, fit or"), (True, "zoom is"), (0.01, "4x4")],
)
def test_a_bad_zoom_is_named(zoom, message):
    with pytest.raises(sid.InputError, match=message):
        sid.retarget(photo(), (200, 100), zoom=zoom)
