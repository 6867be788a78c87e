"""The first screen and the presenting view, and the weights that it shows."""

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


@pytest.mark.parametrize("preset", ["default", "paper"])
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


def test_the_first_screen_has_a_real_result_which_can_carry_a_talk(visit):
    visitor = visit(width=1920, height=1080, color_scheme="dark")
    first, keys = visitor.download(), visitor.page.keyboard
    expected = sid.generate(ASSETS / "hills.jpg", seed=Recipe.read(first).seed)
    assert np.array_equal(pixels_of(first), expected.result().pixels)

    visitor.press("Watch it form")
    talk = visitor.tab.locator("dialog")
    expect(talk).to_contain_text("Scale 1, step 1, noise 1.00")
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
    for key in "ArrowUp", "ArrowUp", " ":
        keys.press(key)
    expect(talk).to_contain_text("Almost no noise is left")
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
    keys.press("Escape")
    expect(talk).to_be_hidden()
    assert np.array_equal(pixels_of(visitor.download()), expected.result().pixels)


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
