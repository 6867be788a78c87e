"""Make the pictures in docs/pictures from the examples: python scripts/gallery.py [NAME ...]

A caption names any setting that is not the default, and the seed if that is not 0. This downloads
the models, and the app's screenshot needs Chromium.
"""

import argparse
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from huggingface_hub import constants
from PIL import Image
from playwright.sync_api import expect, sync_playwright

import sid
from sid.imaging.size import Size
from sid.models.hub import fetch
from sid.models.registry import SELECTION_MODELS, TEXT_MODEL
from sid.ui.jobs.strokes import draw_strokes
from sid.ui.page.tab import in_pixels, stroke
from sid.ui.page.tabs import PAINTING

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "benchmarks"))
from measuring import tossed  # noqa: E402
from serving import launch_chromium, serving  # noqa: E402
from sheets import contact_sheet  # noqa: E402
from visitor import Visitor  # noqa: E402

PICTURES = ROOT / "docs" / "pictures"
PATIENCE_MS = 600_000
Row = list[tuple[str, Image.Image]]


def example(name: str) -> Image.Image:
    return Image.open(ROOT / "assets" / name)


def draw(strokes: Any, size: Size) -> np.ndarray:
    layer = draw_strokes(in_pixels(strokes, size), size, in_colour=True)
    assert layer is not None
    return layer


def made(run: sid.Run, repeat: tuple[int, int] = (1, 1)) -> Image.Image:
    return Image.fromarray(np.tile(run.result().pixels, (*repeat, 1)).squeeze())


def painted(picture: Image.Image, layer: np.ndarray, opacity: float = 0.55) -> Image.Image:
    faded = Image.fromarray((layer * (1, 1, 1, opacity)).astype(np.uint8))
    return Image.alpha_composite(picture.convert("RGBA"), faded)


def selected(picture: Image.Image, mask: np.ndarray) -> Image.Image:
    return painted(picture, np.dstack([np.full((*mask.shape, 3), (255, 200, 0)), mask]), 0.4)


def overview() -> list[Row]:
    hills, rocket, astronaut = map(example, ("hills.jpg", "rocket.jpg", "astronaut.jpg"))
    peaks, brushes = example("peaks.jpg"), example("brushes.jpg")
    sitter = sid.select(astronaut)
    story = sid.retarget(astronaut, (1080, 1920), subjects=sitter, seed=0)
    kaleidoscope = sid.symmetrize(brushes, size=(700, 700), folds=8, mirrored=True, seed=0)
    prompts = "Van Gogh", "Cezanne", "a mosaic"
    return [
        [
            ("a photograph", hills),
            *((f'"{each}"', made(sid.stylize(hills, each, seed=0))) for each in prompts),
        ],
        [
            ("a subject, found by the models", selected(rocket, sid.select(rocket))),
            ("removed", made(sid.remove(rocket, what="subjects", seed=0))),
            ("another", selected(astronaut, sitter)),
            ("reframed to 9:16", made(story)),
        ],
        [
            ("a photograph", peaks),
            ("a new one, twice as wide", made(sid.generate(peaks, (2400, 900), seed=0))),
            ("a photograph", brushes),
            ("a kaleidoscope of 8", made(kaleidoscope)),
        ],
    ]


