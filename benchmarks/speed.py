"""Speed targets: python benchmarks/speed.py [PART ...]

The parts are generate, command, installed, textures and exact. `releases.py` times the other
applications.
"""

import compileall
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import plain
import torch
from measuring import ASSETS, medians, photo, report, seconds
from PIL import Image, ImageDraw

import sid

SMALL, LARGE = (248, 186), (1024, 1024)
COPYING = """
import sys, numpy, PIL.Image
pixels = numpy.asarray(PIL.Image.open(sys.argv[1]))
PIL.Image.fromarray(pixels).save(sys.argv[2], compress_level=1)
"""
FLOORS = {
    "Python and NumPy": "import numpy",
    "  and Pillow, to copy the file": COPYING,
    "  and llvmlite": COPYING + "import llvmlite.binding",
    "  or numba, with no kernel yet": COPYING + "import numba",
}
FIRST_COMMANDS = (
    "generate a.png",
    "tile brick.png",
    "retarget a.png --size 1500x1024",
    "remove a.png spot.png",
    "symmetrize a.png",
    "analogy a.png brick.png",
    "keep a.png spot.png",
    "move a.png spot.png --offset 200,0",
    "harmonize a.png edited.png",
    "paint a.png spot.png spot.png",
    "extend a.png --size 1400x1024",
    "enlarge a.png --size 2",
)


def small_tensor() -> torch.Tensor:
    return torch.tensor(photo(SMALL)).permute(2, 0, 1) / 127.5 - 1


def generate() -> None:
    small, large = photo(SMALL), photo(LARGE)
    times = medians(
        {
            "small": lambda seed: sid.generate(small, seed=seed).result(),
            "paper": lambda seed: sid.generate(small, seed=seed, preset="paper").result(),
            "large": lambda seed: sid.generate(large, seed=seed).result(),
            "grown": lambda seed: sid.generate(small, LARGE, seed=seed).result(),
            "frame": lambda seed: next(iter(sid.generate(large, seed=seed))).pixels,
        },
        rounds=15,
    )
    baseline = plain.sample_seconds(plain.step_seconds(small_tensor()), SMALL)
    ratio = baseline / times["small"]
    report("plain, 248x186 (extrapolated)", f"{baseline:.0f} s")
    report(
        "generate, 248x186",
        f"{times['small']:.3f} s, {ratio:.0f}x plain",
        ratio >= 10_000,
        "10,000x",
    )
    report("  with the paper's preset", f"{times['paper']:.3f} s")
    report("generate, 1024x1024", f"{times['large']:.3f} s", times["large"] <= 0.65, "0.65 s")
    report("  from a 248x186 source", f"{times['grown']:.3f} s", times["grown"] <= 0.65, "0.65 s")
    report("first frame, 1024x1024", f"{times['frame']:.3f} s", times["frame"] <= 0.1, "0.1 s")


def command() -> None:
    """Whole processes that read and write a 1024x1024 PNG, and our warm call beside them."""
    source = photo(LARGE)
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder) / "source.png", Path(folder) / "out.png"
        (image := Image.fromarray(source)).save(path)
        ImageDraw.Draw(image).circle((600, 500), 110, "red")
        image.save(subject := path.with_stem("subject"))

        def running(*words: Any) -> Callable[[int], object]:
            return lambda _: subprocess.run(words, check=True, capture_output=True)

        ours = sys.executable, "-m", "sid", "generate", "-o", out, "--force"
        compileall.compile_dir(Path(sid.__file__).parent, quiet=1)  # as installing does
        works = {"command": running(*ours, path)}
        works["call"] = partial(_sampled, sid.generate, source)
        works["subject"] = running(*ours, subject)
        for name, code in FLOORS.items():
            works[name] = running(sys.executable, "-c", code, path, out)
        if shutil.which("gmic"):
            works["gmic"] = running("gmic", path, "syntexturize_matchpatch", "1024,1024", "-o", out)
        times = medians(works, 9)
    gmic = times.get("gmic", math.nan)
    report("G'MIC, the whole process", f"{gmic:.2f} s")
    for name, label, target in (("command", "the whole process", 5), ("call", "a warm call", 40)):
        ratio = gmic / times[name]
        report(
            f"generate, {label}",
            f"{times[name]:.2f} s, {ratio:.1f}x that",
            ratio >= target,
            f"{target}x",
        )
    report("  the whole process, with a lone subject", f"{times['subject']:.2f} s")
    for name in FLOORS:
        report(name, f"{times[name]:.2f} s")


def installed() -> None:
    """Each application's first command, after installing a clean copy of the project."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, unbuilt = Path(scratch), shutil.ignore_patterns(".*", "build", "__pycache__")
        shutil.copytree(ASSETS.parent, folder / "project", ignore=unbuilt)
        spot = np.pad(np.ones((200, 120), bool), ((400, 424), (400, 504)))
        edited = photo(LARGE) * ~spot[..., None]
        for name, pixels in {"a": photo(LARGE), "edited": edited, "spot": spot}.items():
            Image.fromarray(pixels).save(folder / f"{name}.png")
        shutil.copy(ASSETS / "brick.png", folder)

        def timed(words: str) -> float:
            settings = os.environ | {"PYTHONPATH": str(folder / "site")}
            run = partial(subprocess.run, check=True, capture_output=True, cwd=folder, env=settings)
            return seconds(lambda: run([sys.executable, "-m", *words.split()]))

        taken = timed("pip install --no-deps --target site ./project")
        report("building and installing, less dependencies", f"{taken:.0f} s")
        for words in FIRST_COMMANDS:
            taken = timed(f"sid {words}")
            report(f"the first {words.split()[0]}", f"{taken:.1f} s", taken <= 7, "7 s")
        shutil.rmtree(folder / "site" / "sid" / "jit" / "precompiled")
        for words in FIRST_COMMANDS[:4]:
            taken = timed(f"sid {words}")
            report(f"  {words.split()[0]}, if the install's do not serve", f"{taken:.1f} s")


def textures() -> None:
    """From a source of the tile's size, and from ones that it has to grow from."""
    sources = {side: photo((side, side), "brick.png") for side in (2048, 512, 256)}
    tile = partial(sid.tile, size=(2048, 2048))
    times = medians({str(side): partial(_sampled, tile, each) for side, each in sources.items()}, 5)
    for side, taken in times.items():
        report(f"tile, 2048x2048 from {side}x{side}", f"{taken:.2f} s", taken <= 1.5, "1.5 s")


def _sampled(task: Callable[..., sid.Run], source: np.ndarray, seed: int) -> sid.Result:
    return task(source, seed=seed).result()


def exact() -> None:
    clean = small_tensor()
    sid.denoise(clean[:, :20, :20], clean[:, :20, :20], 0.5)
    torch.manual_seed(0)
    for sigma in (0.9, 0.7, 0.5, 0.3):
        noisy = (1 - sigma) * clean + sigma * torch.randn_like(clean)
        started = time.perf_counter()
        answer = sid.denoise(noisy, clean, sigma)
        elapsed = time.perf_counter() - started
        error = float((answer[:, :6] - plain.top_rows(noisy, clean, sigma, 6)).abs().max())
        ratio = plain.step_seconds(clean) / elapsed  # timed afresh, under the same conditions
        figure = f"{elapsed:.2f} s, {ratio:.1f}x plain, off by {error:.0e}"
        report(
            f"exact step, 248x186, sigma {sigma}",
            figure,
            ratio >= 10 and error <= 1e-4,
            "10x, 1e-4",
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (generate, command, installed, textures, exact)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {min(unknown)!r}.\n{__doc__}")
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
