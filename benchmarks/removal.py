"""Removal against holes with a known answer: python benchmarks/removal.py FOLDER...

Cuts seeded holes in each picture and fills them, beside PyPatchMatch if that is installed. Needs
timm. With --large, it times holes in a 13-megapixel picture made from each, against `generate`.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import numpy as np
import torch
from measuring import medians, report, seconds
from PIL import Image
from sheets import contact_sheet
from torch.nn import functional

import sid

Filler = Callable[[np.ndarray, np.ndarray], np.ndarray]
LARGE = 4160, 3120


def fillers() -> dict[str, Filler]:
    found: dict[str, Filler] = {
        "sid": lambda given, hole: sid.remove(given, hole, seed=0).result().pixels
    }
    try:
        from patchmatch import patch_match
    except ImportError:
        return found
    if patch_match.patchmatch_available:
        found["PyPatchMatch"] = lambda given, hole: patch_match.inpaint(
            given, hole.astype(np.uint8), patch_size=3
        )
    return found


def ellipse(shape: tuple[int, ...], centre: np.ndarray, radii: np.ndarray) -> np.ndarray:
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return ((rows - centre[0]) / radii[0]) ** 2 + ((columns - centre[1]) / radii[1]) ** 2 < 1


def cases(pictures: list[Image.Image], each: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Holes about the size of a person in a snapshot."""
    random = np.random.default_rng(0)
    for truth in map(np.array, each * pictures):
        centre = random.uniform(0.3, 0.7, 2) * truth.shape[:2]
        radii = random.uniform((0.16, 0.1), (0.28, 0.18)) * min(truth.shape[:2])
        yield truth, ellipse(truth.shape, centre, radii)


@cache
def network() -> torch.nn.Module:
    import timm

    return timm.create_model("resnet18.a1_in1k", pretrained=True, features_only=True).eval()


@torch.no_grad()
def miss(truth: np.ndarray, filled: np.ndarray, hole: np.ndarray) -> float:
    """How far a network's middle layers turn, over the hole: 0 is the truth."""
    pair = (torch.tensor(np.stack([truth, filled])).permute(0, 3, 1, 2) / 255 - 0.45) / 0.225
    turns = []
    for real, made in network()(pair)[1:4]:
        shares = functional.interpolate(
            torch.tensor(hole)[None, None].float(), real.shape[1:], mode="area"
        )[0, 0]
        turns.append(
            np.average(1 - functional.cosine_similarity(real, made, dim=0), weights=shares)
        )
    return float(np.mean(turns))


def detail(truth: np.ndarray, filled: np.ndarray, hole: np.ndarray) -> float:
    """The log of the fill's RMS gradient over the truth's."""
    made, real = (
        sum(np.square(part[hole]).mean() for part in np.gradient(image.astype(float), axis=(0, 1)))
        + 0.3
        for image in (filled, truth)
    )
    return float(np.log(made / real) / 2)


def compare(pictures: list[Image.Image], sheet: Path | None) -> None:
    methods, holes = fillers(), list(cases(pictures, 2))
    methods["sid"](*holes[0])
    fills, times = defaultdict(list), dict.fromkeys(methods, 0.0)
    for truth, hole in holes:
        for name, method in methods.items():
            given = truth * ~hole[..., None]
            times[name] += seconds(lambda: fills[name].append(method(given, hole)))  # noqa: B023
    for name in methods:
        pairs = zip(holes, fills[name], strict=True)
        scores = [(miss(t, filled, hole), detail(t, filled, hole)) for (t, hole), filled in pairs]
        missed, detailed = np.mean(scores, axis=0)
        report(
            name,
            f"miss {missed:.3f}, detail {np.exp(detailed):.2f}, {times[name] / len(holes):.3f} s",
        )
    if "PyPatchMatch" in times:
        ratio = times["PyPatchMatch"] / times["sid"]
        report("speed beside PyPatchMatch", f"{ratio:.1f}x", ratio >= 4, "4x")
    if sheet:
        rows = [
            [("given", Image.fromarray(truth * ~hole[..., None]))]
            + [(name, Image.fromarray(fills[name][index])) for name in methods]
            for index, (truth, hole) in enumerate(holes[: len(pictures)])
        ]
        contact_sheet(rows).save(sheet)


def time_large(picture: Image.Image) -> None:
    source, middle = np.array(picture.resize(LARGE)), np.array(LARGE[::-1]) / 2
    small, large = (ellipse(source.shape, middle, np.full(2, side / 2)) for side in (25, 600))
    times = medians(
        {
            "generate": lambda seed: sid.generate(source, seed=seed).result(),
            "25": lambda seed: sid.remove(source, small, seed=seed).result(),
            "600": lambda seed: sid.remove(source, large, seed=seed).result(),
        },
        rounds=5,
    )
    report("generate, 13 megapixels", f"{times['generate']:.2f} s")
    for side, most in (("25", 0.2), ("600", 1)):
        ratio = times[side] / times["generate"]
        figure = f"{times[side]:.3f} s, {ratio:.2f}x generate"
        report(f"  a hole {side} px across", figure, ratio <= most, f"{most}x")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--sheet", type=Path)
    parser.add_argument("--large", action="store_true")
    arguments = parser.parse_args()
    paths = [p for folder in arguments.folders for p in sorted(folder.glob("*.[jp][pn]g"))]
    if not paths:
        parser.error("those folders hold no .jpg or .png")
    opened = [Image.open(path).convert("RGB") for path in paths]
    if arguments.large:
        for each in opened:
            time_large(each)
    else:
        compare(opened, arguments.sheet)
