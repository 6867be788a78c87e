"""What the applications do with subjects that they are told of."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw
from scipy import ndimage
from support import disc, gap, photo, red_parts

import sid
from sid.features.subject_parts import instances_in
from sid.runs.recipe import Recipe

pytestmark = pytest.mark.usefixtures("one_dictionary")

SIZE = 360, 240


def figure(across, top, height, size=SIZE):
    """A mask of someone standing, and one of their head."""
    body, r = Image.new("1", size), height // 12
    pen = ImageDraw.Draw(body)
    pen.rectangle((across - 2 * r, top + 2 * r, across + 2 * r, top + height), 1)
    head = disc(size, (across, top + r), r)
    return np.array(body) | head, head


def scene(*masks, ground="hills.jpg"):
    mask = np.any(masks, axis=0)
    return np.where(mask[..., None], np.uint8([255, 0, 0]), photo(ground, mask.shape[::-1])), mask


def shapes(pixels):
    return [(rows.stop - rows.start, cols.stop - cols.start) for rows, cols in red_parts(pixels)]


def origins(result, mask):
    """Which of a result's pixels come from a mask."""
    return mask[result.source_map[..., 1], result.source_map[..., 2]]


@pytest.mark.parametrize("size", [(135, 240), (200, 200), (480, 160), (540, 240), (360, 500)])
@pytest.mark.parametrize("ground", ["hills.jpg", "stream.jpg"])
def test_two_people_stay_whole_and_in_proportion(size, ground):
    source, mask = scene(figure(90, 60, 144)[0], figure(250, 60, 144)[0], ground=ground)
    result = sid.retarget(source, size, subjects=mask, seed=0).result()
    (height, width), (first, second) = shapes(source)[0], shapes(result.pixels)
    assert first == pytest.approx(second, abs=1.5)
    assert first[1] == pytest.approx(width * first[0] / height, abs=1.5)
    assert not result.notices


@pytest.mark.parametrize("size", [(540, 240), (360, 330), (250, 240)])
def test_a_subject_that_looks_like_its_ground_is_only_moved(size):
    source, mask = photo("hills.jpg", SIZE), disc(SIZE, (90, 190), 35)
    result = sid.retarget(source, size, subjects=mask, crop=False, zoom=1, seed=0).result()
    assert np.array_equal(result.pixels[origins(result, mask)], source[mask])


@settings(max_examples=25)
@given(
    across=st.integers(50, 310),
    top=st.integers(10, 80),
    size=st.tuples(st.integers(90, 500), st.integers(50, 300)),
    zoom=st.sampled_from(["auto", 1]),
)
def test_no_edge_goes_through_a_head_and_any_cut_is_told(across, top, size, zoom):
    body, head = figure(across, top, 216)
    source, mask = scene(body)
    result = sid.retarget(source, size, subjects=mask, zoom=zoom, seed=0).result()
    shown = origins(result, head)
    rows, columns = (result.source_map[..., n][shown] for n in (1, 2))
    assert min(np.ptp(rows), np.ptp(columns)) >= 36 - 2 * 240 / min(*size, 240) - 1
    lowest = result.source_map[..., 1][origins(result, mask)].max()
    if lowest < 0.9 * min(top + 216, 239):
        assert "a subject had to be cut" in " ".join(result.notices)


@pytest.mark.parametrize("size", [(200, 300), (360, 400)])
def test_nothing_grows_past_an_edge_that_cuts_a_subject(size):
    source, mask = scene(figure(100, 8, 250)[0], figure(260, 8, 250)[0])
    pixels = sid.retarget(source, size, subjects=mask, seed=0).result().pixels
    assert {rows.stop for rows, _ in red_parts(pixels)} == {size[1]}


def test_a_subject_that_is_left_out_is_told_of_and_crop_off_keeps_it():
    source, mask = scene(figure(40, 0, 240)[0], figure(320, 30, 210)[0], ground="stream.jpg")
    result = sid.retarget(source, (150, 240), subjects=mask, zoom=1, seed=0).result()
    assert len(shapes(result.pixels)) == 1 and "had to be left out" in result.notices[0]
    whole = sid.retarget(source, (150, 240), subjects=mask, crop=False, seed=0).result()
    assert len(shapes(whole.pixels)) == 2
    assert np.ptp(whole.source_map[..., 2]) > 350 and np.ptp(whole.source_map[..., 1]) > 230


def test_a_busy_strip_is_not_stretched_into_streaks():
    source, mask = scene(disc(SIZE, (180, 120), 100), ground="brushes.jpg")
    source[~mask] = np.kron(photo("gravel.png", (45, 30)), np.ones((8, 8, 1)))[~mask]
    pixels = sid.retarget(source, (240, 640), subjects=mask, seed=0).result().pixels
    down, across = (np.abs(np.diff(pixels[:100] * 1.0, axis=d)).mean() for d in (0, 1))
    assert down > 0.6 * across


@pytest.mark.parametrize("size", [(135, 240), (240, 240), (550, 240)])
def test_with_no_model_what_might_be_a_subject_keeps_its_shape(size):
    source, _ = scene(figure(200, 50, 156)[0])
    [(height, width)], [made] = shapes(source), shapes(sid.retarget(source, size).result().pixels)
    assert made[1] == pytest.approx(width * made[0] / height, abs=1.5)


