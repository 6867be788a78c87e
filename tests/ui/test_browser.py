"""Runs, in Chromium: starting, streaming, stopping, waiting, and what they leave."""

import re
import zipfile
from functools import partial

import numpy as np
import pytest
import tifffile
from PIL import Image
from playwright.sync_api import expect
from support import ASSETS, gap, has_seam, photo, pixels_of

import sid
from sid.io.pillow import register_codecs
from sid.io.read import read_picture
from sid.runs.recipe import Recipe
from sid.ui.page.tabs import TABS

RESULTS = {"Generate": 3, "Text style": 3}


def start_slowly(visitor):
    """A run of a minute or more."""
    visitor.tab.get_by_role("button", name="Advanced").click()
    visitor.choose("Method", "exact")
    visitor.type("Steps", "100")
    visitor.type("Scales", "1")
    visitor.main.click()


def test_every_tab_runs_and_the_picture_goes_along(visit):
    visitor = visit()
    visitor.upload(visitor.file(photo(size=(120, 90)), "été <b>.PNG"))
    size = (120, 90)
    for title, tab in TABS.items():
        visitor.go_to(title)
        expect(visitor.panes.first).to_contain_text("{} × {}".format(*size))
        for part in (visitor.panes.last, visitor.main):
            box = part.bounding_box()
            assert 0 < box["y"] < box["y"] + box["height"] <= 900
        expect(visitor.button("Stop")).to_be_disabled()
        assert "common." not in visitor.tab.aria_snapshot()
        if tab.in_place:
            visitor.press("Extend")
            visitor.choose("Size", "Half as wide again")
        result = visitor.run(results=RESULTS.get(title, 1))
        recipe, size = Recipe.read(result), read_picture(result).size
        assert recipe.task in [tool.task for tool in tab.tools]
        assert re.fullmatch(rf"été _b_-{recipe.task}-{recipe.seed}-[0-9a-f]{{6}}\.png", result.name)


def test_a_look_at_another_tab_leaves_the_source_and_its_result(visit):
    visitor = visit()
    visitor.go_to("Retarget").upload(visitor.file(photo(size=(120, 90))))
    result = pixels_of(visitor.run())
    expect(visitor.go_to("Generate").panes.first).to_contain_text(f"{result.shape[1]} × ")
    assert np.array_equal(pixels_of(visitor.go_to("Retarget").download()), result)
    expect(visitor.panes.first).to_contain_text("120 × 90")


def test_a_long_error_notice_or_hint_can_be_read_whole(visit):
    visitor = visit("ROI painting")
    (path := visitor.folder / f"{'long name ' * 12}.jpg").write_text("not a picture")
    picture = visitor.panes.first.bounding_box()
    visitor.panes.first.locator("input[type=file]").set_input_files(path)
    expect(visitor.status).to_contain_text("is not a JPEG")
    is_whole = "p => p.offsetHeight <= p.parentElement.clientHeight"
    assert visitor.status.evaluate(is_whole)
    visitor.page.evaluate("sidBenches['ROI painting'].tell('a long notice '.repeat(30))")
    assert visitor.status.evaluate(is_whole) and visitor.panes.first.bounding_box() == picture

    visitor.page.set_viewport_size({"width": 1000, "height": 700})
    visitor.press("Select")  # without the models, it says what they would add
    expect(hint := visitor.tab.locator(".hint")).to_contain_text("would select a whole person")
    assert hint.evaluate("p => p.scrollWidth <= p.clientWidth && p.scrollHeight <= p.clientHeight")
    expect(visitor.button("All people")).to_be_hidden()


@pytest.mark.parametrize("title", TABS)
def test_every_tab_streams_frames_stops_and_runs_again(title, visit):
    visitor = visit(title)
    visitor.upload(visitor.file(photo(size=(240, 180) if title == "Text style" else (112, 84))))
    if title == "Structural analogy":
        visitor.upload(visitor.file(photo(size=(113, 85))), slot=1)
    if title == "Retarget":
        visitor.choose("Size", "3:2")
    if title == "ROI painting":
        visitor.field("Remove on release").uncheck()
        visitor.tab.get_by_label("Brush size").fill("6")
        visitor.drag((0.2, 0.3), (0.8, 0.7))
    # Slow enough that frames are seen on any machine, and that there is something to stop.
    visitor.tab.get_by_role("button", name="Advanced").click()
    visitor.choose("Method", "fast" if title == "Text style" else "exact")
    visitor.type("Steps", "100")
    if title == "Text style":
        visitor.choose("Made by", "The gradient")
    else:
        visitor.type("Scales", "1")
    visitor.main.click()
    visitor.page.wait_for_function(
        """title => {
            const frame = sidBenches[title].runs.current?.frame;
            return frame && (window.framesSeen ??= new Set()).add(frame.src).size >= 2;
        }""",
        arg=title,
    )
    expect(visitor.panes.last).to_have_attribute("data-shows", "glimpse")
    expect(visitor.tab.locator("progress")).to_be_visible()
    visitor.press("Stop")
    expect(visitor.status).to_have_text("Stopped")
    visitor.choose("Method", "auto")
    visitor.type("Steps", "3")
    visitor.type("Scales", "")
    made = visitor.run(results=3 if title == "Generate" else 1)
    assert Recipe.read(made).task == TABS[title].tools[0].task


