"""Eight clients and 1,000 mixed requests against a local server: python benchmarks/soak.py

Some requests are cancelled and some carry bad files. Every other result must equal the same
request run alone, and the server's memory must level off.
"""

import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from gradio_client import Client, handle_file
from gradio_client.exceptions import AppError
from measuring import photo, report
from PIL import Image
from serving import Server, serving

import sid
from sid.io.read import read_picture

CLIENTS, REQUESTS, PATIENCE = 8, 1000, 120
SIZE = (400, 300)


class Request(NamedTuple):
    kind: str
    task: str
    files: list[Path]
    settings: dict[str, Any]


def mixed_requests(folder: Path) -> list[Request]:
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
    for seed in range(REQUESTS):
        kind = dice.choices(["good", "cancelled", "bad"], [70, 15, 15])[0]
        task = dice.choice([*others, *more])
        names = [dice.choice(["cut", "text"] if kind == "bad" else list(pictures))]
        names += more.get(task, [])
        size = "2400x1800" if kind == "cancelled" else "560x300"
        size = "800x600" if (task, size) == ("enlarge", "560x300") else size
        settings: dict[str, Any] = {"seed": seed}
        if task in (*others, "analogy"):
            settings["size"] = size
        if task == "move":
            settings["offset"] = "90,20"
        requests.append(Request(kind, task, [folder / f"{name}.png" for name in names], settings))
    return requests


def visit(
    server: Server, requests: list[Request], folder: Path, memory: list[float]
) -> list[tuple[Request, Any]]:
    client = Client(server.url, verbose=False, download_files=folder, analytics_enabled=False)
    answers = []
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
    alone = getattr(sid, request.task)(*request.files, **request.settings).result().pixels
    return isinstance(answer, str) and np.array_equal(read_picture(answer).pixels, alone)


def main() -> bool:
    memory: list[float] = []
    with tempfile.TemporaryDirectory() as scratch, serving() as server:
        folder, started = Path(scratch), time.perf_counter()
        requests = mixed_requests(folder)
        with ThreadPoolExecutor(CLIENTS) as pool:
            visits = pool.map(
                lambda n: visit(server, requests[n::CLIENTS], folder, memory), range(CLIENTS)
            )
            answers = [answer for each in visits for answer in each]
        kinds = ", ".join(
            f"{count} {kind}" for kind, count in Counter(r.kind for r in requests).items()
        )
        report(kinds, f"{time.perf_counter() - started:.0f} s")
        healthy = server.process.poll() is None and "Traceback" not in server.log.read_text()
        wrong = sum(not is_right(*each) for each in answers)
    quarters = [float(np.median(part)) for part in np.array_split(memory, 4)]
    level = quarters[3] <= 1.15 * quarters[1]
    report("server", "up, with a clean log" if healthy else "faulty", healthy, "no crash")
    report("answers unlike the request run alone", str(wrong), not wrong, "none")
    report(
        "median MiB in each quarter", ", ".join(f"{each:.0f}" for each in quarters), level, "level"
    )
    return healthy and level and not wrong


if __name__ == "__main__":
    sys.exit(not main())
