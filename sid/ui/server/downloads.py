"""A shelved picture as a file to save: alone, or in a zip with its maps and painted layers."""

import hashlib
import json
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
from sid.ui.server import slides
from sid.ui.store.eviction import CARD_FILE
from sid.ui.store.shelf import Card, card_of, folder_of, picture_at

DOWNLOAD_FORMATS = "png", "jpg", "webp", "tif"
LONGEST_NAME, SHORT_NAME = 60, 20
# So many digits of a digest tell apart the results that one seed gives with other settings.
MARK_DIGITS = 6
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


def download(folder: Path, key: str, extension: str, whole_set: bool) -> Download:
    _check_format(extension)
    card = card_of(key)
    stem, file = _marked_stem([card]), folder / f"picture.{extension}"
    recipe, notices = None, []
    if "task" in card:
        try:
            recipe = stored_file(key, "recipe.json").read_text()
        except InputError:  # the picture matters more
            notices.append("its settings were not recorded, so the file does not hold them")
    notices += write_picture(picture_at(key), file, recipe=recipe, overwrite=True)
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


def bundle(folder: Path, keys: Sequence[str], extension: str) -> Download:
    """Several pictures and their maps in one zip, each as it would be saved alone."""
    cards, file, notices = _cards(keys), folder / "bundle.zip", []
    with zipfile.ZipFile(file, "w") as archive:
        every = (each for card in cards for each in (card, *card.get("maps", [])))
        for number, card in enumerate(every, 1):
            part = download(folder, card["key"], extension, whole_set=False)
            archive.write(part.file, f"{number}-" * (part.name in archive.namelist()) + part.name)
            notices += part.notices
    stem = f"{cards[0]['name']}-{cards[0].get('task', 'pictures')}-{_mark(cards)}"
    return Download(file, f"{stem}.zip", list(dict.fromkeys(notices)))


def animation(folder: Path, key: str) -> Download:
    recorded, card = stored_file(key, "insides.json"), card_of(key)
    steps = json.loads(recorded.read_bytes())["steps"]
    (file := folder / "steps.gif").write_bytes(
        slides.animation(recorded.parent, steps, card["size"])
    )
    return Download(file, f"{_marked_stem([card])}-steps.gif", [])


def sheet(
    folder: Path, keys: Sequence[str], asked: str, extension: str, limits: Limits
) -> Download:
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
    file, random = folder / f"sheet.{extension}", np.random.default_rng(0)
    stacked, columns = np.array([each.pixels for each in tiles]), np.arange(width)
    for top in range(0, height, first.size[1]):
        chosen = random.integers(len(tiles), size=width)[columns // first.size[0]]
        pixels[top : top + first.size[1]] = stacked[
            chosen, : height - top, columns % first.size[0]
        ].swapaxes(0, 1)
    notices = write_picture(first.with_pixels(pixels), file)
    stem = _marked_stem(cards)
    return Download(file, f"{stem}-sheet-{size_text(size)}.{extension}", list(notices))


def _marked_stem(cards: Sequence[Card]) -> str:
    """An upload keeps its own name. Results that differ never share one."""
    return f"{cards[0]['stem']}-{_mark(cards)}" if "stem" in cards[0] else cards[0]["name"]


def _mark(cards: Sequence[Card]) -> str:
    digests = " ".join(picture_at(card["key"]).digest for card in cards)
    return hashlib.sha256(digests.encode()).hexdigest()[:MARK_DIGITS]


def _check_format(extension: str) -> None:
    if extension not in DOWNLOAD_FORMATS:
        raise InputError(f"the format must be one of {', '.join(DOWNLOAD_FORMATS)}")


def _cards(keys: Sequence[str]) -> list[Card]:
    check_value("the number of pictures", len(keys), Number("", 1, MOST_BUNDLED, whole=True))
    return [card_of(key) for key in dict.fromkeys(keys)]


def stored_file(key: str, name: str) -> Path:
    """One of a result's files, once it is there."""
    path = folder_of(key) / name
    deadline = min(time.time(), path.with_name(CARD_FILE).stat().st_mtime) + STORING_SECONDS
    while not path.exists():
        if "task" not in card_of(key) or time.time() > deadline:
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