def test_stop_brings_back_the_last_result_and_the_next_in_the_queue_starts(visit):
    visitor = visit()
    visitor.upload(visitor.file(photo()))
    visitor.type("number input for Pictures", "1")
    first = pixels_of(visitor.run())
    finished = visitor.panes.last.get_attribute("data-shows")
    start_slowly(visitor)
    expect(visitor.panes.last).to_have_attribute("data-shows", "glimpse")
    expect(visitor.button("Download")).to_be_disabled()
    visitor.go_to("Retarget").main.click()
    expect(visitor.status).to_have_text("Waiting: number 1 in the queue")
    visitor.go_to("Generate")

    run = visitor.page.evaluate("sidBenches.Generate.runs.current.id")
    visitor.press("Stop")
    # News that was on its way when Stop was pressed.
    news = {"run": run, "results": [], "activity": "Working", "share": 0.5}
    visitor.page.evaluate("news => sidBenches.Generate.runs.hear(news)", news)
    visitor.page.wait_for_function("sidBenches.Retarget.results.length === 1")
    assert visitor.status.inner_text() == "Stopped"
    assert visitor.panes.last.get_attribute("data-shows") == finished
    assert np.array_equal(pixels_of(visitor.download()), first)


def test_seeds_the_history_and_the_button(visit):
    visitor, sources = visit(), [photo(), photo("hills.jpg")]
    visitor.upload(visitor.file(sources[0]))
    visitor.attach("More sources to mix in", visitor.file(sources[1]))
    visitor.type("Size", "200x90")
    first = visitor.run(results=3)
    seed = Recipe.read(first).seed
    expected = sid.generate(sources, (200, 90), seed=seed).result().pixels
    assert np.array_equal(pixels_of(first), expected)
    expect(visitor.main).to_have_text("Again with a new seed")

    marked = visitor.tab.locator(".results [aria-pressed=true]")
    visitor.results.first.click()
    expect(visitor.status).to_contain_text(f"seed {seed + 2}")
    assert Recipe.read(visitor.run("Same seed")).seed == seed + 2
    newer = Recipe.read(visitor.run(results=3)).seed
    expect(marked).to_have_attribute("aria-label", f"Seed {newer}")

    visitor.upload(visitor.file(photo("stream.jpg")))
    expect(visitor.main).to_have_text("Generate")
    visitor.type("Seed", "41")
    assert Recipe.read(visitor.run(results=3)).seed == 41
    expect(visitor.field("Seed")).to_have_value("41")
    expect(visitor.main).to_have_text("Generate")


def test_a_tile_is_mended_across_its_edge_with_its_maps(visit):
    visitor, grey = visit("Symmetry & tiling"), photo("gravel.png")[..., 0]
    visitor.upload(visitor.file(grey * np.uint16(200) + 1))
    tifffile.imwrite(visitor.folder / "height.tif", grey.astype(np.float32) / 50)
    visitor.attach("Maps to rearrange too", visitor.folder / "height.tif")
    first = pixels_of(visitor.run())
    visitor.press("Mend")
    visitor.drag((0.9, 0.5), (1.1, 0.5), pane=1)
    visitor.wait_for(2)
    visitor.tab.get_by_label("Format").last.select_option("TIFF")
    with zipfile.ZipFile(visitor.download("Zip")) as archive:
        tile, height, _ = (
            pixels_of(archive.extract(name, visitor.folder)) for name in archive.namelist()
        )
    rows, columns, _ = np.nonzero(tile != first)
    assert tile.dtype == np.uint16 and 50 < rows.min() < rows.max() < 70
    assert columns.min() == 0 and columns.max() == 159 and not (abs(columns - 80) < 55).any()
    assert not has_seam(tile, grey[..., None] * np.uint16(200), 1)
    assert gap(height * 50, tile / 200) < 1
    visitor.tab.get_by_label("Map shown").select_option("height")
    expect(visitor.tab.get_by_label("Format").last).to_have_value("tif")
    assert np.array_equal(pixels_of(visitor.download()), height)

    visitor.press("Mirror")
    for name, kind in (("JPEG", "JPEG"), ("WebP", "WEBP")):
        visitor.tab.get_by_label("Map shown").select_option("Colour")
        visitor.tab.get_by_label("Format").last.select_option(name)
        with Image.open(visitor.download()) as image:
            assert image.format == kind
    expect(visitor.status).to_contain_text("reduces the depth")
    mirrored = pixels_of(visitor.run())
    assert np.array_equal(mirrored, mirrored[:, ::-1])


