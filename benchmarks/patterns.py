"""Every symmetry against a plain tile, and the app's row of them: python benchmarks/patterns.py"""

import math
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from measuring import medians, photo, report, tossed
from playwright.sync_api import sync_playwright
from serving import launch_chromium, serving
from visitor import Visitor

import sid
from sid.imaging.symmetry import Symmetry
from sid.patches.pyramid import forget_pyramids
from sid.settings import WALLPAPER_NAMES

SIDE = 1000
SWATCHES_SHOWN = """() => {
    const images = [...document.querySelectorAll("#tab-tile .symmetries img")];
    return images.length && images.every((each) => each.complete && each.getAttribute("src"));
}"""


def sources() -> dict[str, np.ndarray]:
    return {
        "gravel": photo((SIDE, SIDE), "gravel.png"),
        "a painting": photo((SIDE, SIDE), "references/kandinsky-composition-vii.webp"),
        "a tossed print": tossed(SIDE),
    }


def make(source: np.ndarray, name: str, seed: int) -> np.ndarray:
    symmetry = Symmetry.repeating("both", name)
    aspect = math.sqrt(math.sqrt(3)) if symmetry.group.is_hexagonal else 1
    size = symmetry.nearest_size((round(SIDE * aspect), round(SIDE / aspect)))
    return sid.tile(source, size=size, symmetry=name, seed=seed).result().pixels


def peak_bytes(work: Callable[[], object]) -> int:
    """Of what it allocates itself, so that the interpreter's share does not flatter a ratio."""
    forget_pyramids()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def against_plain(kind: str, source: np.ndarray) -> None:
    works = {name: partial(make, source, name) for name in WALLPAPER_NAMES}
    times = medians(dict(works), 5)
    peaks = {name: peak_bytes(partial(work, 0)) / 2**20 for name, work in works.items()}
    for figures, unit in (times, "s"), (peaks, "MiB"):
        plain = figures.pop("p1")
        least, most = (pick(figures, key=figures.__getitem__) for pick in (min, max))
        ratios = ", ".join(f"{name} {figures[name] / plain:.2f}x" for name in (least, most))
        report(f"{kind}, plain {plain:.3g} {unit}", ratios, figures[most] <= 2 * plain, "2x")


def swatches() -> None:
    with (
        serving() as server,
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as here,
    ):
        page = launch_chromium(playwright).new_page(viewport={"width": 1440, "height": 900})
        page.goto(server.url)
        visitor = Visitor(page, Path(here), "Symmetry & tiling")
        page.wait_for_function(SWATCHES_SHOWN, timeout=120_000)
        for kind, source in (sources() | {"12 megapixels": photo((4000, 3000))}).items():
            visitor.upload(visitor.file(source, "upload.jpg", quality=95))
            started = time.perf_counter()
            page.wait_for_function(SWATCHES_SHOWN)
            taken = time.perf_counter() - started
            report(f"the row of previews, {kind}", f"{taken:.2f} s", taken <= 3, "3 s")


if __name__ == "__main__":
    for kind_of_source, pixels in sources().items():
        against_plain(kind_of_source, pixels)
    swatches()
