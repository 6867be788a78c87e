"""Every tab, end to end, in Chromium."""

import os
import re

import numpy as np
import pytest
import tifffile
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from serving import launch_chromium
from support import gap, has_seam, photo

import sid
from sid.images.read import read_picture, register_codecs
from sid.runs.recipe import Recipe

TABS = {
    "Generate": "generate",
    "Retarget": "retarget",
    "Symmetry & tiling": "tile",
    "Structural analogy": "analogy",
    "Text style": "stylize",
    "ROI painting": "remove",
}
WATCH_FRAMES = """tab => {
    window.framesSeen = new Map();
    new MutationObserver(() => {
        const image = tab.querySelector(".picture img");
        if (image?.src.includes("frame-")) framesSeen.set(image.src, image.clientHeight);
    }).observe(tab, {subtree: true, childList: true, attributes: true});
}"""
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch_chromium(playwright)
        except FileNotFoundError as missing:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(str(missing))
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser, server, tmp_path):
    pages, faults = [], []

    def open_page(title="Generate", width=1366, height=768, **options):
        page = browser.new_page(viewport={"width": width, "height": height}, **options)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "request",
            lambda r: r.url.startswith((server.url, "data:", "blob:")) or faults.append(r.url),
        )
        page.set_default_timeout(60_000)
        page.goto(server.url)
        pages.append(page)
        return Visitor(page, tmp_path).go_to(title)

    yield open_page
    for page in pages:
        page.close()
    assert not faults


class Visitor:
    def __init__(self, page, folder):
        self.page, self.folder = page, folder

    def go_to(self, title):
        if title != "Generate" or hasattr(self, "tab"):
            self.page.get_by_role("tab", name=title).click()
        self.tab = self.page.locator(f"#tab-{TABS[title]}")
        self.status = self.tab.locator(".status p")
        expect(self.tab.locator(".pane-label").first).to_contain_text("×")
        return self

    def file(self, pixels, name="upload.png", **options):
        Image.fromarray(pixels).save(self.folder / name, **options)
        return self.folder / name

    def upload(self, path, slot=0):
        self.tab.locator(".slot input[type=file]").nth(slot).set_input_files(path)
        expect(self.tab.locator(".pane-label").nth(slot)).to_contain_text(
            "{} × {}".format(*read_picture(path).size)
        )

    def attach(self, section, path):
        self.press(section)
        self.tab.locator(".gr-accordion", has_text=section).locator(
            "input[type=file]"
        ).first.set_input_files(path)
        expect(self.tab.locator(".file-preview").first).to_be_visible()

    def press(self, name):
        self.tab.get_by_role("button", name=name).first.click()

    def choose(self, label, option):
        self.tab.get_by_label(label, exact=True).click()
        self.page.get_by_role("option", name=option).click()

    def type(self, label, text):
        field = self.tab.get_by_label(label).first
        field.fill(text)
        field.press("Enter")

    def paint(self, *points):
        """`points` are fractions of the picture as it is shown."""
        picture = self.tab.locator(".pane img").first
        picture.scroll_into_view_if_needed()
        width, height = picture.evaluate(
            "async i => (await i.decode(), [i.naturalWidth, i.naturalHeight])"
        )
        box = picture.bounding_box()
        scale = min(box["width"] / width, box["height"] / height)
        for index, (x, y) in enumerate(points):
            self.page.mouse.move(
                box["x"] + box["width"] / 2 + (x - 0.5) * width * scale,
                box["y"] + box["height"] / 2 + (y - 0.5) * height * scale,
            )
            if index == 0:
                self.page.mouse.down()
        self.page.mouse.up()

    def start(self):
        self.tab.locator("button.primary").click()

    def run(self, button=None, results=1):
        """Returns the downloaded file."""
        thumbnails = self.tab.locator(".strip").last.locator("img")
        before = thumbnails.count()
        self.press(button) if button else self.start()
        expect(thumbnails).to_have_count(before + results)
        expect(self.status).to_contain_text("seed")
        return self.download(self.tab.get_by_text("Download", exact=True))

    def download(self, link):
        with self.page.expect_download() as started:
            link.click()
        path = self.folder / started.value.suggested_filename
        started.value.save_as(path)
        return path


def pixels_of(path):
    return read_picture(path).pixels


