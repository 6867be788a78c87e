"""Whether a file says that it repeats: a tile that sid saved, or a full panorama."""

import json
import re
from contextlib import suppress

Wraps = tuple[bool, bool]
"""Across, and down."""


def wraps_named(name: object) -> Wraps:
    return name in ("x", "both"), name in ("y", "both")


def declared_wraps(recipe: object, xmp: object, width: int) -> Wraps:
    """From a file's untrusted metadata, of any kind or none."""
    with suppress(AttributeError, KeyError, RecursionError, TypeError, ValueError):
        record = json.loads(recipe)  # type: ignore[arg-type]
        settings = record["settings"]
        is_tile = record["task"] == "tile"
        return wraps_named(settings.get("axis", "both") if is_tile else settings.get("wrap"))
    text = xmp.decode("latin-1") if isinstance(xmp, bytes) else str(xmp)
    whole, shown = (
        re.search(rf"GPano:{name}WidthPixels\s*(?:=\s*[\"']|>)\s*([0-9]+)", text)
        for name in ("FullPano", "CroppedAreaImage")
    )
    return bool(whole and whole[1] == (shown[1] if shown else str(width))), False
