"""Someone at the app's page, for the benchmarks and the tests."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from playwright.sync_api import Locator, Page, expect

from sid.ui.page.tabs import TABS

Point = tuple[float, float]

# From fractions of a pane's picture to the screen, by the page's own layout.
TO_SCREEN = """async ([title, index, points]) => {
    const [{ scenesOf }, { extentOf }] = await Promise.all(
        ["scenes", "painting"].map((name) => import(`/sid/script/${name}.js`)));
    const bench = sidBenches[title], scene = scenesOf(bench).at(index);
    const canvases = [...document.querySelectorAll(".pane:not([hidden]) canvas")];
    const own = canvases.filter((each) => each.closest(".stage").clientWidth);
    const box = own.at(index).getBoundingClientRect();
    const sides = [own.at(index).clientWidth, own.at(index).clientHeight];
    const { scale, origin } = bench.view.placement(sides, scene.size, extentOf(scene));
    return points.map((point) =>
        point.map((at, n) => [box.left, box.top][n] + origin[n] + at * scene.size[n] * scale));
}"""
# Of the frame, in shares of the source.
RIGHT_EDGE = """title => {
    const { outlines, source } = sidBenches[title], outline = outlines.of();
    return outline && (outline.size[0] - outline.corner[0]) / outline.zoom / source.size[0];
}"""
VALUES = "title => JSON.stringify(sidBenches[title].values)"


class Visitor:
    def __init__(self, page: Page, folder: Path, title: str = "Generate") -> None:
        self.page, self.folder = page, folder
        page.locator(".pane-label").first.wait_for(state="attached")
        self.go_to(title)

    def go_to(self, title: str) -> "Visitor":
        self.page.locator(f'button[role=tab][data-tab-id="{title}"]').click()
        self.title, self.tab = title, self.page.locator(f"#tab-{TABS[title].tools[0].task}")
        self.status, self.main = self.tab.locator(".status p"), self.tab.locator("button.main")
        self.panes = self.tab.locator(".pane:not([hidden])")
        self.results = self.tab.locator(".results button")
        expect(self.main).to_be_visible()
        return self

    def file(self, pixels: np.ndarray, name: str = "upload.png", **options: Any) -> Path:
        Image.fromarray(pixels).save(self.folder / name, **options)
        return self.folder / name

    def upload(self, path: Path, slot: int = 0) -> None:
        pane = self.panes.nth(slot)
        before = pane.get_attribute("data-shows") or ""
        pane.locator("input[type=file]").set_input_files(path)
        expect(pane).not_to_have_attribute("data-shows", before)

    def attach(self, label: str, path: Path) -> None:
        before = self.tab.locator(".chip").count()
        self.tab.get_by_label(label, exact=True).set_input_files(path)
        expect(self.tab.locator(".chip")).to_have_count(before + 1)

    def button(self, name: str) -> Locator:
        return self.tab.get_by_role("button", name=name, exact=True).first

    def press(self, name: str) -> None:
        self.button(name).click()

    def choose(self, label: str, option: str) -> None:
        menu = self.tab.get_by_label(label, exact=True)
        with self._setting(menu, option):
            menu.click()
            self.page.get_by_role("option", name=option, exact=True).click()

    def field(self, label: str) -> Locator:
        return self.tab.locator(".side").get_by_label(label).first

    def type(self, label: str, text: str) -> None:
        field = self.field(label)
        with self._setting(field, text):
            field.fill(text)
            field.press("Enter")
            field.blur()

    @contextmanager
    def _setting(self, control: Locator, text: str) -> Iterator[None]:
        """Gradio tells the page of a change a moment later, and a script can be quicker."""
        is_news, before = control.input_value() != text, self.page.evaluate(VALUES, self.title)
        yield
        if is_news:
            self.page.wait_for_function(
                f"([title, before]) => ({VALUES})(title) !== before", arg=[self.title, before]
            )

    def on_screen(self, *points: Point, pane: int = 0) -> list[Point]:
        self.panes.nth(pane).scroll_into_view_if_needed()
        return self.page.evaluate(TO_SCREEN, [self.title, pane, list(map(list, points))])

    def frame_edge(self) -> float:
        """The right one, once the server has said where that is."""
        return self.page.wait_for_function(RIGHT_EDGE, arg=self.title).json_value()

    def drag(self, *points: Point, pane: int = 0) -> None:
        """`points` are fractions of the picture."""
        for index, point in enumerate(self.on_screen(*points, pane=pane)):
            self.page.mouse.move(*point, steps=1 + 3 * bool(index))
            if index == 0:
                self.page.mouse.down()
        self.page.mouse.up()

    def wait_for(self, results: int) -> None:
        """Until there are so many in all, and no run."""
        expect(self.results).to_have_count(results)
        expect(self.main).to_be_enabled()

    def run(self, button: str | None = None, results: int = 1) -> Path:
        """Returns the downloaded file."""
        before = self.results.count()
        (self.button(button) if button else self.main).click()
        self.wait_for(before + results)
        return self.download()

    def download(self, button: str = "Download") -> Path:
        with self.page.expect_download() as started:
            self.tab.get_by_text(button, exact=True).locator("visible=true").click()
        path = self.folder / started.value.suggested_filename
        started.value.save_as(path)
        return path
