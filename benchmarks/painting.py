"""Analogies of each structure with each style: python benchmarks/painting.py STRUCTURES STYLES

Both are folders. See docs/quality.md for what the figures mean.
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage
from sheets import contact_sheet

import sid

ROW = "| {} | {:.2f} | {:.3f} | {:.2f} |"


def likeness(structure: Image.Image, result: Image.Image) -> float:
    greys = (np.asarray(each.convert("F").resize((64, 64))) for each in (structure, result))
    shapes = [(each - ndimage.gaussian_filter(each, 6)).ravel() for each in greys]
    return float(np.corrcoef(shapes)[0, 1])


def palette(style: np.ndarray, result: np.ndarray) -> float:
    """A sliced Wasserstein distance between their colours, over the style's spread."""
    directions = np.random.default_rng(1).standard_normal((3, 64))
    directions /= np.linalg.norm(directions, axis=0)
    ranks = (np.arange(100) + 0.5) / 100
    wanted, found = (
        np.quantile(each[::2, ::2].reshape(-1, 3) @ directions, ranks, axis=0)
        for each in (style, result)
    )
    return float(np.sqrt(np.square(wanted - found).mean() / wanted.var(axis=0).mean()))


def vigour(style: np.ndarray, result: np.ndarray) -> float:
    wanted, found = (
        sum(np.square(np.diff(each.astype(float), axis=axis)).mean() for axis in (0, 1))
        for each in (style, result)
    )
    return float(np.sqrt(found / wanted))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs=2, type=Path)
    parser.add_argument("--strength", type=float, default=0.5)
    parser.add_argument("--sheet", type=Path, help="write a contact sheet to this new file")
    arguments = parser.parse_args()
    if arguments.sheet and arguments.sheet.exists():
        parser.error("the sheet exists")
    print("| Pair | Likeness | Palette | Vigour |\n" + "|---" * 4)
    rows, strips = [], []
    for paths in product(*(sorted(each.glob("*.[jp][pn]g")) for each in arguments.folders)):
        structure, style = (Image.open(path).convert("RGB") for path in paths)
        pixels = sid.analogy(structure, style, arguments.strength, seed=0).result().pixels
        result, zoom = Image.fromarray(pixels), min(1, min(structure.size) / min(style.size))
        seen = np.asarray(style.resize((round(zoom * style.width), round(zoom * style.height))))
        rows.append([likeness(structure, result), palette(seen, pixels), vigour(seen, pixels)])
        strips.append([("structure", structure), ("style", style), ("analogy", result)])
        print(ROW.format(", ".join(path.stem for path in paths), *rows[-1]))
    print(ROW.format("mean", *np.mean(rows, axis=0)))
    if arguments.sheet:
        contact_sheet(strips).save(arguments.sheet, quality=88)


if __name__ == "__main__":
    main()
