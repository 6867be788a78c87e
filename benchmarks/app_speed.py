"""The app's speed targets: python benchmarks/app_speed.py [SCREENSHOT]"""

import math
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import psutil
from measuring import ASSETS, medians, photo, report
from playwright.sync_api import expect, sync_playwright
from serving import launch_chromium, serving
from visitor import Visitor

import sid
from sid.ui.jobs.orders import Order
from sid.ui.jobs.streaming import stream
from sid.ui.limits import Limits
from sid.ui.store.storage import temporary_storage

# Notes the seconds from each release of the pointer to the frame that shows a new result.
TIMING = """title => {
    const bench = sidBenches[title];
    window.times = [];
    let released, shown = bench.shown;
    addEventListener("pointerup", () => released = performance.now(), true);
    (function watch() {
        if (released && bench.shown !== shown) times.push((performance.now() - released) / 1000);
        shown = bench.shown;
        requestAnimationFrame(watch);
    })();
}"""
# Drags a slider to and fro for three seconds, and resolves with the previews shown in each.
DRAGGING = """async (slider, title) => {
    const seen = new Set(), started = performance.now();
    for (let now = 0; now < 3000; now = performance.now() - started) {
        slider.value = 0.5 + 0.3 * Math.sin(now / 400);
        slider.dispatchEvent(new Event("input", { bubbles: true }));
        await new Promise((resolve) => setTimeout(resolve, 30));
        seen.add(sidBenches[title].runs.preview);
    }
    seen.delete(null);
    return seen.size / 3;
}"""

COUNTING = """() => {
    const frames = [];
    (function count() { frames.push(requestAnimationFrame(count)); })();
    return frames;
}"""
# Gathers the previews that are shown from now on.
WATCHING = """title => {
    const seen = new Set();
    (function watch() {
        if (sidBenches[title].runs.preview) seen.add(sidBenches[title].runs.preview);
        requestAnimationFrame(watch);
    })();
    return seen;
}"""


def clicking(visitor: Visitor) -> None:
    visitor.page.evaluate(TIMING, visitor.title)
    for turn in range(1, 7):
        visitor.main.click()
        visitor.wait_for(3 * turn)
        visitor.page.wait_for_timeout(500)
    taken = statistics.median(visitor.page.evaluate("times")[1:])
    report("click to finished picture, 1280x852", f"{taken:.2f} s", taken <= 1.5, "1.5 s")


def removing(visitor: Visitor) -> None:
    visitor.upload(visitor.file(photo((4416, 2944), "stream.jpg"), "large.jpg"))
    visitor.tab.get_by_label("Brush size").fill("5")
    visitor.page.evaluate(TIMING, visitor.title)
    for turn in range(1, 9):
        visitor.drag((turn / 10, 0.5), (turn / 10 + 0.01, 0.51))
        visitor.wait_for(turn)
        visitor.page.wait_for_timeout(1000)
    taken = statistics.median(visitor.page.evaluate("times")[1:])
    report("release to a small removal, 13 MP", f"{taken:.2f} s", taken <= 0.4, "0.4 s")


def selecting(visitor: Visitor) -> None:
    visitor.upload(visitor.file(photo((4416, 2944), "hills.jpg"), "large.jpg"))
    clicking_to_select(visitor, "by colour, 13 MP")


def clicking_to_select(visitor: Visitor, case: str) -> None:
    visitor.press("Select")
    visitor.page.wait_for_timeout(2000)
    visitor.page.evaluate(TIMING.replace("bench.shown", "bench.doc"), visitor.title)
    for turn in range(1, 9):
        visitor.drag((turn / 9, 0.1 + turn / 14))
        visitor.page.wait_for_function(f"times.length === {turn}")
    times = visitor.page.evaluate("times")
    figure = f"{statistics.median(times):.2f} s, at worst {max(times):.2f} s"
    report(f"click to a selection, {case}", figure, max(times) <= 0.3, "0.3 s")


def stroking(visitor: Visitor) -> None:
    visitor.upload(visitor.file(photo((8640, 5760), "stream.jpg"), "huge.jpg", quality=40))
    visitor.press("Keep")
    visitor.page.wait_for_timeout(3000)
    frames = visitor.page.evaluate_handle(COUNTING)
    started = time.perf_counter()
    visitor.drag(*((0.5 + 0.4 * math.sin(n / 5), 0.1 + n / 60) for n in range(48)))
    rate = frames.evaluate("frames => frames.length") / (time.perf_counter() - started)
    report("frames while painting, 50 MP", f"{rate:.0f} a second", rate >= 30, "30")


