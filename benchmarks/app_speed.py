"""The app's speed targets: python benchmarks/app_speed.py [SCREENSHOT]"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from measuring import ASSETS, medians, photo, report
from PIL import Image
from playwright.sync_api import Page, sync_playwright
from serving import launch_chromium, serving

import sid
from sid.ui.limits import Limits
from sid.ui.orders import Order
from sid.ui.storage import temporary_storage
from sid.ui.streaming import stream

# Clicks, and resolves with the seconds until a finished picture shows and until all are listed.
TIMED_CLICK = """count => new Promise(resolve => {
    const tab = document.querySelector("#tab-generate"), started = performance.now();
    const picture = () => tab.querySelector(".picture img");
    const listed = () => [...tab.querySelectorAll(".strip")][1].querySelectorAll("img").length;
    const [before, wanted] = [picture()?.src, listed() + count];
    let first;
    tab.querySelector("button.primary").click();
    const timer = setInterval(() => {
        const now = (performance.now() - started) / 1000, image = picture();
        if (image?.complete && image.src !== before && image.src.includes("preview")) first ??= now;
        if (first && listed() >= wanted) resolve([first, now], clearInterval(timer));
    }, 10);
})"""


def clicking(page: Page) -> None:
    times = []
    for _ in range(8):
        times.append(page.evaluate(TIMED_CLICK, 3))
        page.wait_for_timeout(1000)
    first, last = (statistics.median(each) for each in zip(*times[1:], strict=True))
    report("click to finished picture, 1280x852", f"{first:.2f} s", first <= 1.5, "1.5 s")
    report("  to all three variations", f"{last:.2f} s")


def stopping(page: Page, pid: int) -> None:
    """In the middle of an exact step, by when the server stops using the processor."""
    import psutil

    tab, server = page.locator("#tab-generate"), psutil.Process(pid)
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(photo((280, 240))).save(Path(folder) / "small.png")
        tab.locator(".slot input[type=file]").set_input_files(Path(folder) / "small.png")
        tab.get_by_text("280 × 240").wait_for()
    tab.get_by_role("button", name="Advanced").click()
    tab.get_by_label("Method").click()
    page.get_by_role("option", name="exact").click()
    tab.locator("button.primary").click()
    page.wait_for_timeout(8000)
    assert server.cpu_percent(0.2) > 80, "the run should still be going"
    tab.get_by_role("button", name="Stop").evaluate("button => button.click()")
    started = time.perf_counter()
    while server.cpu_percent(0.1) > 40 and time.perf_counter() - started < 30:
        pass
    elapsed = time.perf_counter() - started
    report("Stop to an idle worker", f"{elapsed:.2f} s", elapsed <= 1, "1 s")


def streaming_cost() -> None:
    """The handler's work for each frame, against a run that only finishes and saves."""
    path, limits = ASSETS / "peaks.jpg", Limits()

    def streamed(seed: int, inspectable: bool) -> None:
        list(
            stream(
                Order("generate", {"source": [path]}, {"seed": seed}, inspectable=inspectable),
                limits,
            )
        )

    with temporary_storage(limits) as folder:
        times = medians(
            {
                "quiet": lambda seed: (
                    sid.generate(path, seed=seed).result().save(folder / "out.png")
                ),
                "streamed": lambda seed: streamed(seed, inspectable=False),
                "recorded": lambda seed: streamed(seed, inspectable=True),
            },
            rounds=21,
        )
    extra = times["streamed"] / times["quiet"] - 1
    report(
        "streaming previews, 1200x900",
        f"{extra:+.0%} on {times['quiet']:.2f} s",
        extra <= 0.2,
        "20%",
    )
    report(
        "  with the process and provenance recorded",
        f"{times['recorded'] / times['quiet'] - 1:+.0%}",
    )


if __name__ == "__main__":
    streaming_cost()
    with serving() as app, sync_playwright() as playwright:
        window = launch_chromium(playwright).new_page(viewport={"width": 1366, "height": 768})
        window.goto(app.url)
        window.wait_for_timeout(4000)
        clicking(window)
        if len(sys.argv) > 1:
            window.screenshot(path=sys.argv[1])
        stopping(window, app.process.pid)
