"""Reference pictures and their credits: our collection, or a person's own folder or list."""

import csv
import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from sid.errors import InputError, reason_for
from sid.imaging.picture import Picture
from sid.io.assets import ASSETS
from sid.io.opening import describe, open_input
from sid.io.read import ImageLike, as_list, check_is_picture, read_picture
from sid.rules import LEAST_SIDE, Number, check_value

COLLECTION = ASSETS / "references"
CREDITS = "credits.csv"
SHARE = Number("", 0, 1)


class Look(NamedTuple):
    """The settings of an analogy that suit a reference."""

    strength: float = 0.65
    keep_colours: float = 0.25
    strokes: float = 1.0


@dataclass(frozen=True, eq=False)
class Reference:
    """A picture to take a style from. What is not known of it is empty text."""

    path: Path | None
    title: str
    maker: str = ""
    date: str = ""
    medium: str = ""
    licence: str = ""
    keywords: tuple[str, ...] = field(default=(), repr=False)
    look: Look = field(default=Look(), repr=False)
    prior: float = field(default=0.5, repr=False)
    """From 0 to 1, how well it draws most pictures. A model cannot tell that from a thumbnail."""
    given: Picture | None = field(default=None, repr=False)
    """The picture itself, if it came as no file."""

    @property
    def credit(self) -> str:
        return ", ".join(filter(None, (self.title, self.maker, self.date)))

    @cached_property
    def digest(self) -> str:
        if self.given:
            return self.given.digest
        with open_input(self.path or "", describe(self.path or "", "reference")) as file:
            return hashlib.sha256(file.read()).hexdigest()[:16]

    @property
    def key(self) -> str:
        """What a recipe knows it by: one of ours by its name, which outlives a better scan."""
        return self.path.stem if self.path and self.path.parent == COLLECTION else self.digest

    def read(self) -> Picture:
        picture = self.given or _read(self.path, self.digest)
        if min(picture.size) < LEAST_SIDE:
            raise InputError(f"reference {self.title!r} is under {LEAST_SIDE}x{LEAST_SIDE}")
        return picture


@dataclass(frozen=True)
class Library:
    references: tuple[Reference, ...]
    notices: tuple[str, ...] = ()
    is_own: bool = True
    replayed: str | None = None
    """The key of the one that a recipe chose."""

    @staticmethod
    def of(given: "References | None") -> "Library":
        """What is no picture is skipped, with a notice."""
        if given is None or isinstance(given, Library):
            return given or collection()
        found: list[Reference] = []
        notices: list[str] = []
        for number, each in enumerate(as_list(given), 1):
            if not isinstance(each, str | os.PathLike):
                found.append(each if isinstance(each, Reference) else _of_pixels(each, number))
                continue
            if not Path(each).exists():
                raise InputError(f"{describe(each, 'references')} does not exist")
            for reference in (
                _in_folder(Path(each)) if Path(each).is_dir() else [_of_file(Path(each))]
            ):
                try:
                    check_is_picture(reference.path or "", "reference")
                    found.append(reference)
                except InputError as error:
                    notices.append(skipped(error))
        return Library(tuple(found), tuple(notices)).checked()

    def checked(self) -> "Library":
        if not self.references:
            raise InputError("; ".join(["references holds no pictures", *self.notices[:3]]))
        return self


References = ImageLike | Sequence[ImageLike | Reference] | Library


@cache
def collection() -> Library:
    return Library(tuple(_in_folder(COLLECTION, only_credited=True)), is_own=False)


@lru_cache(maxsize=4)
def _read(path: Path, digest: str) -> Picture:
    """The few that were last drawn with. The digest tells a file that has changed."""
    return read_picture(path, "reference")


def skipped(error: InputError) -> str:
    return f"skipped, since {error}"


def _of_pixels(image: ImageLike, number: int) -> Reference:
    return Reference(None, f"reference {number}", given=read_picture(image, "reference"))


def _of_file(path: Path, row: dict[str, Any] | None = None) -> Reference:
    said = {name: text.strip() for name, text in (row or {}).items() if isinstance(text, str)}
    shares = {
        name: check_value(f"{name} of {path.name!r} in {CREDITS}", SHARE.parse(said[name]), SHARE)
        for name in (*Look._fields, "prior")
        if said.get(name)
    }
    credits: dict[str, Any] = {
        name: said.get(name, "") for name in ("maker", "date", "medium", "licence")
    }
    keywords = tuple(filter(None, map(str.strip, said.get("keywords", "").split(";"))))
    title, prior = said.get("title") or path.stem, shares.pop("prior", Reference.prior)
    return Reference(path, title, **credits, keywords=keywords, look=Look(**shares), prior=prior)


def _in_folder(folder: Path, only_credited: bool = False) -> list[Reference]:
    rows = _credits(folder / CREDITS)
    try:
        names = list(rows) if only_credited else sorted(os.listdir(folder))  # noqa: PTH208
    except OSError as error:
        raise InputError(
            f"{describe(folder, 'references')} cannot be read: {error.strerror}"
        ) from None
    return [
        _of_file(folder / name, rows.get(name))
        for name in names
        if name != CREDITS and not name.startswith(".")
    ]


def _credits(path: Path) -> dict[str, dict[str, Any]]:
    """By file name. Spreadsheets may write semicolons, capitals and Windows' own encoding."""
    if not path.is_file():
        return {}
    try:
        data = path.read_bytes()
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("cp1252")
        heading, *lines = text.lstrip().splitlines(keepends=True)
        delimiter = max(",;\t", key=heading.count)
        names = [name.strip().lower() for name in next(csv.reader([heading], delimiter=delimiter))]
        if "file" not in names:
            raise ValueError("its first line must name the columns, with one called file")
        rows = csv.DictReader(lines, names, delimiter=delimiter)
        return {row["file"].strip(): row for row in rows if row["file"]}
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"the references' {CREDITS} cannot be read: {reason_for(error)}") from None
