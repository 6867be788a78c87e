"""The first screen and the presenting view, and the weights that it shows."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from scipy.special import softmax
from support import ASSETS, photo, pixels_of

import sid
from sid.runs.recipe import Recipe
from sid.runs.weights import weights_of

PRESETS = "paper", "default"


@pytest.mark.parametrize("preset", PRESETS)
def test_the_weights_that_are_shown_are_the_steps_own(preset):
    step = list(sid.generate(photo(), preset=preset, seed=0))[6]._step
    cells, matches, weights, among = weights_of(step)
    patches, side = step.nnf.patches, step.nnf.patches.size
    assert among == patches.count and (np.diff(weights) <= 0).all()
    own = {
        tuple(c): tuple(m)
        for c, m in zip(step.nnf.grid.corners, step.nnf.best.reshape(-1, 2), strict=True)
    }
    assert (
        np.mean([own[tuple(c)] == tuple(m[0]) for c, m in zip(cells, matches, strict=True)]) > 0.95
    )
    for (y, x), found in zip(cells, weights, strict=True) if preset == "paper" else ():
        gaps = step.noisy[y : y + side, x : x + side].ravel() - (1 - step.sigma) * patches.gather(
            patches.corners
        )
        expected = softmax(-np.square(gaps).sum(axis=1) / (2 * step.sigma**2))
        assert found == pytest.approx(np.sort(expected)[::-1][: len(found)], abs=1e-3)


def test_the_first_screen_has_a_real_result_which_can_carry_a_talk(visit, unwanted):
    unwanted.remove("sid/showcase")
    visitor = visit(size=(1920, 1080))
    first, keys = visitor.download(), visitor.page.keyboard
    expected = sid.generate(ASSETS / "hills.jpg", seed=Recipe.read(first).seed)
    assert np.array_equal(pixels_of(first), expected.result().pixels)

    visitor.press("Watch it form")
    talk = visitor.tab.locator("dialog")
    expect(talk).to_contain_text("Scale 1, step 1, noise 1.00")
    expect(talk.locator(".narration")).to_contain_text("times the even share")
    assert "coarser" not in talk.locator(".figures").first.inner_text()
    for _ in range(9):
        keys.press("ArrowRight")
    expect(talk).to_contain_text("Scale 1, step 10,")
    expect(talk.locator(".pyramid .here")).to_have_text("26 × 17")
    shown = []
    for x in 20, 560:
        talk.locator(".frame").first.hover(position={"x": x, "y": 100})
        expect(talk.locator(".patches strong").first).to_contain_text("%")
        shown.append(talk.locator(".patches").inner_text())
    assert shown[0] != shown[1]
    mark = talk.locator(".mark").first
    for key, side, sign in ("ArrowLeft", "x", -1), ("ArrowDown", "y", 1):
        before = mark.bounding_box()[side]
        keys.press(f"Shift+{key}")
        assert sign * (mark.bounding_box()[side] - before) > 0
    expect(talk).to_contain_text("Scale 1, step 10,")
    for key in "ArrowUp", "ArrowUp", " ":
        keys.press(key)
    expect(talk).to_contain_text("The last step")
    visitor.page.route("**/animation", lambda route: route.abort(), times=1)
    visitor.press("Download it as an animation")
    expect(talk).to_contain_text("Not saved: the server cannot be reached")
    with Image.open(visitor.download("Download it as an animation")) as animation:
        assert animation.n_frames > 10 and animation.width > 1200

    keys.press("2")
    expect(talk.get_by_text(re.compile(r"entropy 0\.\d\d"))).to_be_visible()
    keys.press("3")
    expect(talk.locator(".page:visible figcaption")).to_have_text(
        [re.compile(r"seed 1, [\d.]+ s")] * 2
    )
    visitor.page.wait_for_function(
        "[...document.querySelectorAll('#tab-generate figure img')].every(i => i.naturalWidth)"
    )
    visitor.button("Close").focus()
    keys.press(" ")
    expect(talk).to_be_hidden()
    assert np.array_equal(pixels_of(visitor.download()), expected.result().pixels)


def test_compare_waits_its_turn_and_runs_the_presets_alone(visit, hold_the_queue):
    visitor, source = visit(), photo(size=(64, 48))
    visitor.upload(visitor.file(source))
    visitor.type("number input for Pictures", "1")
    visitor.tab.get_by_role("button", name="Advanced").click()
    visitor.type("Patch size", "5")
    seed, talk = Recipe.read(visitor.run()).seed, visitor.tab.locator("dialog")
    captions = talk.locator(".page:visible figcaption")
    with hold_the_queue():
        visitor.main.click()
        visitor.press("Watch it form")
        expect(talk).to_contain_text("Scale 1, step 1")
        visitor.page.keyboard.press("3")
        expect(captions.first).to_contain_text("after the run that is going on")
        visitor.page.evaluate("sidBenches.Generate.runs.stop()")
        expect(captions.first).to_contain_text("number 1 in the queue")
    expect(captions).to_contain_text([f"seed {seed}"] * 2)
    for image, preset in zip(talk.locator(".page:visible img").all(), PRESETS, strict=True):
        address = image.get_attribute("src").replace("overview", "download/png")
        made = np.array(Image.open(io.BytesIO(visitor.page.request.get(address).body())))
        assert np.array_equal(made, sid.generate(source, preset=preset, seed=seed).result().pixels)


def test_the_papers_preset_shows_its_values_and_menus_close(visit):
    visitor = visit("Structural analogy")
    visitor.tab.get_by_role("button", name="Advanced").click()
    visitor.choose("Preset", "paper")
    expect(visitor.field("Patch size")).to_have_attribute("placeholder", "11")
    expect(visitor.field("Steps")).to_have_attribute("placeholder", "50")
    expect(visitor.page.get_by_role("listbox")).to_be_hidden()  # the preset's fades out
    for close in lambda: visitor.page.keyboard.press("Escape"), visitor.panes.last.click:
        visitor.tab.get_by_label("Size", exact=True).click()
        expect(visitor.page.get_by_role("listbox")).to_be_visible()
        close()
        expect(visitor.page.get_by_role("listbox")).to_be_hidden()
        visitor.panes.last.click()
    visitor.page.keyboard.press("f")
    expect(visitor.tab.locator(".fills-screen")).to_be_visible()
