"""Ways to select, and what follows from a selection: in Chromium, and on the server."""

import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import expect
from scipy import ndimage
from support import bricks, disc, photo, pixels_of

import sid
from sid.features.contours import contours
from sid.runs.recipe import Recipe
from sid.ui.jobs.strokes import draw_strokes

SIZE = (300, 200)
BALL = disc(SIZE, (90, 100), 24)


def area(rings, kind="brush"):
    return {"kind": kind, "radius": 0.5, "colour": "#ff0000", "points": [], "rings": rings}


def with_ball(visitor):
    source = photo("gravel.png", SIZE) // 2
    source[BALL] = 230, 30, 40
    visitor.upload(visitor.file(source))
    return source


def selected(visitor):
    strokes = visitor.page.evaluate("sidBenches['ROI painting'].doc.strokes.mask")
    return draw_strokes(strokes, SIZE)[..., 0] > 0


def after_a_step(visitor, act):
    steps = "sidBenches['ROI painting'].history.at"
    before = visitor.page.evaluate(steps)
    act()
    visitor.page.wait_for_function(f"{steps} > {before}")
    return selected(visitor)


def overlap(first, second):
    return (first & second).sum() / (first | second).sum()


@given(seed=st.integers(0, 999))
def test_a_regions_outline_draws_that_region_and_its_inverse(seed):
    region = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(30, 40)), 1) > 0
    outline, frame = area(contours(region)), area([[[0, 0], [40, 0], [40, 30], [0, 30]]], "invert")
    assert np.array_equal(draw_strokes([outline], (40, 30))[..., 0] > 0, region)
    assert np.array_equal(draw_strokes([outline, frame], (40, 30))[..., 0] > 0, ~region)


def test_box_tighten_invert_click_lasso_loop_and_line(visit):
    visitor = visit("ROI painting")
    source, keys = with_ball(visitor), visitor.page.keyboard
    visitor.press("Box")
    box = after_a_step(visitor, lambda: visitor.drag((0.1, 0.2), (0.6, 0.8)))
    assert box[40:160, 30:180].all() and box.sum() == 120 * 150
    expect(visitor.panes.first.locator("canvas")).to_be_focused()
    tight = after_a_step(visitor, lambda: keys.press("t"))
    assert overlap(tight, BALL) > 0.8
    assert np.array_equal(after_a_step(visitor, lambda: keys.press("i")), ~tight)

    keys.press("Delete")
    keys.press("w")
    clicked = after_a_step(visitor, lambda: visitor.drag((0.3, 0.5)))
    assert clicked[BALL].all() and overlap(clicked, BALL) > 0.75
    keys.press("Delete")
    keys.press("l")
    lassoed = after_a_step(visitor, lambda: visitor.drag((0.5, 0.1), (0.9, 0.1), (0.9, 0.9)))
    assert lassoed.sum() == pytest.approx(120 * 160 / 2, rel=0.05)

    keys.press("Delete")
    keys.press("b")
    visitor.drag((0.18, 0.3), (0.42, 0.3), (0.42, 0.7), (0.18, 0.7), (0.18, 0.32))
    visitor.wait_for(1)
    with zipfile.ZipFile(visitor.download("Zip")) as archive:
        assert archive.namelist() == ["picture.png", "painted-mask.png"]
    looped = pixels_of(visitor.download())
    assert looped[BALL].max() < 140

    keys.down("Shift")
    visitor.drag((0.9, 0.32))
    visitor.drag((0.9, 0.9))
    keys.up("Shift")
    visitor.wait_for(2)
    changed = (pixels_of(visitor.download()) != source).any(axis=2)
    assert changed[64, 130:270].mean() > 0.9 and changed[64:180, 270].mean() > 0.9
    assert not changed[120, 150:250].any()


