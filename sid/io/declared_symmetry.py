"""The symmetry that a file says it has: a tile that sid saved, or a full panorama."""

import json
import re
from contextlib import suppress

from sid.imaging.symmetry import Symmetry


def declared_symmetry(recipe: object, xmp: object, width: int) -> Symmetry:
    """From a file's untrusted metadata, of any kind or none."""
    with suppress(AttributeError, KeyError, RecursionError, TypeError, ValueError):
        record = json.loads(recipe)  # type: ignore[arg-type]
        settings = record["settings"]
        if record["task"] != "tile":
            return Symmetry.repeating(settings.get("wrap"))
        return Symmetry.repeating(settings.get("axis", "both"), settings.get("symmetry", "p1"))
    text = xmp.decode("latin-1") if isinstance(xmp, bytes) else str(xmp)
    before, _, rest = text.partition("<xmpMM:Pantry")  # which tells of its ingredients
    text = before + rest.rpartition("</xmpMM:Pantry>")[2]
    whole, shown = (
        re.search(rf"GPano:{name}WidthPixels\s*(?:=\s*[\"']|>)\s*([0-9]+)", text)
        for name in ("FullPano", "CroppedAreaImage")
    )
    is_full = whole and whole[1] == (shown[1] if shown else str(width))
    return Symmetry.repeating("x" if is_full else "none")
