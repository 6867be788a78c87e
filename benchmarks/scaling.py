"""Time and memory by size, as in the paper's Table 2: python benchmarks/scaling.py [METHOD ...]

Each measurement has a process of its own. Sizes that would take too long are extrapolated.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from measuring import ASSETS, medians, report, seconds

import sid

SIDES = (256, 512, 1024, 2048, 4096, 8192)


class Column(NamedTuple):
    options: dict[str, Any]
    largest_run: int
    exponent: float
    """Of the pixel count, in the time."""


COLUMNS = {
    "default": Column({}, 8192, 1),
    "latent": Column({"latent": True}, 512, 1),
    "ann": Column({"method": "ann"}, 512, 1.5),
    "exact": Column({"method": "exact"}, 256, 2),
    "attention": Column({"method": "attention"}, 128, 2),
}


def in_own_process(size: tuple[int, int], options: dict[str, Any]) -> tuple[float, float]:
    """Seconds and peak GiB."""
    with tempfile.TemporaryDirectory() as folder:
        # Grown by sid, since an enlarged photograph would be unnaturally smooth.
        source = Path(folder) / "source.npy"
        np.save(source, sid.generate(ASSETS / "stream.jpg", size, seed=0).result().pixels)
        command = [sys.executable, __file__, str(source), json.dumps(options)]
        elapsed, memory = json.loads(
            subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
        )
    return elapsed, memory


def measure(path: str, options: dict[str, Any]) -> None:
    source = np.load(path)
    if options.get("latent"):
        from diffusers import AutoencoderTiny

        # The default autoencoder's architecture; random weights take just as long.
        options["latent"] = AutoencoderTiny(latent_channels=16)
    brief: dict[str, Any] = options | {"steps": 2}
    sid.generate(source[:128, :128], seed=0, **brief).result()

    def sample(seed: int) -> np.ndarray:
        return sid.generate(source, seed=seed, **options).result().pixels

    elapsed = seconds(lambda: sample(0))
    if elapsed < 25:
        elapsed = medians({"": sample}, 5 if elapsed < 2 else 3)[""]
    print(json.dumps([elapsed, peak_gib()]))


def peak_gib() -> float:
    """Linux only. Unlike `ru_maxrss`, this does not count the parent process."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**20


def duration(elapsed: float) -> str:
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60)):
        if elapsed >= 2 * length:
            return f"{elapsed / length:.0f} {unit}"
    return f"{elapsed:.2g} s" if elapsed < 10 else f"{elapsed:.0f} s"


def linearity() -> None:
    sizes = {1: (1155, 866), 10: (3652, 2739), 100: (11548, 8660)}
    runs = {megapixels: in_own_process(size, {}) for megapixels, size in sizes.items()}
    for megapixels in (1, 10):
        (before, _), (after, _) = runs[megapixels], runs[10 * megapixels]
        figure = f"{before:.2f} s to {after:.2f} s, {after / before:.1f}x"
        report(f"{megapixels} to {10 * megapixels} megapixels", figure, after <= 11 * before, "11x")
    report("peak at 10 megapixels", f"{runs[10][1]:.2f} GiB", runs[10][1] < 2, "2 GiB")


def table(methods: list[str]) -> None:
    print(
        f"| Method | {' | '.join(f'{side} px' for side in SIDES)} |\n|{'---|' * (len(SIDES) + 1)}"
    )
    for name in methods:
        options, largest, exponent = COLUMNS[name]
        sides = [side for side in SIDES if side <= largest] or [largest]
        runs = {side: in_own_process((side, side), options) for side in sides}
        cells = [
            f"{duration(runs[side][0])}, {runs[side][1]:.1f} GiB"
            if side in runs
            else f"*{duration(runs[largest][0] * (side / largest) ** (2 * exponent))}*"
            for side in SIDES
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if not sys.argv[1:]:
        linearity()
        table(list(COLUMNS))
    elif sys.argv[1].endswith(".npy"):
        measure(sys.argv[1], json.loads(sys.argv[2]))
    elif set(sys.argv[1:]) <= set(COLUMNS):
        table(sys.argv[1:])
    else:
        sys.exit(f"The methods are {', '.join(COLUMNS)}.")