def test_three_fills_come_round_in_one_step_of_history(visit):
    visitor = visit("ROI painting")
    visitor.upload(visitor.file(source := photo("stream.jpg", SIZE)))
    visitor.drag((0.4, 0.5), (0.5, 0.5))
    seeds = []
    for results in 1, 2, 3, 3:
        visitor.wait_for(results)
        seeds.append(Recipe.read(visitor.download()).seed)
        visitor.page.keyboard.press("n")
    assert [each - seeds[0] for each in seeds] == [0, 1, 2, 0]
    expect(visitor.button("Other fill (2 of 3)")).to_be_visible()
    visitor.press("Undo")
    assert np.array_equal(pixels_of(visitor.download()), source)
    visitor.press("Redo")
    expect(visitor.main).to_have_text("Find 3 more fills")
    assert Recipe.read(visitor.run()).seed not in seeds
    expect(visitor.main).to_have_text("Remove")  # as it would only do what Other fill does
    visitor.type("number input for Grow", "5")
    expect(visitor.main).to_have_text("Apply to the last fill")
    assert Recipe.read(visitor.run()).settings["grow"] == 5


def test_a_thing_moves_as_one_however_its_missed_parts_are_added(visit):
    visitor = visit("ROI painting")
    with_ball(visitor)
    visitor.press("Move")
    visitor.tab.get_by_label("Brush size").fill("5.1")
    visitor.drag((0.25, 0.38), (0.25, 0.62))
    visitor.drag((0.27, 0.4), (0.32, 0.4))  # it starts on the paint
    assert not visitor.results.count()
    visitor.press("Pan")
    visitor.drag((0.25, 0.5), (0.65, 0.5))
    visitor.wait_for(1)
    visitor.press("Brush")
    visitor.drag((0.34, 0.42), (0.34, 0.6))
    visitor.wait_for(2)
    moved = pixels_of(visitor.download())
    assert overlap(moved[..., 0] > 200, np.roll(BALL, 120, axis=1)) > 0.98


def test_labels_are_proposed_and_repainted_at_any_size(visit):
    visitor, source = visit("ROI painting"), photo("gravel.png", SIZE) // 3
    source[:100] += np.uint8([20, 80, 160])
    visitor.upload(visitor.file(source))
    visitor.press("Paint by numbers")
    visitor.page.wait_for_function("sidBenches['ROI painting'].doc.strokes.labels?.length > 1")
    visitor.type("Size", "200x240")
    visitor.press("Pick")
    visitor.drag((0.5, 0.1))
    visitor.press("Bucket")
    visitor.drag((0.5, 0.97), pane=1)
    visitor.page.wait_for_function("sidBenches['ROI painting'].history.at === 3")
    visitor.press("The violet label")
    visitor.press("Brush")
    visitor.drag((0.1, 0.8), pane=1)
    is_blue = pixels_of(visitor.run())[..., 2] > 140
    expect(visitor.status).to_contain_text("The source's labelling has no violet")
    assert is_blue.shape == (240, 200) and is_blue[:110].all()
    assert is_blue[232, 90:110].all()

    visitor.press("Harmonize")
    visitor.press("Pick")
    visitor.drag((0.5, 0.1))
    assert int(visitor.tab.get_by_label("Brush colour").input_value()[5:], 16) > 140


def test_four_handles_straighten_a_wall(visit):
    visitor, wall = visit("Symmetry & tiling"), bricks(SIZE, 14)[0]
    visitor.upload(visitor.file(wall))
    visitor.press("Straighten")
    visitor.drag((0.1, 0.1), (0.2, 0.2))
    expect(visitor.field("Corners")).to_have_value("60,40 270,20 270,180 30,180")
    recipe = Recipe.read(result := visitor.run())
    expected = sid.tile(wall, corners="60,40 270,20 270,180 30,180", seed=recipe.seed)
    assert np.array_equal(pixels_of(result), expected.result().pixels)
    expect(visitor.tab.get_by_label("Size to come")).to_contain_text(
        "{} × {}".format(*expected.size)
    )


