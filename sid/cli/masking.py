"""The `select` subcommand."""

from pathlib import Path

from sid.cli.console import downloading, tell
from sid.imaging.picture import Picture
from sid.imaging.size import size_text
from sid.io.pixel_limit import pixel_limit
from sid.io.write import check_destination, write_picture
from sid.tasks.select import select


def write_mask(
    source: str,
    what: str | None,
    at: list[str] | None,
    box: str | None,
    output: str | None,
    force: bool,
    max_pixels: int | None,
    quiet: bool,
) -> None:
    path = Path(output or f"{Path(source).stem}-mask.png")
    check_destination(path, overwrite=force)
    with pixel_limit(max_pixels), downloading(quiet):
        mask = select(source, what or "subjects", at=" ".join(at) if at else None, box=box)
    tell(*write_picture(picture := Picture(mask[..., None]), path, overwrite=force))
    print(f"{path} ({size_text(picture.size)}, {(mask > 127).mean():.1%} selected)")