@pytest.mark.parametrize("title", TABS)
def test_a_tab_opens_ready_streams_frames_and_stops(title, visit):
    visitor = visit(title)
    for part in (".pane", ".picture", "button.primary"):
        box = visitor.tab.locator(part).first.bounding_box()
        assert 0 < box["y"] < box["y"] + box["height"] <= 768
    result = visitor.run(results=3 if title == "Generate" else 1)
    recipe = Recipe.read(result)
    assert recipe.task == TABS[title]
    expect(visitor.tab.get_by_placeholder("Seed")).to_have_value(str(recipe.seed))

    # Slow enough that frames are seen on any machine, and that there is something to stop.
    visitor.upload(visitor.file(photo(size=(240, 180))))
    if title == "Structural analogy":
        visitor.upload(visitor.file(photo(size=(241, 181))), slot=1)
    if title == "ROI painting":
        visitor.paint((0.2, 0.3), (0.8, 0.7))  # its time follows the stroke
    if title == "Retarget":
        visitor.paint((0.5, 0.5), (0.55, 0.5))
        visitor.choose("Shape", "3:2")
    visitor.press("Advanced")
    visitor.choose("Method", "fast" if title == "Text style" else "exact")
    visitor.type("Steps", "100")
    visitor.tab.evaluate(WATCH_FRAMES)
    visitor.start()
    visitor.page.wait_for_function("framesSeen.size >= 3", timeout=90_000)
    assert len(set(visitor.page.evaluate("[...framesSeen.values()]")) - {0}) == 1
    expect(visitor.tab.locator("progress")).to_be_visible()
    visitor.press("Stop")
    expect(visitor.status).to_have_text("Stopped")
    visitor.choose("Method", "auto")
    visitor.type("Steps", "3")
    assert Recipe.read(visitor.run("Same seed")).seed == recipe.seed


def test_generate_matches_the_library_and_can_be_looked_into(visit):
    visitor, sources = visit(), [photo(), photo("hills.jpg")]
    visitor.upload(visitor.file(sources[0], "été <b>.PNG"))
    visitor.attach("Mix in more sources", visitor.file(sources[1]))
    visitor.type("Size", "200x90")
    first = visitor.run(results=3)
    seed = Recipe.read(first).seed
    assert np.array_equal(
        pixels_of(first), sid.generate(sources, (200, 90), seed=seed).result().pixels
    )

    visitor.tab.locator(".strip").last.locator("img").first.click()
    expect(visitor.status).to_contain_text(f"seed {seed + 2}")
    visitor.press("Watch it form")
    visitor.tab.get_by_label("range slider for Scale and step").fill("2")
    expect(visitor.tab.get_by_text("Scale 1, step 2")).to_be_visible()
    visitor.tab.get_by_label("Noisy").check()
    expect(visitor.tab.locator("img[src*='step-1-noisy']")).to_be_visible()
    visitor.press("Make an animation")
    with Image.open(visitor.download(visitor.tab.locator("a[download$='.gif']"))) as animation:
        assert animation.n_frames > 10
    visitor.press("Where it came from")
    expect(visitor.tab.get_by_text(re.compile(r"entropy 0\.\d\d"))).to_be_visible()

    for name in ("origins", "key", "usage"):
        expect(visitor.tab.locator(f"img[src$='{name}.jpg']")).to_be_visible()

    visitor.choose("Send to", "ROI painting")
    expect(visitor.page.locator("#tab-remove .pane-label")).to_contain_text("200 × 90")
    expect(visitor.page.locator("#tab-remove")).to_be_visible()
    assert visit().tab.locator(".strip").last.locator("img").count() == 0


def test_strokes_land_on_a_rotated_phone_photo_and_survive_a_tab_switch(visit):
    visitor, exif = visit("ROI painting"), Image.Exif()
    exif[0x0112] = 6
    path = visitor.file(photo("stream.jpg", (400, 240)), "phone.jpg", exif=exif)
    visitor.upload(path)
    visitor.paint((0.8, 0.8))
    visitor.press("Undo")
    visitor.paint((0.25, 0.2), (0.25, 0.4))
    visitor.go_to("Generate").go_to("ROI painting")
    rows, columns = np.nonzero((pixels_of(visitor.run()) != pixels_of(path)).any(axis=2))
    assert (rows.mean(), columns.mean()) == pytest.approx((120, 60), abs=3)

    visitor.choose("Mode", "Keep what I paint")
    kept = pixels_of(visitor.run())
    assert np.array_equal(kept[80:160, 55:65], pixels_of(path)[80:160, 55:65])
    visitor.choose("Mode", "Paint and harmonize")
    expect(visitor.tab.get_by_label("Brush colour")).to_be_visible()
    assert (
        pixels_of(visitor.run())[80:160, 57:63].mean() < pixels_of(path)[80:160, 57:63].mean() - 10
    )
    visitor.choose("Mode", "Extend the canvas")
    visitor.choose("Position", "Top left")
    assert np.array_equal(pixels_of(visitor.run())[:, :240], pixels_of(path))