def lines_of(result):
    return np.array(Recipe.read(result).settings.get("lines", []))


def test_a_line_waits_for_a_hole_that_it_meets(visit):
    visitor = visit("ROI painting")
    visitor.upload(visitor.file(photo("hills.jpg", (150, 100))))
    visitor.tab.get_by_label("Brush size").fill("4")
    visitor.press("Line")
    visitor.drag((0.11, 0.305), (0.31, 0.307), (0.51, 0.305))  # a hand is never quite steady
    for corner in (0.11, 0.805), (0.31, 0.705), (0.51, 0.805), (0.51, 0.805):
        visitor.drag(corner)
    visitor.drag((0.91, 0.105), (0.91, 0.305))
    visitor.press("Eraser")
    visitor.drag((0.91, 0.2))
    assert not visitor.results.count()

    visitor.press("Brush")
    visitor.drag((0.31, 0.3))
    visitor.wait_for(1)
    assert lines_of(visitor.download()).tolist() == [[[16, 30], [76, 30]]]
    visitor.drag((0.31, 0.7))
    visitor.wait_for(2)
    assert lines_of(second := visitor.download()).tolist() == [[[16, 80], [46, 70], [76, 80]]]
    assert visitor.page.evaluate("sidBenches['ROI painting'].doc.strokes.lines") == []

    visitor.press("Line")
    visitor.drag((0.31, 0.505), (0.31, 0.905))  # over the last fill, which is drawn again
    visitor.wait_for(3)
    settings = Recipe.read(third := visitor.download()).settings
    assert len(settings["lines"]) == 2 and Recipe.read(third).seed == Recipe.read(second).seed
    visitor.press("Undo")
    assert visitor.download().name == second.name


def test_lines_stay_with_the_picture_when_its_frame_moves(visit):
    visitor = visit("ROI painting")
    visitor.upload(visitor.file(photo("hills.jpg", (150, 100))))
    visitor.press("Extend")
    visitor.press("Line")
    visitor.drag((0.31, 0.305), (-0.07, 0.305))
    visitor.drag((0, 0.5), (-0.2, 0.5))
    expect(visitor.field("Size")).to_have_value("180x100")
    result = visitor.run()
    assert lines_of(result).tolist() == [[[76, 30], [19, 30]]]
    visitor.drag((0.503, 0.705), (0.103, 0.705))  # on the result, for another try at it
    assert lines_of(visitor.run()).tolist() == [[[76, 30], [19, 30]], [[90, 70], [18, 70]]]

    visitor.upload(visitor.file(photo("hills.jpg", (150, 100))))
    visitor.tab.locator(".further input").last.set_input_files(result)
    expect(visitor.status).to_contain_text("Settings loaded")
    assert visitor.run().name == result.name


def test_a_selections_shadow_is_offered_and_one_click_takes_it(visit):
    visitor, (rows, columns) = visit("ROI painting"), np.mgrid[: SIZE[1], : SIZE[0]]
    source = (150 + photo("gravel.png", SIZE) // 4).astype(np.uint8)
    shadow = np.hypot((columns - 150) / 52, (rows - 142) / 13) <= 1
    source[shadow] //= 2
    source[60:146, 90:116], shadow[60:146, 90:116] = (200, 40, 50), False
    visitor.upload(visitor.file(source))
    visitor.press("Box")
    thing = after_a_step(visitor, lambda: visitor.drag((0.297, 0.295), (0.39, 0.735)))
    expect(offer := visitor.button("Add its shadow")).to_be_visible()
    assert np.array_equal(selected(visitor), thing)
    assert overlap(after_a_step(visitor, offer.click) & ~thing, shadow) > 0.6
    expect(offer).to_be_hidden()

    visitor.press("Undo")
    expect(offer).to_be_visible()
    visitor.press("Select")
    assert after_a_step(visitor, lambda: visitor.drag((0.55, 0.71)))[shadow].mean() > 0.9