def previewing(visitor: Visitor) -> None:
    sliders = {"Generate": "Variation", "Retarget": "Variation", "Structural analogy": "Strength"}
    for title, name in sliders.items():
        visitor.go_to(title).upload(visitor.file(photo((1200, 900))))
        rate = visitor.field(f"range slider for {name}").evaluate(DRAGGING, title)
        report(f"previews, {title}, 1 MP", f"{rate:.1f} a second", rate >= 8, "8")


def framing(visitor: Visitor, settle: Callable[[], object] = lambda: None) -> None:
    """Previews while the right edge of a frame is dragged to and fro."""
    for title, tool in (("Retarget", "Retarget"), ("ROI painting", "Extend")):
        visitor.go_to(title).upload(visitor.file(photo((1200, 900))))
        if tool == "Extend":
            visitor.press(tool)
        visitor.choose("Size", "Half as wide again")
        settle()
        right = visitor.frame_edge()
        (edge, y), (inner, _) = visitor.on_screen((right, 0.5), (right - 0.15, 0.5))
        visitor.page.mouse.move(edge, y)
        visitor.page.mouse.down()
        seen, started = visitor.page.evaluate_handle(WATCHING, title), time.perf_counter()
        while (now := time.perf_counter() - started) < 3:
            visitor.page.mouse.move(edge + (inner - edge) * math.sin(2 * now) ** 2, y)
            visitor.page.wait_for_timeout(15)
        rate = seen.evaluate("seen => seen.size") / now
        visitor.page.mouse.up()
        report(f"previews, {tool}'s frame, 1 MP", f"{rate:.1f} a second", rate >= 10, "10")


def stopping(visitor: Visitor, pid: int) -> None:
    """In the middle of an exact step, by when the server stops using the processor."""
    server = psutil.Process(pid)
    visitor.upload(visitor.file(photo((280, 240))))
    visitor.tab.get_by_role("button", name="Advanced").click()
    visitor.choose("Method", "exact")
    visitor.main.click()
    visitor.page.wait_for_timeout(12_000)
    assert server.cpu_percent(0.2) > 80, "the run should still be going"
    visitor.button("Stop").evaluate("button => button.click()")
    started = time.perf_counter()
    while server.cpu_percent(0.1) > 40 and time.perf_counter() - started < 30:
        pass
    elapsed = time.perf_counter() - started
    report("Stop to an idle worker", f"{elapsed:.2f} s", elapsed <= 1, "1 s")


def streaming_cost() -> None:
    """The handler's work for each frame, against a run that only finishes and saves."""
    path, limits = ASSETS / "peaks.jpg", Limits()

    def streamed(seed: int) -> None:
        list(stream(Order("generate", {"source": [path]}, {"seed": seed}), limits))

    with temporary_storage(limits) as folder:

        def quiet(seed: int) -> None:
            sid.generate(path, seed=seed).result().save(folder / f"{seed}.png")

        # Not in turn: a stream gives its memory back as it ends, which would slow the other.
        times = medians({"quiet": quiet}, 21) | medians({"streamed": streamed}, 21)
    extra = times["streamed"] / times["quiet"] - 1
    figure = f"{extra:+.0%} on {times['quiet']:.2f} s"
    report("streaming previews, 1200x900", figure, extra <= 0.2, "20%")


if __name__ == "__main__":
    streaming_cost()
    expect.set_options(timeout=60_000)
    with serving() as app, sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = launch_chromium(playwright)

        def visit(title: str) -> Visitor:
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(app.url)
            return Visitor(page, Path(folder), title)

        for measure, tab in (
            (clicking, "Generate"),
            (removing, "ROI painting"),
            (selecting, "ROI painting"),
            (stroking, "ROI painting"),
            (previewing, "Generate"),
            (framing, "Retarget"),
        ):
            measure(someone := visit(tab))
            if len(sys.argv) > 1 and measure is clicking:
                someone.page.screenshot(path=sys.argv[1])
            someone.page.close()
        stopping(visit("Generate"), app.process.pid)