@pytest.mark.parametrize("name", ["hills.jpg", "stream.jpg", "peaks.jpg"])
def test_a_scene_made_half_as_wide_again_keeps_all_its_parts(name):
    places = sid.retarget(photo(name, SIZE), (540, 240), seed=0).result().source_map
    assert np.histogram2d(*places.reshape(-1, 3).T[1:], 8, [(0, 240), (0, 360)])[0].all()


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_what_is_protected_is_scaled_to_fit_unless_a_zoom_is_given(preset):
    source, mask = scene(disc(SIZE, (170, 120), 80))
    result = sid.retarget(source, (160, 240), mask, seed=0, preset=preset).result()
    [(height, width)] = shapes(result.pixels)
    assert height == pytest.approx(width, abs=2) and 100 < width <= 160
    assert "would not fit, so the picture is scaled to" in result.notices[0]
    with pytest.raises(sid.InputError, match="covers 161 px") as refusal:
        sid.retarget(source, (160, 240), mask, zoom=1, preset=preset)
    fitting = float(re.search(r"a zoom of ([0-9.]+) fits", str(refusal.value))[1])
    pixels = sid.retarget(source, (160, 240), mask, zoom=fitting, preset=preset).result().pixels
    assert fitting > 0.95 and shapes(pixels) == [pytest.approx((161 * fitting,) * 2, abs=2)]


@pytest.mark.parametrize("size", [(135, 240), (200, 200), (480, 160)])
def test_maps_redo_and_recipes_follow_a_reframing(size, tmp_path):
    source, mask = scene(figure(70, 60, 144)[0], figure(290, 60, 144)[0])
    result = sid.retarget(source, size, subjects=mask, seed=0).result()
    assert np.array_equal(result.apply(source).pixels, result.pixels)
    half = result.apply(np.array(Image.fromarray(source).reduce(2)))
    assert gap(half.pixels, Image.fromarray(result.pixels).resize(half.size)) < 8
    spot = disc(size, (size[0] / 2, 12), 8)
    changed = (result.redo(spot, 1).result().pixels != result.pixels).any(axis=2)
    assert changed.any() and not changed[~spot].any()
    result.save(tmp_path / "made.png")
    recipe = Recipe.read(tmp_path / "made.png")
    assert "subjects" in recipe.inputs and "subjects" not in recipe.settings


@pytest.mark.parametrize("size", [SIZE, (700, 240), (360, 400), (110, 240), (300, 100)])
@pytest.mark.parametrize("variation", [0.5, 1])
def test_generate_shows_each_subject_whole_and_once_or_not_at_all(size, variation):
    source, mask = scene(figure(90, 60, 144)[0], disc(SIZE, (260, 170), 20))
    pixels = sid.generate(source, size, subjects=mask, variation=variation).result().pixels
    found, own = shapes(pixels), shapes(source)
    assert len(set(found)) == len(found) >= 1 + (size[0] >= 360) and set(found) <= set(own)


@pytest.mark.parametrize("size", [(700, 300), (420, 420)])
def test_extend_copies_from_no_subject_and_carries_the_horizon_on(size):
    source, mask = scene(*(figure(across, 90, 108)[0] for across in range(55, 330, 50)))
    source[:120][~mask[:120]], source[120:][~mask[120:]] = (200, 220, 255), (40, 120, 40)
    source = np.minimum(source + np.random.default_rng(0).integers(0, 9, source.shape), 255)
    result = sid.extend(source.astype(np.uint8), size, subjects=mask, seed=0).result()
    assert origins(result, mask).sum() == mask.sum()
    is_sky, horizon = result.pixels[:, [3, -4], 2] > 150, size[1] // 2
    assert is_sky[: horizon - 25].all() and not is_sky[horizon + 25 :].any()


def test_an_analogy_draws_a_subjects_head_more_finely():
    structure, style = photo("astronaut.jpg", (400, 400)), photo("stream.jpg", (400, 300))
    face = disc((400, 400), (176, 85), 62)

    def likeness(**subjects):
        pixels = sid.analogy(structure, style, seed=0, **subjects).result().pixels
        fine = (ndimage.gaussian_laplace(each.mean(axis=2), 1.5) for each in (pixels, structure))
        return np.corrcoef(*(each[face] for each in fine))[0, 1]

    assert likeness(subjects=face) > likeness() + 0.05


def test_a_head_is_found_and_a_raised_arm_is_none():
    body, head = figure(180, 50, 180)
    body[10:90, 204:209] = True
    [person] = instances_in(body)
    [(rows, columns)] = np.rint(person.heads * [[240], [360]]).astype(int)
    assert head[slice(*rows), slice(*columns)].sum() == head.sum() and rows[1] < 125


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: sid.retarget(s, (90, 90), subjects="modle"), "one of model, auto"),
        (lambda s: sid.extend(s, (400, 240), subjects=np.ones((9, 9))), "subjects is 9x9"),
        (lambda s: sid.generate([s, s], subjects=s[..., 0] > 99), "needs a single source"),
        (lambda s: sid.retarget(s, (90, 90), crop="no"), "True or False"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(sid.InputError, match=message):
        call(photo(size=SIZE))


@pytest.mark.parametrize("zoom", ["auto", "fit"])
def test_subjects_that_fill_the_picture_do_not_get_protect_refused(zoom):
    source, mask = scene(*(disc(SIZE, (across, 120), 28) for across in range(30, 360, 60)))
    everything = np.ones_like(mask)
    run = sid.retarget(source, (100, 120), mask, subjects=everything, zoom=zoom, crop=False)
    assert run.result().size == (100, 120)
