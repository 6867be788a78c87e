"""Selecting and reframing with the models: python benchmarks/selecting.py [PHOTO ...]

The first photograph, by default the example portrait, is brought to 12 megapixels.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from app_speed import clicking_to_select, framing
from huggingface_hub import constants
from measuring import ASSETS, medians, report
from PIL import Image, ImageOps
from playwright.sync_api import expect, sync_playwright
from scaling import peak_gib
from serving import launch_chromium, serving
from visitor import Visitor

import sid

HAS_SUBJECTS = """title => {
    const { seeing } = sidBenches[title];
    return seeing.state === "seen" && seeing.subjects.length;
}"""


def large(path: Path) -> np.ndarray:
    with Image.open(path) as image:
        return np.array(ImageOps.fit(image.convert("RGB"), (4000, 3000), centering=(0.5, 0)))


def seeing(visitor: Visitor, pixels: np.ndarray) -> None:
    visitor.page.wait_for_function(HAS_SUBJECTS, arg=visitor.title, timeout=120_000)
    taken = []
    for turn in range(3):  # each is new to the models
        file = visitor.file(np.roll(pixels, 8 * turn, 1), f"large-{turn}.jpg", quality=92)
        started = time.perf_counter()
        visitor.upload(file)
        visitor.page.wait_for_function(HAS_SUBJECTS, arg=visitor.title)
        taken.append(time.perf_counter() - started)
    figure = f"{statistics.median(taken):.1f} s, at worst {max(taken):.1f} s"
    report("upload to subjects shown, 12 MP", figure, max(taken) <= 5, "5 s")

    clicking_to_select(visitor.go_to("ROI painting"), "12 MP")


def memory(path: Path) -> None:
    """This process has yet to import torch."""
    pixels, process = large(path), psutil.Process()
    sid.retarget(pixels, "1080x1920").result()
    before = process.memory_info().rss / 2**30
    sid.select(pixels), sid.select(pixels, at=(2000, 1500)), sid.select(ASSETS / "rocket.jpg")
    added, most = process.memory_info().rss / 2**30 - before, peak_gib() - before
    figure = f"{added:.2f} GiB, and {most:.2f} at the peak"
    report("torch and all three models", figure, added < 1.5, "1.5 GiB")


def reframing(path: Path) -> None:
    pixels = large(path)
    mask = sid.select(pixels)

    def make(seed: int) -> None:
        sid.retarget(pixels, "1080x1920", subjects=mask, seed=seed).result()

    story = medians({"": make}, 5)[""]
    report(f"{path.stem}, 12 MP to 1080x1920", f"{story:.2f} s", story <= 0.5, "0.5 s")


if __name__ == "__main__":
    paths = list(map(Path, sys.argv[1:])) or [ASSETS / "astronaut.jpg", ASSETS / "rocket.jpg"]
    memory(paths[0])
    for path in paths:
        reframing(path)
    expect.set_options(timeout=60_000)
    with (
        serving(HF_HUB_CACHE=constants.HF_HUB_CACHE) as app,
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as folder,
    ):
        page = launch_chromium(playwright).new_page(viewport={"width": 1440, "height": 900})
        page.goto(app.url)
        someone = Visitor(page, Path(folder), "Retarget")
        someone.upload(ASSETS / "rocket.jpg")
        seeing(someone, large(paths[0]))
        framing(someone, settle=lambda: page.wait_for_timeout(6000))
