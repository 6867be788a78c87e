"""What `--each` finds: the pictures, where their results go, and the files that go with each."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from sid.errors import InputError
from sid.io.formats import BY_EXTENSION, EXR, PNG, TGA, TIFF
from sid.io.read import format_by_content

# A result keeps its source's format if that is one of these, which lose nothing.
KEPT_FORMATS = {"PNG": PNG, "TIFF": TIFF, "TGA": TGA, "EXR": EXR}


class Entry(NamedTuple):
    source: Path
    subfolder: Path
    """Where it lies within the folder that was named."""


class Partners:
    """A folder with a mask or a map for each picture, under the same name and subfolder.

    The name may end in what it is, or in the folder's name: wall-mask.png, or wall_normal.png.
    """

    def __init__(self, folder: Path, role: str) -> None:
        self.folder, self._role = folder, role
        words = {each.casefold() for each in (role, folder.resolve().name)}
        words |= {word.removesuffix("s") for word in words}
        self._endings = [mark + word for mark in "-_." for word in sorted(words)]
        self._listings: dict[Path, dict[str, list[Path]]] = {}

    def of(self, entry: Entry) -> Path:
        found, name = self.candidates(entry), entry.source.name
        found = [each for each in found if each.name == name] or found
        if len(found) == 1:
            return found[0]
        where = f"the folder {str(self.folder / entry.subfolder)!r}"
        if found:
            names = " and ".join(each.name for each in found)
            raise InputError(f"{where} has more than one {self._role} for it: {names}")
        raise InputError(f"{where} has no {self._role} named {entry.source.stem!r}")

    def candidates(self, entry: Entry) -> list[Path]:
        listing, stem = self._listing(self.folder / entry.subfolder), entry.source.stem.casefold()
        exact, longer = (
            [
                path
                for ending in endings
                for path in listing.get(stem + ending, ())
                if path.resolve() != entry.source.resolve() and _is_meant_as_picture(path)
            ]
            for endings in ([""], self._endings)
        )
        return exact or longer

    def _listing(self, folder: Path) -> dict[str, list[Path]]:
        if folder not in self._listings:
            self._listings[folder] = defaultdict(list)
            for path in _contents(folder) if folder.is_dir() else ():
                self._listings[folder][path.stem.casefold()].append(path)
        return self._listings[folder]


def find_entries(
    named: Sequence[str],
    descends: bool,
    output: Path,
    partners: Sequence[Partners],
    notify: Callable[[str], object],
) -> list[Entry]:
    """Each picture named, or in a folder named, but for the partners of the others."""
    entered = {folder.resolve() for folder in (output, *(each.folder for each in partners))}

    def walk(folder: Path, subfolder: Path) -> Iterator[Entry]:
        entered.add(folder.resolve())
        for path in _contents(folder):
            if path.name.startswith("."):
                if path.is_file() and format_by_content(path):
                    notify(f"{path} is skipped, since it is hidden")
            elif _is_meant_as_picture(path):
                yield Entry(path, subfolder)
            elif not path.is_dir():
                notify(f"{path} is skipped, since it is no picture that sid reads")
            elif path.resolve() in entered:
                continue
            elif descends:
                yield from walk(path, subfolder / path.name)
            else:
                notify(f"{path} is skipped, since it is a folder; --recursive goes into it")

    entries: dict[Path, Entry] = {}
    for path in map(Path, named):
        found = list(walk(path, Path())) if path.is_dir() else [Entry(path, Path())]
        if not found:
            raise InputError(f"the folder {str(path)!r} holds no pictures")
        entries |= {each.source: each for each in found if each.source not in entries}
    # Where pictures lie beside their masks, only those with an ending can be told for masks.
    paired = {
        path.resolve()
        for each in partners
        for entry in entries.values()
        for path in each.candidates(entry)
        if path.stem.casefold() != entry.source.stem.casefold()
    }
    return [entry for entry in entries.values() if entry.source.resolve() not in paired]


def result_places(entries: Sequence[Entry], output: Path) -> list[Path]:
    places, taken = [], Counter[str]()
    for source, subfolder in entries:
        suffix = _suffix_for(source)
        place = output / subfolder / (source.stem + suffix)
        while taken[key := str(place).casefold()]:  # wall.jpg beside wall.png, say
            taken[key] += 1
            place = place.with_name(f"{source.stem}~{taken[key]}{suffix}")
        taken[key] = 1
        places.append(place)
    return places


def _suffix_for(source: Path) -> str:
    kind = KEPT_FORMATS.get(format_by_content(source) or "", PNG)
    suffixes = [suffix for suffix, each in BY_EXTENSION.items() if each is kind]
    return source.suffix if source.suffix.lower() in suffixes else suffixes[0]


def _is_meant_as_picture(path: Path) -> bool:
    """By its content. One that only its name calls a picture is damaged, and should fail."""
    is_named_so = path.suffix.lower() in BY_EXTENSION
    return not path.is_dir() and (is_named_so or bool(format_by_content(path)))


def _contents(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"the folder {str(folder)!r} cannot be read: {error.strerror}") from None
