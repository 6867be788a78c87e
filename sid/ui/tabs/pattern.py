from pathlib import Path
from typing import Any

import gradio as gr

from sid.ui import controls
from sid.ui.orders import Order
from sid.ui.sizes import FACTORS, RATIOS
from sid.ui.tab import Example, Tab, uploaded

PATTERNS = {
    "Tile both ways": ("tile", "both"),
    "Tile left to right": ("tile", "x"),
    "Tile top to bottom": ("tile", "y"),
    "Mirror left and right": ("symmetrize", "left-right"),
    "Mirror top and bottom": ("symmetrize", "top-bottom"),
    "Mirror both ways": ("symmetrize", "both"),
}


class PatternTab(Tab):
    title = "Symmetry & tiling"
    action = "Make the pattern"
    tasks = ("tile", "symmetrize")
    examples = (
        Example(("gravel.png",), {"pattern": "Tile both ways"}),
        Example(("stream.jpg",), {"pattern": "Mirror left and right"}),
        Example(("galaxies.jpg",), {"pattern": "Tile both ways"}),
        Example(("peaks.jpg",), {"pattern": "Tile left to right"}),
        Example(("brushes.jpg",), {"pattern": "Mirror both ways"}),
        Example(("brick.png",), {"pattern": "Tile both ways"}),
    )

    def controls(self) -> dict[str, Any]:
        info = "A tile is shown repeated"
        return {
            "pattern": gr.Dropdown(list(PATTERNS), label="Pattern", info=info, **controls.NARROW),
            "size": controls.size([*FACTORS, *RATIOS]),
            "variation": controls.variation(),
        }

    def extras(self) -> dict[str, Any]:
        with gr.Accordion("Companion maps", open=False):
            gr.Markdown(
                "Normal, roughness or height maps of the source's size are rearranged to match."
            )
            return {"maps": gr.File(label="Maps", file_count="multiple", height=160)}

    def order(self, files: dict[str, list[Path]], strokes: Any, values: dict[str, Any]) -> Order:
        task, axis = PATTERNS[values["pattern"]]
        settings = {"axis": axis, "size": values["size"]}
        return Order(task, files, settings, companions=uploaded(values["maps"]))

    def values_for(self, task: str, settings: dict[str, Any]) -> dict[str, Any]:
        names = {pattern: name for name, pattern in PATTERNS.items()}
        axis = settings.get("axis", "both" if task == "tile" else "left-right")
        return settings | {"pattern": names[task, axis]}
