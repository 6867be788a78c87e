"""The canvas and the painting tools, in Chromium."""

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from support import disc, photo, pixels_of

import sid
from sid.runs.inspection import recipe_of
from sid.runs.recipe import Recipe

MIDDLE_OF_CANVAS = """canvas => {
    const [x, y] = [canvas.width, canvas.height].map((side) => Math.round(side / 2) - 20);
    return [...canvas.getContext("2d").getImageData(x, y, 40, 40).data];
}"""
# The buttons that are too small for a finger, cut their words off, or lie beyond the screen's side.
OUT_OF_REACH = """tab => [...tab.querySelectorAll(".stage button")].filter((button) => {
    const { left, right, width, height } = button.getBoundingClientRect();
    const mayScroll = button.closest(".strip") || button.matches(".modes *, .finders *, .inks *") ||
        button.matches(".edits :not(.undo-icon, .redo-icon)");
    return button.checkVisibility() && (Math.min(width, height) < 44 ||
        button.scrollWidth > button.clientWidth || !mayScroll && (left < 0 || right > innerWidth));
}).map((button) => button.textContent)"""


def changed(visitor, source):
    return (pixels_of(visitor.download()) != source).any(axis=2)


def wait_until_shown(visitor, pixels, pane=0):
    """The middle 40x40 of the canvas."""
    visitor.page.wait_for_function(
        f"([canvas, wanted]) => String(({MIDDLE_OF_CANVAS})(canvas)) === String(wanted)",
        arg=[
            visitor.panes.nth(pane).locator("canvas").element_handle(),
            np.dstack([pixels, np.full((40, 40), 255)]).ravel().tolist(),
        ],
    )


def test_removals_show_in_place_at_full_size_and_undo_steps_back(visit):
    visitor, source = visit("ROI painting"), photo("stream.jpg", (2600, 200))
    source[90, 1310] = 255, 0, 255  # a pixel like its neighbours may be refilled just as it was
    visitor.upload(visitor.file(source))
    visitor.press("100%")
    wait_until_shown(visitor, source[80:120, 1280:1320])
    expect(visitor.field("number input for Grow")).to_have_value("3")
    visitor.type("number input for Grow", "0")
    visitor.tab.get_by_label("Brush size").fill("0")
    visitor.page.mouse.click(*visitor.on_screen((1310.5 / 2600, 90.5 / 200))[0])
    visitor.wait_for(1)
    assert np.argwhere(changed(visitor, source)).tolist() == [[90, 1310]]

    for _ in range(8):
        visitor.page.keyboard.press("]")
    fetched = []
    visitor.page.on("request", lambda request: fetched.append(request.url.rsplit("/")[-1]))
    visitor.drag((0.497, 0.5), (0.503, 0.5))
    visitor.wait_for(2)
    assert "patch" in fetched and "overview" not in fetched
    edited = pixels_of(visitor.download())
    assert (edited != source).any(axis=2).sum() > 150
    wait_until_shown(visitor, edited[80:120, 1280:1320])

    visitor.page.reload()
    expect(visitor.results).to_have_count(2)
    assert np.array_equal(pixels_of(visitor.download()), edited)
    for _ in range(2):
        visitor.page.keyboard.press("Control+z")
    assert not changed(visitor, source).any()
    visitor.page.keyboard.press("Control+Shift+z")
    assert changed(visitor, source).sum() == 1


def test_strokes_the_eraser_clear_and_examples_can_all_be_undone(visit):
    visitor, exif = visit("ROI painting"), Image.Exif()
    exif[0x0112] = 6
    visitor.upload(path := visitor.file(photo("stream.jpg", (400, 240)), "phone.jpg", exif=exif))
    visitor.field("Remove on release").uncheck()
    visitor.drag((0.25, 0.2), (0.25, 0.4))
    visitor.drag((0.8, 0.8))
    visitor.press("Eraser")
    visitor.tab.get_by_label("Brush size").fill("6")
    visitor.drag((0.8, 0.8))
    visitor.press("Avoid")
    visitor.drag((0.7, 0.3))
    visitor.press("Clear")
    visitor.press("Undo")
    visitor.tab.locator(".examples button").last.click()
    expect(visitor.button("Extend")).to_have_attribute("aria-pressed", "true")
    visitor.press("Undo")
    visitor.page.reload()
    result = visitor.run()
    rows, columns = np.nonzero((pixels_of(result) != pixels_of(path)).any(axis=2))
    assert (rows.mean(), columns.mean()) == pytest.approx((120, 60), abs=2) and rows.max() < 180
    assert set(Recipe.read(result).inputs) == {"source", "mask", "avoid"}


