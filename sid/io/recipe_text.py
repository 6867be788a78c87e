"""Where a PNG or TIFF keeps its recipe. What the text means is not decided here."""

from typing import BinaryIO

from sid.errors import InputError
from sid.io.opening import PathLike, describe, is_png, is_tiff, open_input
from sid.io.pillow import PNG_KEYWORD, open_header

TIFF_PREFIX = "sid-recipe="
"""Tells a recipe from whatever else a TIFF's ImageDescription may hold."""
MAX_RECIPE_BYTES = 64 * 1024


def read_recipe_text(path: PathLike) -> str | None:
    """The untrusted recipe in an image file, if it has one. No pixels are decoded."""
    subject = describe(path, "recipe file")
    with open_input(path, subject) as file:
        if is_tiff(file):
            text = _from_tiff(file)
        else:
            header = open_header(file, subject)
            text = header.info.get(PNG_KEYWORD) if is_png(file) else None
    if text is None:
        return None
    if not can_store(text):
        raise InputError(f"{subject} has a recipe that is not ASCII text of at most 64 KiB")
    return str(text)


def can_store(recipe: str) -> bool:
    return len(recipe) <= MAX_RECIPE_BYTES and recipe.isascii() and "\0" not in recipe


def _from_tiff(file: BinaryIO) -> str | None:
    import tifffile

    with tifffile.TiffFile(file) as tiff:
        description = tiff.pages.first.description
    return description.removeprefix(TIFF_PREFIX) if description.startswith(TIFF_PREFIX) else None
