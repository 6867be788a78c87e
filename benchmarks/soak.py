"""Many visitors at one server, with the real models: python benchmarks/soak.py [PART]

`neighbours`: one visitor brushes and clicks in Chromium, alone and then beside another who keeps a
model at work. None of that may wait its turn behind the model.

`crowd`: eight clients make 1,000 mixed requests. Some are cancelled and some carry bad files. Every
other result must equal the same request run alone, and the server's memory must level off.
"""

import argparse
import itertools
import random
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from app_speed import TIMING
from gradio_client import Client, handle_file
from gradio_client.exceptions import AppError
from huggingface_hub import constants
from measuring import photo, report
from PIL import Image
from playwright.sync_api import Browser, expect, sync_playwright
from serving import Server, launch_chromium, serving
from visitor import Visitor

import sid
from sid.io.read import read_picture
from sid.models.hub import fetch
from sid.models.registry import SELECTION_MODELS, TEXT_MODEL
from sid.selection.perception import KEPT_PERCEPTIONS

CLIENTS, REQUESTS, PATIENCE = 8, 1000, 300
SIZE, MEGAPIXEL = (400, 300), (1200, 900)
PROMPTS = "Van Gogh", "a watercolour", "stained glass", "at sunset", "a pencil sketch"
# This share of the crowd's requests use a model, on more pictures than the server remembers.
WITH_MODELS, PORTRAITS = 0.1, 3 * KEPT_PERCEPTIONS
# Each light request is timed so many times. Sharing the cores may slow it by the second figure.
TURNS, MOST_SLOWING = 8, 3
# The neighbour's request, which it repeats on ever new pictures.
MODEL_WORK: dict[str, tuple[str, dict[str, Any]]] = {
    "text style": ("stylize", {"prompt": "Van Gogh"}),
    "selecting": ("select", {}),
}
# Notes whether the page tells its visitor to wait, which shows on a machine of any speed.
QUEUED = """status => new MutationObserver(() => {
    window.wasQueued ||= status.textContent.includes("in the queue");
}).observe(status, { childList: true, characterData: true, subtree: true })"""


class Request(NamedTuple):
    kind: str
    task: str
    files: list[Path]
    settings: dict[str, Any]


def portrait(folder: Path, number: int, size: tuple[int, int]) -> Path:
    """Each number's is new to the models."""
    path = folder / f"portrait-{size[0]}-{number}.png"
    if not path.exists():
        pixels = photo(size, "astronaut.jpg")
        pixels[0, 0] = number % 256, number // 256, 0
        Image.fromarray(pixels).save(path, compress_level=1)
    return path


def model_request(dice: random.Random, seed: int) -> tuple[str, dict[str, Any]]:
    choices: list[tuple[str, dict[str, Any]]] = [
        *[("stylize", {"prompt": dice.choice(PROMPTS), "seed": seed})] * 3,
        ("select", {}),
        ("remove", {"what": "people", "seed": seed}),
        ("retarget", {"subjects": "model", "size": "300x400", "seed": seed}),
    ]
    return dice.choice(choices)


def mixed_requests(folder: Path, count: int) -> list[Request]:
    mask = np.zeros(SIZE[::-1], bool)
    mask[120:170, 150:230] = True
    pictures = {name: photo(SIZE, f"{name}.jpg") for name in ("peaks", "hills", "stream")}
    layers = {"mask": mask, "labels": mask[::-1], "edited": pictures["peaks"] * ~mask[..., None]}
    for name, pixels in (pictures | layers).items():
        Image.fromarray(pixels).save(folder / f"{name}.png")
    (folder / "cut.png").write_bytes((folder / "peaks.png").read_bytes()[:5000])
    (folder / "text.png").write_text("not a picture")
    more = {name: ["mask"] for name in ("keep", "remove", "move")}
    more |= {"analogy": ["hills"], "harmonize": ["edited"], "paint": ["mask", "labels"]}
    others = ["generate", "retarget", "symmetrize", "tile", "extend", "enlarge"]
    dice, requests = random.Random(0), []
    for seed in range(count):
        kind = dice.choices(["good", "cancelled", "bad"], [70, 15, 15])[0]
        if dice.random() < WITH_MODELS:
            file = portrait(folder, dice.randrange(PORTRAITS), SIZE)
            task, settings = model_request(dice, seed)
            file = folder / "cut.png" if kind == "bad" else file
            requests.append(Request(kind, task, [file], settings))
            continue
        task = dice.choice([*others, *more])
        names = [dice.choice(["cut", "text"] if kind == "bad" else list(pictures))]
        names += more.get(task, [])
        size = "2400x1800" if kind == "cancelled" else "560x300"
        size = "800x600" if (task, size) == ("enlarge", "560x300") else size
        settings = {"seed": seed}
        if task in (*others, "analogy"):
            settings["size"] = size
        if task == "move":
            settings["offset"] = "90,20"
        requests.append(Request(kind, task, [folder / f"{name}.png" for name in names], settings))
    return requests


