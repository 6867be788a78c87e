"""Sizes as an artist asks for them: by name, by aspect ratio or in pixels."""

import re
from typing import Any

from sid.imaging.picture import Size
from sid.settings import TASKS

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


def resolve_size(asked: Any, source: Size) -> Size:
    """A ratio keeps the source's height, unless that would leave under half of its width."""
    width, height = source
    if asked is None or asked in list(FACTORS):
        across, down = FACTORS[asked or SAME]
        return round(width * across), round(height * down)
    if ratio := re.fullmatch(r"\s*([1-9][0-9]?)\s*:\s*([1-9][0-9]?)\s*", str(asked)):
        aspect = int(ratio[1]) / int(ratio[2])
        new_width = max(height * aspect, width / 2)
        asked = round(new_width), round(new_width / aspect)
    return TASKS["generate"].check("size", asked)