def gallery() -> list[Row]:
    peaks, hills, stream = map(example, ("peaks.jpg", "hills.jpg", "stream.jpg"))
    dandelions, gravel, letter = map(example, ("dandelions.jpg", "gravel.png", "letter.png"))
    fir = draw([stroke(0.045, (0.745, 0.47), (0.74, 0.64), colour="#ff2d87")], hills.size)
    head = draw([stroke(0.18, (0.285, 0.34), colour="#ff2d87")], dandelions.size)
    snow = draw(
        [stroke(0.035, (0.55, 0.85), (0.7, 0.8), (0.85, 0.86), colour="#e6e8f0")], peaks.size
    )
    [numbers] = [each.strokes for each in PAINTING.examples if each.tool == "paint"]
    kinds, layout = (draw(numbers[role], hills.size) for role in ("source_labels", "labels"))
    wheat = example("references/van-gogh-wheat-field-cypresses.webp")
    detail = example("rocket.jpg").crop((220, 120, 420, 240))
    return [
        [
            ("source", peaks),
            ("retarget, square", made(sid.retarget(peaks, (900, 900), seed=0))),
            ("retarget, 2560x1080", made(sid.retarget(peaks, (2560, 1080), seed=0))),
        ],
        [
            ("source, 4 times, by Lanczos", detail.resize((800, 480), Image.Resampling.LANCZOS)),
            ("enlarge", made(sid.enlarge(example("rocket.jpg"), 4)).crop((880, 480, 1680, 960))),
            ("extend, zoom fit", made(sid.extend(hills, (1080, 1350), zoom="fit", seed=0))),
        ],
        [
            ("source, labelled", painted(hills, kinds)),
            ("labels", painted(Image.new("RGB", hills.size, "#eeeeee"), layout, 1)),
            ("paint", made(sid.paint(hills, kinds, layout, seed=0))),
        ],
        [
            ("source", hills),
            *((f"generate, seed {s}", made(sid.generate(hills, seed=s))) for s in range(3)),
        ],
        [
            ("source", peaks),
            *(
                (f"variation {v}", made(sid.generate(peaks, seed=0, variation=v)))
                for v in (0, 0.25, 0.5, 1)
            ),
        ],
        [
            ("source, protected", painted(hills, fir)),
            ("retarget, taller", made(sid.retarget(hills, (1000, 1250), fir, seed=0))),
            ("retarget, wider", made(sid.retarget(hills, (2000, 852), fir, seed=0))),
        ],
        [
            ("source", stream),
            ("symmetrize", made(sid.symmetrize(stream, seed=0))),
            ("source", gravel),
            ("tile, shown 3x3", made(sid.tile(gravel, seed=0), (3, 3))),
            ("analogy: a letter in gravel", made(sid.analogy(letter, gravel, seed=0))),
        ],
        [
            ("style", wheat),
            *(
                (f"analogy, strength {s}", made(sid.analogy(hills, wheat, s, seed=0)))
                for s in (0, 0.5, 1)
            ),
        ],
        [
            ("keep_colours 1", made(sid.analogy(hills, wheat, keep_colours=1, seed=0))),
            ("strokes 0", made(sid.analogy(hills, wheat, strokes=0, seed=0))),
            ("a photograph as the style", made(sid.analogy(peaks, hills, seed=0))),
        ],
        [
            ("painted", painted(hills, fir)),
            ("remove", made(sid.remove(hills, fir, seed=0))),
            ("painted", painted(peaks, snow, 1)),
            ("harmonize", made(sid.harmonize(peaks, snow, seed=0))),
        ],
        [
            ("painted", painted(hills, fir)),
            ("move", made(sid.move(hills, fir, (-420, -15), seed=0))),
            ("source", gravel),
            ("tile, variation 0, shown 2x2", made(sid.tile(gravel, variation=0, seed=0), (2, 2))),
        ],
        [
            ("painted", painted(dandelions, head)),
            ("keep", made(sid.keep(dandelions, head, seed=0))),
            ("extend, on both sides", made(sid.extend(hills, (1920, 852), seed=0))),
        ],
    ]


def save_forming(path: Path) -> None:
    size, frames = (420, 280), list(sid.generate(example("hills.jpg"), seed=1))
    views = [frame.view("noisy" if frame.sigma > 0.5 else "blended", size[0]) for frame in frames]
    first, *rest = (Image.fromarray(each).resize(size, Image.Resampling.NEAREST) for each in views)
    pauses = [120] * len(rest) + [2000]
    first.save(path, save_all=True, append_images=rest, duration=pauses, loop=0)


def patterns() -> list[Row]:
    def repeated(source: Image.Image, name: str) -> tuple[str, Image.Image]:
        tile = sid.tile(source, symmetry=name, seed=0)
        side = round(1.3 * min(source.size))
        return name, made(tile, (2, 2)).crop((0, 0, side, side))

    painting = example("references/kandinsky-composition-vii.webp")
    chosen = [
        (example("references/morris-willow-bough.webp"), ("half-drop", "pgg", "p6m")),
        (painting, ("p2", "p4m", "p6")),
        (example("gravel.png"), ("p1", "p4g", "p3")),
        (Image.fromarray(tossed(1000)), ("brick", "pg", "p31m")),
    ]
    rows = [[("source", each), *(repeated(each, n) for n in names)] for each, names in chosen]
    rosettes = [
        (f"folds {n}" + ", mirrored" * is_mirrored, made(run))
        for n, is_mirrored in ((5, False), (6, True), (9, False), (12, True))
        for run in [
            sid.symmetrize(painting, size=(600, 600), folds=n, mirrored=is_mirrored, seed=0)
        ]
    ]
    return [*rows, rosettes]


