from pathlib import Path
from typing import Any

import gradio as gr

from sid.ui import controls
from sid.ui.events import QUICK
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
            "even_light": controls.even_light(),
        }

    def extras(self) -> dict[str, Any]:
        with gr.Accordion("Companion maps", open=False):
            gr.Markdown("Maps in the source's proportions are rearranged to match it.")
            with gr.Row():
                return {
                    "maps": gr.File(label="Maps", file_count="multiple", height=160),
                    "normals": gr.File(label="Normal maps", file_count="multiple", height=160),
                    "steers": gr.Checkbox(
                        label="Match on them too", info="For a tile whose joints show only in a map"
                    ),
                }

    def order(self, files: dict[str, list[Path]], strokes: Any, values: dict[str, Any]) -> Order:
        task, axis = PATTERNS[values["pattern"]]
        settings, normals = {"axis": axis, "size": values["size"]}, uploaded(values["normals"])
        companions = uploaded(values["maps"]) + normals
        if task == "tile":
            settings["even_light"] = values["even_light"]
            files["maps"] = companions if values["steers"] else []
        return Order(task, files, settings, companions=companions, normal_maps=normals)

    def connect(self, controls: dict[str, Any], pane: Any) -> None:
        def switch(pattern: str) -> Any:
            return gr.update(visible=PATTERNS[pattern][0] == "tile")

        controls["pattern"].change(switch, controls["pattern"], controls["even_light"], **QUICK)

    def values_for(self, task: str, settings: dict[str, Any]) -> dict[str, Any]:
        names = {pattern: name for name, pattern in PATTERNS.items()}
        axis = settings.get("axis", "both" if task == "tile" else "left-right")
        return settings | {"pattern": names[task, axis]}