def client_of(server: Server, folder: Path) -> Client:
    return Client(server.url, verbose=False, download_files=folder, analytics_enabled=False)


def visit(
    server: Server, requests: list[Request], folder: Path, memory: list[float]
) -> list[tuple[Request, Any]]:
    client, answers = client_of(server, folder), []
    for request in requests:
        job = client.submit(
            *map(handle_file, request.files), api_name=f"/{request.task}", **request.settings
        )
        answer: Any = None
        if request.kind == "cancelled":
            deadline = time.monotonic() + PATIENCE
            while not job.outputs() and not job.done() and time.monotonic() < deadline:
                time.sleep(0.02)
            job.cancel()
        else:
            try:
                answer = job.result(PATIENCE)[0]
            except AppError as error:
                answer = error
        answers.append((request, answer))
        memory.append(psutil.Process(server.process.pid).memory_info().rss / 2**20)
    client.close()
    return answers


def is_right(request: Request, answer: Any) -> bool:
    if request.kind != "good":
        return request.kind == "cancelled" or f"'{request.files[0].name}' is" in str(answer)
    alone = getattr(sid, request.task)(*request.files, **request.settings)
    alone = alone[..., None] if request.task == "select" else alone.result().pixels
    return isinstance(answer, str) and np.array_equal(read_picture(answer).pixels, alone)


def crowd(server: Server, folder: Path, count: int) -> bool:
    memory: list[float] = []
    requests, started = mixed_requests(folder, count), time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        visits = pool.map(
            lambda n: visit(server, requests[n::CLIENTS], folder, memory), range(CLIENTS)
        )
        answers = [answer for each in visits for answer in each]
    kinds = ", ".join(f"{n} {kind}" for kind, n in Counter(r.kind for r in requests).items())
    report(kinds, f"{time.perf_counter() - started:.0f} s")
    report("with a model", str(sum(r.files[0].stem.startswith("portrait") for r in requests)))
    quarters = [float(np.median(part)) for part in np.array_split(memory, 4)]
    level, figure = quarters[3] <= 1.15 * quarters[1], ", ".join(f"{n:.0f}" for n in quarters)
    report("median MiB in each quarter", f"{figure}; at most {max(memory):.0f}", level, "level")
    wrong = [request for request, answer in answers if not is_right(request, answer)]
    report("answers unlike the request run alone", str(len(wrong)), not wrong, "none")
    for request in wrong:
        print(request)
    return level and not wrong


