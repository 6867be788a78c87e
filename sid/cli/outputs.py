"""Where the command's results go."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.imaging.size import Size, size_text
from sid.io.bigtiff import check_space, space_needed
from sid.io.write import can_stream, check_destination
from sid.render.tiles import check_fits_memory, is_streamed


def destinations(
    base: Path, seeds: range, is_numbered: bool, sizes: Sequence[Any], maps: Sequence[Path]
) -> list[list[Path]]:
    """For each seed and size, where its result goes and then each of its companion maps."""
    if not base.stem:
        raise InputError(f"the output {str(base)!r} is a folder; give a file name such as out.png")
    if len({each.stem.casefold() for each in maps}) < len(maps):
        raise InputError("two --apply pictures have the same name, so their results would too")
    results = [base.with_stem(f"{base.stem}-{seed}") if is_numbered else base for seed in seeds]
    if len(sizes) > 1:
        names = [size_text(each) if isinstance(each, tuple) else f"{each:g}x" for each in sizes]
        results = [path.with_stem(f"{path.stem}-{name}") for path in results for name in names]
    return [[path, *(path.with_stem(f"{path.stem}-{m.stem}") for m in maps)] for path in results]


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"with --each the output {str(folder)!r} must be a folder: {error.strerror}"
        ) from None


def check_fits(path: Path, size: Size, model: Picture, force: bool) -> None:
    channels = model.pixels.shape[2]
    check_destination(path, size=size, channels=channels, overwrite=force)
    if is_streamed(size) and can_stream(path):
        check_space(path, space_needed(size, channels, model.stored_dtype))
    else:
        check_fits_memory(size)