def presets() -> list[Row]:
    names = "hills.jpg", "peaks.jpg", "dandelions.jpg", "brushes.jpg", "galaxies.jpg"
    return [
        [("source", picture)]
        + [
            (f"{preset}, seed {seed}", made(sid.generate(picture, seed=seed, preset=preset)))
            for preset in ("paper", "default")
            for seed in (0, 1)
        ]
        for picture in map(example, names)
    ]


def styles() -> list[Row]:
    prompts = {
        "peaks.jpg": ("Van Gogh", "a pencil sketch", "at sunset"),
        "hills.jpg": ("a watercolour", "a mosaic", "in winter"),
        "rocket.jpg": ("Cezanne", "stained glass", "an old engraving"),
    }
    return [
        [("source", example(name))]
        + [(prompt, made(sid.stylize(example(name), prompt, seed=0))) for prompt in row]
        for name, row in prompts.items()
    ]


def subjects() -> list[Row]:
    rows = []
    for name, sizes in (
        ("astronaut.jpg", ((1080, 1350), (1080, 1920))),
        ("dandelions.jpg", ((1080, 1920), (1080, 1080), (1500, 500))),
    ):
        mask = sid.select(picture := example(name))
        results = (made(sid.retarget(picture, size, subjects=mask, seed=0)) for size in sizes)
        rows.append([("select", selected(picture, mask))])
        rows[-1] += [(f"{each.width}x{each.height}", each) for each in results]
    return rows


def save_screenshot(path: Path) -> None:
    for model in (TEXT_MODEL, *SELECTION_MODELS):
        fetch(model.default)  # the server has no way to the hub
    expect.set_options(timeout=PATIENCE_MS)
    with (
        serving(HF_HUB_CACHE=constants.HF_HUB_CACHE) as app,
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as folder,
    ):
        page = launch_chromium(playwright).new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(PATIENCE_MS)
        page.goto(app.url)
        visitor = Visitor(page, Path(folder), "Text style")
        visitor.upload(ROOT / "assets" / "peaks.jpg")
        visitor.type("Prompt", "Monet")
        visitor.type("Seed", "0")
        # Or the picture would depend on whether they were done in time.
        page.wait_for_function("sidBenches['Text style'].seeing.state === 'seen'")
        visitor.main.click()
        visitor.wait_for(3)
        page.wait_for_function("[...document.images].every((each) => each.complete)")
        page.evaluate("scrollTo(0, 0)")
        page.mouse.move(0, 0)
        page.wait_for_timeout(3000)  # the canvases are drawn as their tiles arrive
        page.screenshot(path=path)


def save_sheet(name: str, rows: list[Row], apart: Path | None) -> None:
    contact_sheet(rows).save(PICTURES / f"{name}.jpg", quality=86)
    if apart:
        apart.mkdir(parents=True, exist_ok=True)
        for number, (caption, image) in enumerate(each for row in rows for each in row):
            words = "-".join(re.findall(r"\w+", caption))
            image.save(apart / f"{name}-{number:02}-{words}.png", compress_level=1)


SHEETS: dict[str, Callable[[], list[Row]]] = {
    each.__name__: each for each in (overview, gallery, patterns, presets, styles, subjects)
}
OTHERS = {"forming": (save_forming, "forming.gif"), "app": (save_screenshot, "app.png")}

if __name__ == "__main__":
    parser, known = argparse.ArgumentParser(description=__doc__), [*SHEETS, *OTHERS]
    parser.add_argument("names", nargs="*", help=f"of {', '.join(known)}; by default, all")
    parser.add_argument("--apart", type=Path, help="a folder for each picture at its full size")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(known):
        parser.error(f"there is no picture {unknown.pop()!r}")
    PICTURES.mkdir(exist_ok=True)
    for name in arguments.names or known:
        print(name, flush=True)
        if name in SHEETS:
            save_sheet(name, SHEETS[name](), arguments.apart)
        else:
            save, file = OTHERS[name]
            save(PICTURES / file)