def gesture(server: Server, browser: Browser, folder: Path, tool: str) -> Callable[[], float]:
    """A stroke of Remove's brush, or a click with Select: seconds until the page shows it."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.set_default_timeout(1000 * PATIENCE)
    page.goto(server.url)
    visitor = Visitor(page, folder, "ROI painting")
    visitor.upload(visitor.file(photo(MEGAPIXEL, "hills.jpg")))
    visitor.tab.get_by_label("Brush size").fill("5")
    visitor.press(tool)
    page.wait_for_function(f"sidBenches['{visitor.title}'].seeing.state === 'seen'")
    watching = TIMING if tool == "Brush" else TIMING.replace("bench.shown", "bench.doc")
    page.evaluate(watching, visitor.title)
    visitor.status.evaluate(QUEUED)
    places = itertools.cycle((0.1 + n / 10, 0.3 + n / 15) for n in range(TURNS))

    def timed() -> float:
        x, y = next(places)
        time.sleep(1)  # or it might wait while the server stores its own last result
        page.evaluate("times.length = 0")
        visitor.drag((x, y), *[(x + 0.01, y + 0.01)] * (tool == "Brush"))
        seconds = page.wait_for_function("times[0]").json_value()
        expect(visitor.main).to_be_enabled()
        if tool == "Select":
            visitor.press("Clear")
        return seconds

    return timed


def small_run(server: Server, folder: Path) -> Callable[[], float]:
    client, file = client_of(server, folder), portrait(folder, 0, SIZE)

    def timed() -> float:
        started = time.perf_counter()
        client.predict(handle_file(file), api_name="/generate")
        return time.perf_counter() - started

    return timed


@contextmanager
def neighbour(server: Server, folder: Path, work: str, numbers: Iterator[int]) -> Iterator[None]:
    """Two requests at a time, so that the model is never idle."""
    (task, settings), client, done = MODEL_WORK[work], client_of(server, folder), threading.Event()

    def repeat() -> None:
        while not done.is_set():
            file = handle_file(portrait(folder, next(numbers), MEGAPIXEL))
            client.predict(file, api_name=f"/{task}", **settings)

    with ThreadPoolExecutor(2) as pool:
        loops = [pool.submit(repeat) for _ in range(2)]
        try:
            time.sleep(1)
            yield
        finally:
            done.set()
    for loop in loops:
        loop.result()
    client.close()


def neighbours(server: Server, folder: Path) -> bool:
    """The first strokes beside text style also meet the loading of its model."""
    expect.set_options(timeout=1000 * PATIENCE)
    numbers, is_met, alone = itertools.count(), True, dict[str, float]()
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        light = {
            "brush removal": gesture(server, browser, folder, "Brush"),
            "click to select": gesture(server, browser, folder, "Select"),
            "small generate": small_run(server, folder),
        }

        def measure(name: str, case: str) -> bool:
            times = [light[name]() for _ in range(TURNS)]
            median = statistics.median(times)
            figure = f"{median:.2f} s, at worst {max(times):.2f} s"
            met = median <= MOST_SLOWING * alone[name] if name in alone else None
            report(f"{name}, {case}", figure, met, f"{MOST_SLOWING} times")
            alone.setdefault(name, median)
            return met is not False

        for name in light:
            light[name]()
            measure(name, "alone")
        for work in MODEL_WORK:
            with neighbour(server, folder, work, numbers):
                for name in light:
                    is_met &= measure(name, f"beside {work}")
        pages = (page for context in browser.contexts for page in context.pages)
        waited = any(page.evaluate("window.wasQueued") for page in pages)
    report("a stroke waited in the queue", "yes" if waited else "no", not waited, "never")
    return is_met and not waited


def main(part: str | None, count: int) -> bool:
    for model in (TEXT_MODEL, *SELECTION_MODELS):
        fetch(model.default)  # the server has no way to the hub
    with (
        tempfile.TemporaryDirectory() as scratch,
        serving(HF_HUB_CACHE=constants.HF_HUB_CACHE) as server,
    ):
        is_met = part == "crowd" or neighbours(server, Path(scratch))
        is_met &= part == "neighbours" or crowd(server, Path(scratch), count)
        log = server.log.read_text()
        healthy = server.process.poll() is None and "Traceback" not in log
    report("server", "up, with a clean log" if healthy else "faulty", healthy, "no crash")
    if not healthy:
        print(log[-4000:])
    return healthy and is_met


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["neighbours", "crowd"], help="by default, both")
    parser.add_argument("--requests", type=int, default=REQUESTS, help="of the crowd")
    arguments = parser.parse_args()
    sys.exit(not main(arguments.part, arguments.requests))