def test_retarget_protects_what_is_painted(visit):
    visitor, source = visit("Retarget"), photo("hills.jpg", (300, 200))
    source[98:103, 148:153] = 255, 0, 255
    visitor.upload(visitor.file(source))
    visitor.paint((0.5, 0.48), (0.5, 0.52))
    visitor.choose("Shape", "3:1")
    pixels = pixels_of(visitor.run())
    assert pixels.shape == (200, 600, 3)
    assert (pixels == (255, 0, 255)).all(axis=2).sum() == 25


def test_tiling_keeps_sixteen_bits_and_rearranges_companions(visit):
    visitor, grey = visit("Symmetry & tiling"), photo("gravel.png")[..., 0]
    visitor.upload(visitor.file(grey * np.uint16(200) + 1))
    tifffile.imwrite(visitor.folder / "height.tif", grey.astype(np.float32) / 50)
    visitor.attach("Companion maps", visitor.folder / "height.tif")
    tile = pixels_of(visitor.run())
    assert (tile.dtype, tile.shape) == (np.uint16, (120, 160, 1))
    assert not has_seam(tile, grey[..., None] * np.uint16(200), 1)
    assert (
        visitor.tab.locator(".picture img").first.evaluate(
            "async i => (await i.decode(), i.naturalWidth)"
        )
        == 480
    )
    height = pixels_of(visitor.download(visitor.tab.locator("a[download*='-height']")))
    assert gap(height * 50, tile / 200) < 1
    visitor.choose("Pattern", "Mirror left and right")
    mirrored = pixels_of(visitor.run())
    assert np.array_equal(mirrored, mirrored[:, ::-1])


def test_analogy_and_text_style_show_before_and_after(visit):
    register_codecs()
    visitor = visit("Structural analogy")
    visitor.upload(
        visitor.file(np.dstack([photo(), np.full((120, 160), 128, np.uint8)]), "style.heic"), slot=1
    )
    assert pixels_of(visitor.run()).shape == (640, 640, 4)
    expect(visitor.tab.locator("img[src*='before']").first).to_be_visible()

    source = photo("gravel.png", (96, 96))
    visitor.go_to("Text style").upload(visitor.file(source))
    visitor.type("Prompt", "blue")
    visitor.paint((0.2, 0.5), (0.8, 0.5))
    shift = pixels_of(visitor.run()).astype(int) - source
    assert not shift[:40].any() and shift[48, 24:72].mean(axis=0).argmax() == 2
    expect(visitor.tab.locator("img[src*='before']").first).to_be_visible()


def test_a_saved_result_loads_its_settings(visit):
    visitor = visit("Symmetry & tiling")
    result = sid.symmetrize(photo(), "both", (90, 70), variation=0.8, patch_size=9).result()
    result.save(visitor.folder / "saved.png")
    visitor.upload(visitor.file(photo()))
    visitor.press("Advanced")
    with visitor.page.expect_file_chooser() as chooser:
        visitor.press("Load the settings")
    chooser.value.set_files(visitor.folder / "saved.png")
    expect(visitor.status).to_contain_text("Settings loaded")
    assert np.array_equal(pixels_of(visitor.run("Same seed")), result.pixels)


def test_bad_input_is_explained_as_text(visit):
    visitor = visit()
    (visitor.folder / "notes.png").write_text("not a picture")
    visitor.tab.locator(".slot input[type=file]").set_input_files(visitor.folder / "notes.png")
    expect(visitor.page.get_by_text("'notes.png' is not")).to_be_visible()
    (visitor.folder / "big.png").write_bytes(bytes(6 << 20))
    visitor.tab.locator(".slot input[type=file]").set_input_files(visitor.folder / "big.png")
    expect(visitor.page.get_by_text(re.compile("5(.0)? ?MB")).first).to_be_visible()
    visitor.type("Size", "<i>0x5")
    visitor.start()
    expect(visitor.status).to_contain_text("'<i>0x5'; it must be")


def test_a_dark_phone_screen_can_drop_a_file_and_run(visit):
    visitor = visit(width=390, height=800, color_scheme="dark")
    assert visitor.page.evaluate("document.documentElement.scrollWidth") <= 390
    assert visitor.page.evaluate("document.body.classList.contains('dark')")
    data = list(visitor.file(photo(size=(50, 40))).read_bytes())
    dropped = visitor.page.evaluate_handle(
        "b => { const t = new DataTransfer();"
        "t.items.add(new File([new Uint8Array(b)], 'x')); return t; }",
        data,
    )
    visitor.tab.locator(".pane-picture").dispatch_event("drop", {"dataTransfer": dropped})
    expect(visitor.tab.locator(".pane-label")).to_contain_text("50 × 40")
    assert pixels_of(visitor.run(results=3)).shape == (40, 50, 3)