def test_move_keep_harmonize_numbers_and_extend(visit):
    visitor, source = visit("ROI painting"), photo("stream.jpg", (300, 200))
    source[disc((300, 200), (75, 100), 6)] = 255, 0, 255
    visitor.upload(visitor.file(source))
    visitor.press("Move")
    visitor.tab.get_by_label("Brush size").fill("5")
    visitor.drag((0.25, 0.5))
    visitor.drag((0.25, 0.5), (0.75, 0.25))
    visitor.wait_for(1)
    moved = pixels_of(visitor.download()).astype(int)
    magenta = np.argwhere(moved[..., 0] - moved[..., 1] > 150)
    assert magenta.mean(axis=0) == pytest.approx((50, 225), abs=1.5)

    visitor.press("Keep")
    expect(visitor.main).to_have_text("Redraw the rest")
    visitor.drag((0.25, 0.4), (0.25, 0.6))
    kept = pixels_of(visitor.run())
    assert (
        np.array_equal(kept[80:120, 65:85], moved[80:120, 65:85]) and (kept != moved).mean() > 0.4
    )
    visitor.press("Harmonize")
    visitor.drag((0.25, 0.4), (0.25, 0.6))
    assert pixels_of(visitor.run())[80:120, 65:85].mean() < kept[80:120, 65:85].mean() - 10

    visitor.press("Paint by numbers")
    visitor.drag((0.1, 0.2), (0.9, 0.2))
    visitor.drag((0.1, 0.8), (0.9, 0.8), pane=1)
    painted = pixels_of(result := visitor.run())
    assert set(Recipe.read(result).inputs) == {"source", "source_labels", "labels"}

    visitor.press("Extend")
    visitor.drag((0, 0.5), (-0.1, 0.5))
    visitor.drag((0.5, 0), (0.5, -0.1))
    extended = pixels_of(visitor.run())
    assert extended.shape[:2] == pytest.approx((220, 330), abs=1)
    assert np.array_equal(extended[-200:, -300:], painted)
    corner = visitor.page.evaluate("sidBenches['ROI painting'].shown.corner")
    assert corner == [extended.shape[1] - 300, len(extended) - 200]


def test_retarget_shows_its_frame_protects_and_zooms_both_panes(visit):
    visitor, source = visit("Retarget"), photo("hills.jpg", (300, 200))
    source[98:103, 148:153] = 255, 0, 255
    visitor.upload(visitor.file(source))
    visitor.drag((0.5, 0.48), (0.5, 0.52))
    visitor.choose("Size", "3:1")
    expect(visitor.panes.last).to_contain_text("600 × 200")
    pixels = pixels_of(visitor.run())
    assert (pixels == (255, 0, 255)).all(axis=2).sum() == 25
    visitor.press("100%")
    wait_until_shown(visitor, pixels[80:120, 280:320], pane=1)
    visitor.page.mouse.move(*visitor.on_screen((0.5, 0.5))[0])
    visitor.page.mouse.wheel(0, -350)
    expect(visitor.tab.get_by_label("Zoom")).to_have_text("201%")
    visitor.press("100%")
    visitor.press("Before and after")
    narrower_source_shows = (
        "c => c.getContext('2d').getImageData(c.width / 2 - 200, c.height / 2, 1, 1).data[3] === 0"
    )
    canvas = visitor.panes.last.locator("canvas").element_handle()
    visitor.page.wait_for_function(narrower_source_shows, arg=canvas)

    visitor.press("Fit")
    edge = visitor.frame_edge()
    visitor.drag((edge, 0.5), (edge - 0.1, 0.5), (edge - 0.25, 0.5))
    expect(visitor.status).to_contain_text("A rough preview")
    expect(visitor.panes.last).to_contain_text("Preview · 450 × 200")
    expect(visitor.field("Size")).to_have_value("450x200")
    expect(visitor.main).to_have_text("Retarget")


def test_a_named_size_is_announced_and_the_picture_scales_to_fit_it(visit):
    visitor, source = visit("Retarget"), photo("hills.jpg", (120, 80))
    visitor.upload(visitor.file(source))
    announced = visitor.tab.get_by_label("Size to come")
    visitor.drag((edge := visitor.frame_edge(), 0.5), (edge - 0.08, 0.5))
    expect(visitor.field("Scale")).to_have_value("Keep the scale")
    visitor.choose("Size", "Link preview, 1200x630")
    expect(visitor.field("Scale")).to_have_value("Scale to fit")
    expect(announced).to_contain_text("1200 × 630")
    visitor.type("Size", "240x126")  # the same shape, and far quicker
    recipe = Recipe.read(visitor.run())
    expected = recipe_of(sid.retarget(source, (240, 126), seed=recipe.seed, variation=0.5))
    assert (recipe.arguments, recipe.inputs) == (expected.arguments, expected.inputs)
    visitor.choose("Size", "9:16")
    expect(announced).to_contain_text("60 × 107")

    visitor.panes.first.get_by_label("Enlarge").select_option("3 times, to 360 × 240")
    visitor.wait_for(2)
    assert np.array_equal(pixels_of(visitor.download()), sid.enlarge(source, 3).result().pixels)


