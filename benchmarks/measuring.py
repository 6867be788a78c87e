"""What the benchmarks share."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from sid.patches.pyramid import forget_pyramids

ASSETS = Path(__file__).resolve().parents[1] / "assets"


def photo(size: tuple[int, int], name: str = "peaks.jpg") -> np.ndarray:
    with Image.open(ASSETS / name) as image:
        return np.array(image.convert("RGB").resize(size, Image.Resampling.LANCZOS))


def tossed(side: int) -> np.ndarray:
    """Triangles, each somewhere in its own square."""
    image, random = Image.new("RGB", (side, side), "ivory"), np.random.default_rng(0)
    for corner in np.indices((8, 8)).reshape(2, -1).T * side / 8:
        x, y = corner + random.uniform(0.04, 0.085, 2) * side
        colour = tuple(random.integers(0, 200, 3).tolist())
        ImageDraw.Draw(image).regular_polygon((x, y, side / 28), 3, random.uniform(0, 120), colour)
    return np.array(image)


def seconds(work: Callable[[], object]) -> float:
    """Once, with no preparation left over from an earlier sample of the same source."""
    forget_pyramids()
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def medians(works: dict[str, Callable[[int], object]], rounds: int) -> dict[str, float]:
    """Warm medians over seeds. The works take turns, so a busy moment slows them all alike."""
    times: dict[str, list[float]] = {name: [] for name in works}
    for seed in range(rounds + 1):
        for name, work in works.items():
            times[name].append(seconds(lambda: work(seed)))  # noqa: B023
    return {name: statistics.median(each[1:]) for name, each in times.items()}


def report(name: str, figure: str, met: bool | None = None, target: str = "") -> None:
    verdict = "" if met is None else f"{'met' if met else 'MISSED'}: {target}"
    print(f"{name:<44} {figure:<40} {verdict}", flush=True)
