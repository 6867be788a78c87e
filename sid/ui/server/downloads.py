"""A shelved picture as a file to save: alone, or in a zip with its maps and painted layers."""

import re
import time
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.imaging.size import size_text
from sid.io.write import write_picture
from sid.rules import Dimensions, Number, check_value
from sid.ui.jobs.inputs import mended_spots, painted_layers
from sid.ui.limits import Limits
from sid.ui.page.messages import asked_for, order_of
from sid.ui.store.shelf import Card, card_of, folder_of, picture_at
from sid.ui.store.storage import new_folder

DOWNLOAD_FORMATS = "png", "jpg", "webp", "tif"
LONGEST_NAME, SHORT_NAME = 60, 20
MOST_BUNDLED = 16
# A result is shown a moment before the rest of it is stored.
STORING_SECONDS = 10


class Download(NamedTuple):
    file: Path
    name: str
    notices: list[str]


def stem_of(file_name: str) -> str:
    """The visitor's own name for a picture, less what no file system or zip should be given."""
    stem = re.sub(r'[\x00-\x1f\x7f<>:"/\\|?*\ud800-\udfff]', "_", file_name.rsplit(".", 1)[0])
    return stem[:LONGEST_NAME].strip(". ") or "picture"


def download(key: str, extension: str, whole_set: bool) -> Download:
    _check_format(extension)
    card = card_of(key)
    keys = [key, *(each["key"] for each in card.get("maps", []) if whole_set)]
    folder = new_folder((1 + whole_set) * sum(picture_at(each).pixels.nbytes for each in keys))
    stem = card.get("stem", card["name"])
    recipe = stored_file(key, "recipe.json").read_text() if "task" in card else None
    file = folder / f"picture.{extension}"
    notices = list(write_picture(picture_at(key), file, recipe=recipe))
    if not whole_set:
        return Download(file, f"{stem}.{extension}", notices)
    with zipfile.ZipFile(folder / "set.zip", "w") as archive:
        archive.write(file, f"picture.{extension}")
        for n, each in enumerate(card.get("maps", []), 1):
            notices += write_picture(picture_at(each["key"]), file, overwrite=True)
            archive.write(file, f"map-{n}-{each['name'][:SHORT_NAME]}.{extension}")
        for role, layer in _layers(card).items():
            write_picture(layer, folder / "layer.png", overwrite=True)
            archive.write(folder / "layer.png", f"painted-{role.replace('_', '-')}.png")
    return Download(folder / "set.zip", f"{stem}.zip", list(dict.fromkeys(notices)))


def bundle(keys: Sequence[str], extension: str) -> Download:
    """Several pictures and their maps in one zip, each as it would be saved alone."""
    cards = (each for card in _cards(keys) for each in (card, *card.get("maps", [])))
    parts = [download(card["key"], extension, whole_set=False) for card in cards]
    file = new_folder(sum(each.file.stat().st_size for each in parts)) / "bundle.zip"
    with zipfile.ZipFile(file, "w") as archive:
        for number, part in enumerate(parts, 1):
            archive.write(part.file, f"{number}-" * (part.name in archive.namelist()) + part.name)
    stem = parts[0].name.rpartition("-")[0] or "pictures"  # less its size
    return Download(file, f"{stem}.zip", list(dict.fromkeys(n for p in parts for n in p.notices)))


def sheet(keys: Sequence[str], asked: str, extension: str, limits: Limits) -> Download:
    """A tile repeated, or a set of them shuffled, to fill any size."""
    _check_format(extension)
    cards = _cards(keys)
    first, *others = tiles = [picture_at(card["key"]) for card in cards]
    if any(
        (t.pixels.shape, t.pixels.dtype) != (first.pixels.shape, first.pixels.dtype) for t in others
    ):
        raise InputError("those pictures are not the tiles of one set")
    width, height = size = check_value("the sheet's size", asked, Dimensions(""))
    limits.check_sizes(size)
    for side, own, repeats, word in zip(
        size, first.size, first.symmetry.repeats, ("wide", "tall"), strict=True
    ):
        if side > own and not repeats:
            raise InputError(
                f"this does not repeat that way, so a sheet is at most {own} px {word}"
            )
    pixels = np.empty((height, width, first.pixels.shape[2]), first.pixels.dtype)
    file, random = new_folder(pixels.nbytes) / f"sheet.{extension}", np.random.default_rng(0)
    stacked, columns = np.array([each.pixels for each in tiles]), np.arange(width)
    for top in range(0, height, first.size[1]):
        chosen = random.integers(len(tiles), size=width)[columns // first.size[0]]
        pixels[top : top + first.size[1]] = stacked[
            chosen, : height - top, columns % first.size[0]
        ].swapaxes(0, 1)
    notices = write_picture(first.with_pixels(pixels), file)
    stem = cards[0].get("stem", cards[0]["name"])
    return Download(file, f"{stem}-sheet-{size_text(size)}.{extension}", list(notices))


def _check_format(extension: str) -> None:
    if extension not in DOWNLOAD_FORMATS:
        raise InputError(f"the format must be one of {', '.join(DOWNLOAD_FORMATS)}")


def _cards(keys: Sequence[str]) -> list[Card]:
    check_value("the number of pictures", len(keys), Number("", 1, MOST_BUNDLED, whole=True))
    return [card_of(key) for key in dict.fromkeys(keys)]


def stored_file(key: str, name: str) -> Path:
    """One of a result's files, once it is there."""
    path, deadline = folder_of(key) / name, time.monotonic() + STORING_SECONDS
    while not path.exists():
        if "task" not in card_of(key) or time.monotonic() > deadline:
            raise InputError("nothing was recorded of how that picture was made")
        time.sleep(0.05)
    return path


def _layers(card: Card) -> dict[str, Picture]:
    """What was painted, which a recipe needs to make the picture again."""
    if "task" not in card:
        return {}
    order = order_of(asked_for(card["key"]))
    layers = painted_layers(order, lambda role: picture_at(order.files[role][0]).size)
    made = picture_at(card["key"])
    spots = mended_spots(replace(order, symmetry=made.symmetry), made.size)
    return layers | {f"redo-mask-{n}": spot for n, spot in enumerate(spots, 1)}