def test_extend_takes_any_shape_and_enlarge_any_result(visit):
    visitor, source = visit("ROI painting"), photo("hills.jpg", (180, 120))
    visitor.upload(visitor.file(source))
    visitor.press("Extend")
    announced = visitor.tab.get_by_label("Size to come")
    visitor.choose("Size", "9:16")
    expect(announced).to_contain_text("180 × 320")
    assert np.array_equal(pixels_of(visitor.run())[100:220], source)
    visitor.choose("Size", "A border all round")
    assert np.array_equal(pixels_of(visitor.run())[164:284, 36:216], source)
    visitor.type("Size", "200x224")
    assert Recipe.read(visitor.run()).settings["zoom"] == "fit"
    visitor.press("Enlarge")
    expect(announced).to_contain_text("400 × 448")
    assert pixels_of(visitor.run()).shape == (448, 400, 3)
    place = visitor.page.evaluate("sidBenches['ROI painting'].shown")
    assert (place["corner"], place["zoom"]) == ([110, 164], 1)


def test_a_phone_shows_picture_and_button_together_and_a_pinch_never_paints(visit, unwanted):
    unwanted[:] = ["sid/showcase?title=Structural"]
    other = visit("ROI painting")
    other.upload(other.file(photo()))
    other.drag((0.5, 0.5))
    other.wait_for(1)  # of which a stranger sees nothing
    visitor = visit(size=(390, 844), color_scheme="dark", has_touch=True, is_mobile=True)
    for title in ("Generate", "Structural analogy", "ROI painting"):
        visitor.go_to(title)
        assert visitor.page.evaluate("document.documentElement.scrollWidth") <= 390
        picture, main = (
            visitor.tab.locator(".panes").evaluate(
                "panes => panes.querySelector('.front canvas').getBoundingClientRect().toJSON()"
            ),
            visitor.main.bounding_box(),
        )
        assert picture["height"] >= 240 and 0 < picture["y"] < main["y"] <= 844 - main["height"]
        setting = visitor.tab.locator(".side input:visible").first.bounding_box()
        assert setting["y"] + setting["height"] <= 844
        assert visitor.tab.locator(".toolbar").bounding_box()["height"] < 70
        assert not visitor.tab.evaluate(OUT_OF_REACH)
    expect(visitor.tab.locator(".hint")).to_contain_text("A finger scrolls until")
    expect(visitor.panes.first).to_contain_text("1280 × 852")

    data = list(visitor.file(photo(size=(50, 40))).read_bytes())
    dropped = visitor.page.evaluate_handle(
        "b => { const t = new DataTransfer();"
        "t.items.add(new File([new Uint8Array(b)], 'x')); return t; }",
        data,
    )
    visitor.panes.first.dispatch_event("drop", {"dataTransfer": dropped})
    expect(visitor.panes.first).to_contain_text("50 × 40")
    [(x, y)], screen = (
        visitor.on_screen((0.5, 0.5)),
        visitor.page.context.new_cdp_session(visitor.page),
    )

    def touch(kind, *places):
        points = [{"x": x + across, "y": y, "id": n} for n, across in enumerate(places)]
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})

    for gesture in (("Start", -30), ("Move", -40), ("Start", -40, 40), ("Move", -80, 80), ("End",)):
        touch(*gesture)
    expect(visitor.button("Fit")).to_have_attribute("aria-pressed", "false")
    expect(visitor.button("Clear")).to_be_disabled()
    swipe = ("Start", 0), ("Move", 30), ("End",)
    for gesture in swipe:
        touch(*gesture)
    expect(visitor.button("Clear")).to_be_disabled()
    expect(visitor.button("Stop")).to_be_disabled()
    assert not visitor.results.count()
    visitor.press("Brush")
    visitor.press("Fit")
    [(x, y)] = visitor.on_screen((0.5, 0.5))
    for gesture in swipe:
        touch(*gesture)
    visitor.wait_for(1)
    expect(visitor.tab.locator(".hint")).to_contain_text("Brush over something")
    visitor.page.set_viewport_size({"width": 360, "height": 740})
    for name in "Other fill (1 of 3)", "Other fill (2 of 3)":
        visitor.run(name)
    assert not visitor.tab.evaluate(OUT_OF_REACH)
