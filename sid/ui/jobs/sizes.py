"""Sizes as an artist asks for them: by name, by aspect ratio or in pixels."""

import re
from typing import Any

from sid.imaging.picture import Picture
from sid.imaging.rectify import rectification
from sid.imaging.resize import shrink_size
from sid.imaging.size import Size
from sid.patches.source import Source
from sid.planning.resolve import Settings
from sid.rules import Dimensions, check_value
from sid.runs.zooming import anchored_corner, zoom_factor
from sid.settings import TASKS
from sid.tasks.tile import tile_size, tile_symmetry

SAME = "Same size"
FACTORS = {
    SAME: (1, 1),
    "Half as wide again": (1.5, 1),
    "Twice as wide": (2, 1),
    "Twice as tall": (1, 2),
    "A border all round": (1.4, 1.4),
    "Twice as large": (2, 2),
}
RATIOS = ("21:9", "3:1", "16:9", "3:2", "4:3", "1:1", "4:5", "9:16")
# Prints are at 300 dots to the inch.
NAMED_SIZES = {
    "1920x1080": "Full HD screen",
    "2560x1440": "QHD screen",
    "3840x2160": "4K screen",
    "2560x1600": "Laptop",
    "2560x1080": "Wide screen",
    "3440x1440": "Ultrawide",
    "1179x2556": "iPhone",
    "1080x2400": "Android phone",
    "1080x1920": "Story or reel",
    "1080x1080": "Square post",
    "1080x1350": "Portrait post",
    "1200x630": "Link preview",
    "1500x500": "Banner",
    "1800x1200": "6×4 in print",
    "2400x3000": "8×10 in print",
    "3508x2480": "A4 wide",
    "2480x3508": "A4 tall",
}
ENLARGEMENTS = (2, 3, 4, 8)


def resolve_size(asked: Any, source: Size, task: str | None = None) -> Size:
    """A ratio keeps the source's height, unless that would leave under half of its width.

    A task that holds its source has to leave all of it.
    """
    width, height = source
    declared = TASKS[task] if task else None
    if asked is None or asked in list(FACTORS):
        across, down = FACTORS[asked or SAME]
        return round(width * across), round(height * down)
    if ratio := re.fullmatch(r"\s*([1-9][0-9]?)\s*:\s*([1-9][0-9]?)\s*", str(asked)):
        aspect = int(ratio[1]) / int(ratio[2])
        new_width = max(height * aspect, width if declared and declared.holds_source else width / 2)
        asked = round(new_width), round(new_width / aspect)
    size = declared.check("size", asked) if declared else check_value("size", asked, Dimensions(""))
    return (round(width * size), round(height * size)) if isinstance(size, float) else size


def placement(
    settings: dict[str, Any], source: Picture, size: Size
) -> tuple[float, tuple[int, int]]:
    """How large the source lies in a result, and its corner there."""
    zoom = zoom_factor(settings["zoom"], Source(source), size)
    anchor = settings.get("anchor", "centre")
    return zoom, anchored_corner(anchor, shrink_size(source.size, 1 / zoom), size)


def result_size(task: str, settings: dict[str, Any], source: Picture, borders: Size | None) -> Size:
    """A size that is asked for by name is fitted to a tile's symmetry, and one in pixels is not."""
    declared, asked = TASKS[task], settings.get("size")
    corners = settings.get("corners")
    own = rectification(corners, source.size).new_size if corners else source.size
    if "symmetry" not in declared.rules:
        return resolve_size(asked, own, task)
    given = Settings(declared.defaults | settings)
    symmetry = tile_symmetry(given)
    usual = symmetry.size_for(own) if corners else tile_size(given, Source(source))
    size = resolve_size(asked, borders or usual, task)
    if not declared.rules["size"].convert(asked):
        return symmetry.nearest_size(size)
    symmetry.check_size(size)
    return size
