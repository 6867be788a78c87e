"""The pictures that pages work on. Each is decoded once, never changed, and known by a secret key.

A page keeps its own history as such keys, so the server holds nothing else about a visitor. An edit
is stored, and sent, as the box that it changed.
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, fields
from functools import cache, lru_cache
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from PIL import Image

from sid.errors import InputError
from sid.features.morphology import bounding_box
from sid.imaging.canvas import Canvas
from sid.imaging.metadata import Metadata, Signed
from sid.imaging.picture import Picture
from sid.imaging.symmetry import Symmetry
from sid.io.assets import ASSETS
from sid.io.read import format_by_content, read_picture
from sid.styles.collection import Reference, collection
from sid.ui.store.eviction import CARD_FILE, remove
from sid.ui.store.locks import ForkSafeLock
from sid.ui.store.storage import check_fits, refresh, shelf_root, stored_folder

# An edit is stored whole once it changes so many pixels, or lies over so many others.
LARGEST_PATCH, MOST_PATCHES = 1_500_000, 32
GONE = "that picture is no longer on the server; load it again"
DAMAGED = "the server's copy of that picture is damaged; load or make it again"

Card = dict[str, Any]
"""What a page knows of a picture: its key, name and size, and the `base` and `patches` it is."""

_unpacking = ForkSafeLock()


def example_key(file: str) -> str:
    return hashlib.sha256(file.encode()).hexdigest()[:32]


EXAMPLE_FILES = {example_key(path.name): path for path in ASSETS.glob("*.[jp][pn]g")} | {
    example_key(each.path.name): each.path for each in collection().references if each.path
}


@cache
def example_card(path: Path) -> Card:
    """For one of `EXAMPLE_FILES`, which goes on the shelf only when it is used."""
    key = example_key(path.name)
    with Image.open(path) as image:
        return {"key": key, "name": path.stem, "size": image.size, "base": key, "patches": []}


def style_card(reference: Reference, card: Card | None = None) -> Card:
    """With its credit, and the settings that suit it. `card` is a visitor's own picture's."""
    card = card or example_card(reference.path) | {"name": reference.title}
    is_ours = reference.maker in ("", "sid") or not reference.look.strokes
    caption = reference.title if is_ours else reference.maker
    return card | {"credit": reference.credit, "caption": caption, "look": reference.look._asdict()}


def shelve(picture: Picture, name: str, under: str | None = None, **facts: Any) -> Card:
    """`under` is the key of a picture that this may differ little from."""
    with stored_folder(shelf_root()) as folder:
        return _write(folder, folder.name, picture, name, under, facts)


def shelve_file(file: Path) -> Card:
    """A TIFF that reads otherwise when its alpha holds data is kept too, as that is said later."""
    picture = read_picture(file, "picture", may_have_gaps=True)
    # A channel that was dropped leaves a notice.
    may_differ = (picture.has_alpha or picture.notices) and format_by_content(file) == "TIFF"
    if not (may_differ and _read_as_data(file).digest != picture.digest):
        return shelve(picture, file.stem)
    with stored_folder(shelf_root()) as folder:
        shutil.copyfile(file, tiff := folder / f"{file.stem}.tif")
        return _write(folder, folder.name, picture, file.stem, None, {"tiff": tiff.name})


def folder_of(key: object) -> Path:
    """Also puts off its removal."""
    if not (isinstance(key, str) and re.fullmatch("[0-9a-f]{32}", key)):
        raise InputError(GONE)
    folder = shelf_root() / key
    if key in EXAMPLE_FILES:
        _unpack(key)
    if not (folder / CARD_FILE).exists():
        raise InputError(GONE)
    refresh(folder)
    return folder


def card_of(key: object) -> Card:
    with _reading(key):
        card = json.loads((folder_of(key) / CARD_FILE).read_text("utf-8"))
        for needed in _parts(card):
            folder_of(needed)
    return card


def picture_at(key: object, alpha_is_data: bool = False) -> Picture:
    """As `read_picture` would give it."""
    tiff = card_of(key).get("tiff") if alpha_is_data else None
    with _reading(key):
        return _load_picture(folder_of(key), tiff)


def is_whole(key: object) -> bool:
    """Whether it can be shown, found without reading its pixels. An example always can."""
    if key in EXAMPLE_FILES:
        return True
    with suppress(InputError), _reading(key):
        card, folder = card_of(key), folder_of(key)
        for part in set(_parts(card)) - EXAMPLE_FILES.keys():
            np.load(folder_of(part) / "pixels.npy", mmap_mode="r")
        if (folder / "gaps.npy").exists():
            np.load(folder / "gaps.npy", mmap_mode="r")
        return bool(json.loads((folder / "traits.json").read_text("utf-8")))
    return False


def stored_pixels(key: str) -> np.ndarray:
    """All of a base, or just the box of a patch. Only the parts that are read cost memory."""
    mode: Any = None if os.name == "nt" else "c"  # Windows cannot remove a file that is mapped
    with _reading(key):
        return np.asarray(np.load(folder_of(key) / "pixels.npy", mmap_mode=mode))


def _parts(card: Card) -> list[str]:
    return [card["base"], *(patch["key"] for patch in card["patches"])]


@contextmanager
def _reading(key: object) -> Iterator[None]:
    """A damaged file costs its own picture, and no other. An example is unpacked anew."""
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(GONE) from None
    except (OSError, ValueError, EOFError, KeyError, TypeError, SyntaxError, TokenError):
        if key in EXAMPLE_FILES:
            remove(shelf_root() / str(key))
        raise InputError(DAMAGED) from None


def _unpack(key: str) -> None:
    place, file = shelf_root() / key, EXAMPLE_FILES[key]
    with _unpacking:
        if (place / CARD_FILE).exists():
            return
        with stored_folder(shelf_root()) as folder:
            _write(folder, key, read_picture(file), file.stem, None, {})
        remove(place)
        with suppress(OSError):  # another process has just done the same
            folder.rename(place)
        remove(folder)


def needs_tiff(picture: Picture) -> bool:
    """Whether a PNG would lose any of it."""
    is_deep = picture.pixels.dtype.kind == "f" or picture.pixels.shape[2] > 4
    return is_deep or picture.is_data or bool(picture.metadata.geo)


def _read_as_data(file: Path) -> Picture:
    return read_picture(file, "picture", may_have_gaps=True, alpha_is_data=True)


@lru_cache(maxsize=3)  # with their digests, which each frame of a live preview needs
def _load_picture(folder: Path, tiff: str | None) -> Picture:
    if tiff:
        try:
            return _read_as_data(folder / tiff)
        except InputError:
            raise InputError(DAMAGED) from None
    card = card_of(folder.name)
    pixels = stored_pixels(card["base"])
    for patch in card["patches"]:
        left, top, right, bottom = patch["box"]
        pixels[top:bottom, left:right] = stored_pixels(patch["key"])
    traits = json.loads((folder / "traits.json").read_text("utf-8"))
    traits = {name: tuple(each) if type(each) is list else each for name, each in traits.items()}
    traits["signed"] = traits["signed"] and Signed(*traits["signed"])
    traits["metadata"] = Metadata(**traits["metadata"])
    # Up to version 1.5, a picture knew only which ways it wraps.
    wrapping = Symmetry.of(Canvas.whole(card["size"], traits.pop("wraps", (False, False))))
    traits["symmetry"] = (
        Symmetry.from_json(traits["symmetry"]) if "symmetry" in traits else wrapping
    )
    profile, gaps = folder / "profile.icc", folder / "gaps.npy"
    return Picture(
        pixels,
        profile.read_bytes() if profile.exists() else None,
        gaps=np.load(gaps) if gaps.exists() else None,
        **traits,
    )


def _write(
    folder: Path, key: str, picture: Picture, name: str, under: str | None, facts: dict[str, Any]
) -> Card:
    pixels, base, patches = picture.pixels, key, []
    if under and (box := _changed_box(picture, under)):
        below, (left, top, right, bottom) = card_of(under), box
        pixels, base = pixels[top:bottom, left:right], below["base"]
        patches = [*below["patches"], {"key": key, "box": box}]
    check_fits(pixels.nbytes)
    np.save(folder / "pixels.npy", pixels)
    if picture.gaps is not None:
        np.save(folder / "gaps.npy", picture.gaps)
    if picture.profile:
        (folder / "profile.icc").write_bytes(picture.profile)
    names = {each.name for each in fields(Picture)} - {"pixels", "profile", "gaps"}
    (folder / "traits.json").write_text(
        json.dumps({each: getattr(picture, each) for each in names}, default=asdict)
    )
    card = {
        "key": key,
        "name": name,
        "size": picture.size,
        "base": base,
        "patches": patches,
        "needsTiff": needs_tiff(picture),
        "alphaIsData": picture.alpha_is_data,
        "notices": picture.notices,
        "symmetry": picture.symmetry.to_json(picture.size),
    } | facts
    (folder / CARD_FILE).write_text(json.dumps(card))
    return card


def _changed_box(picture: Picture, under: str) -> list[int] | None:
    """Left, top, right and bottom, if that is worth storing alone."""
    below = picture_at(under)
    before, after = below.pixels, picture.pixels
    is_alike = (before.shape, before.dtype) == (after.shape, after.dtype)
    is_alike &= below.alpha_is_data == picture.alpha_is_data  # or the two would show differently
    if not is_alike or len(card_of(under)["patches"]) >= MOST_PATCHES:
        return None
    changed = (before != after).reshape(len(after), -1)
    changed[0, 0] |= not changed.any()
    rows, values = bounding_box(changed, 0)
    left, right = values.start // after.shape[2], -(-values.stop // after.shape[2])
    is_small = (right - left) * (rows.stop - rows.start) <= LARGEST_PATCH
    return [int(left), int(rows.start), int(right), int(rows.stop)] if is_small else None