def test_a_recipe_loads_whole_and_text_style_says_what_it_needs(visit):
    register_codecs()
    visitor, pictures = visit("Structural analogy"), [photo("letter.png"), photo()]
    visitor.upload(visitor.file(pictures[0]))
    visitor.upload(style := visitor.file(pictures[1], "style.heic"), slot=1)
    result = sid.analogy(pictures[0], style, 0.333, (90, 70), variation=0.8, patch_size=9).result()
    result.save(visitor.folder / "saved.png")
    visitor.tab.locator(".further input").last.set_input_files(visitor.folder / "saved.png")
    expect(visitor.status).to_contain_text("Settings loaded")
    expect(visitor.field("number input for Variation")).to_have_value("0.8")
    assert np.array_equal(pixels_of(visitor.run()), result.pixels)

    source = photo("gravel.png", (96, 96))
    visitor.go_to("Text style").upload(visitor.file(source))
    expect(visitor.tab.locator(".side")).to_contain_text("gradient: a slow, faint texture")
    expect(visitor.tab.locator(".banner")).to_be_hidden()
    visitor.choose("Made by", "The gradient")
    visitor.type("Prompt", "blue")
    visitor.drag((0.2, 0.5), (0.8, 0.5))
    shift = pixels_of(visitor.run()).astype(int) - source
    assert not shift[:40].any() and shift[48, 24:72].mean(axis=0).argmax() == 2


def refuse(status, route, _):
    route.fulfill(status=status, body="<h1>")


def test_bad_input_is_explained_as_text_until_its_cause_is_gone(visit):
    visitor = visit("ROI painting")
    for name, data, message in (
        ("notes.png", b"not a picture", "'notes.png' is not"),
        ("big.png", bytes(6 << 20), "limit of 5 MB"),
    ):
        (visitor.folder / name).write_bytes(data)
        visitor.panes.first.locator("input").set_input_files(visitor.folder / name)
        expect(visitor.status).to_contain_text(message)
    for status, words in (413, "client_max_body_size"), (404, "ROOT_PATH"):  # a proxy's
        visitor.page.route("**/sid/upload?*", partial(refuse, status), times=1)
        visitor.panes.first.locator("input").set_input_files(ASSETS / "gravel.png")
        expect(visitor.status).to_contain_text(words)
    visitor.press("Keep")
    visitor.main.click()
    expect(visitor.status).to_have_text("Paint on the picture first")
    visitor.drag((0.5, 0.5))
    expect(visitor.status).to_have_text("")
    visitor.press("Extend")
    announced = visitor.tab.get_by_label("Size to come")
    for size, words in ("9000x9000", "limit is 52,000,000"), ("<i>0x5", "'<i>0x5'; it must be"):
        visitor.type("Size", size)
        expect(announced).to_contain_text(words)
    visitor.main.click()
    expect(visitor.status).to_contain_text("'<i>0x5'; it must be")
    menu = visitor.go_to("Generate").panes.first.get_by_label("Enlarge")
    expect(menu.locator("option").last).to_have_text("4 times, to 5120 × 3408")


def test_dragging_variation_previews_the_layout_that_the_run_then_has(visit):
    visitor = visit()
    visitor.upload(visitor.file(photo("hills.jpg", (480, 320))))
    visitor.field("range slider for Variation").fill("0.7")
    expect(visitor.panes.last).to_contain_text("Preview")
    visitor.page.wait_for_function("sidBenches.Generate.runs.preview.image.width > 200")
    preview = visitor.page.evaluate("""() => {
        const pen = new OffscreenCanvas(24, 16).getContext("2d");
        pen.imageSmoothingQuality = "high";
        pen.drawImage(sidBenches.Generate.runs.preview.image, 0, 0, 24, 16);
        return [...pen.getImageData(0, 0, 24, 16).data];
    }""")
    preview = np.reshape(preview, (16, 24, 4))[..., :3]
    results = [visitor.run(results=3)]
    visitor.results.first.click()
    results.append(visitor.download())
    same, other = (gap(preview, np.array(Image.open(each).resize((24, 16)))) for each in results)
    assert same < 5 and same < other / 2
