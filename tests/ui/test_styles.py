"""Text style's drawings, and the shelf of styles, in Chromium."""

import numpy as np
from playwright.sync_api import expect
from support import photo, pixels_of

import sid
from sid.runs.recipe import Recipe

SOURCE = photo("hills.jpg", (150, 100))
BY_KEY = {each.key: each for each in sid.references()}


def test_three_drawings_come_with_their_credits_and_one_goes_to_analogy(visit):
    visitor = visit("Text style")
    visitor.upload(visitor.file(SOURCE))
    visitor.type("Prompt", "Monet")
    assert "rank" not in Recipe.read(visitor.run(results=3)).settings
    drawings = visitor.tab.locator(".drawings figure")
    expect(drawings).to_contain_text(["Claude Monet"] * 3)

    visitor.press("Choice 2")
    saved = visitor.download()
    reference, pixels = BY_KEY[Recipe.read(saved).reference], pixels_of(saved)
    expect(drawings.nth(1)).to_contain_text(reference.credit)
    assert np.array_equal(pixels_of(visitor.run("Same seed")), pixels)

    visitor.press(f"Open {reference.title} in Structural analogy")
    expect(visitor.page.locator("#tab-analogy")).to_be_visible()
    visitor.go_to("Structural analogy").wait_for(1)
    made = visitor.download()
    expected = sid.analogy(
        SOURCE, reference.path, **reference.look._asdict(), seed=Recipe.read(made).seed
    )
    assert np.array_equal(pixels_of(made), expected.result().pixels)


def test_a_style_from_the_shelf_is_drawn_and_its_controls_are_live(visit):
    visitor, reference = visit("Structural analogy"), BY_KEY["drawn-mosaic"]
    visitor.upload(visitor.file(SOURCE))
    visitor.press(reference.credit)
    visitor.wait_for(1)
    expect(visitor.button(reference.credit)).to_have_attribute("aria-pressed", "true")
    visitor.field("range slider for Strokes").fill("0.5")
    expect(visitor.panes.last).to_contain_text("Preview")
    visitor.drag((0.2, 0.5), (0.8, 0.5))
    made = visitor.run()
    assert Recipe.read(made).settings["strokes"] == 0.5
    changed = (pixels_of(made) != SOURCE).any(axis=2)
    assert changed[50, 40:110].all() and not changed[:30].any()


def test_a_visitors_own_styles_are_chosen_among_and_a_recipe_replays(visit):
    visitor = visit("Text style")
    visitor.upload(visitor.file(SOURCE))
    for name in ("stream", "brushes"):
        own = visitor.file(photo(f"{name}.jpg"), f"&lt;{name}.png")
        visitor.attach("My own styles, to choose among", own)
    visitor.type("Prompt", "brushes")
    saved = visitor.run(results=2)
    pixels = pixels_of(saved)
    expect(visitor.tab.locator(".drawings figure")).to_contain_text(["&lt;brushes", "&lt;stream"])

    visitor.type("Prompt", "stream")
    visitor.tab.locator(".further input").last.set_input_files(saved)
    expect(visitor.status).to_contain_text("Settings loaded")
    expect(visitor.field("Prompt")).to_have_value("brushes")
    assert np.array_equal(pixels_of(visitor.run()), pixels)
