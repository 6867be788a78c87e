from pathlib import Path
from typing import Any

import gradio as gr

from sid.settings import ANCHORS, TASKS
from sid.ui import controls
from sid.ui.events import QUICK
from sid.ui.orders import Order
from sid.ui.pane import Brush, Slot
from sid.ui.sizes import FACTORS, SAME
from sid.ui.strokes import stroke
from sid.ui.tab import Example, Tab, uploaded

MODES = {
    "remove": "Remove what I paint",
    "move": "Move what I paint",
    "keep": "Keep what I paint",
    "harmonize": "Paint and harmonize",
    "extend": "Extend the canvas",
}
FIR = [stroke(0.045, (0.745, 0.47), (0.74, 0.64))]


class PaintingTab(Tab):
    title = "ROI painting"
    action = "Apply"
    tasks = tuple(MODES)
    slots = (Slot("source", brush="mask"),)
    examples = (
        Example(("hills.jpg",), {"mode": "remove"}, FIR),
        Example(("dandelions.jpg",), {"mode": "keep"}, [stroke(0.18, (0.285, 0.34))]),
        Example(
            ("peaks.jpg",),
            {"mode": "harmonize"},
            [stroke(0.035, (0.55, 0.85), (0.7, 0.8), (0.85, 0.86), colour="#e6e8f0")],
        ),
        Example(("stream.jpg",), {"mode": "extend"}),
        Example(("rocket.jpg",), {"mode": "remove"}, [stroke(0.03, (0.5, 0.3), (0.5, 0.96))]),
    )

    def controls(self) -> dict[str, Any]:
        modes = [(label, task) for task, label in MODES.items()]
        anchors = [(anchor.replace("-", " ").capitalize(), anchor) for anchor in ANCHORS]
        return {
            "mode": gr.Dropdown(modes, label="Mode", info="Paint on the source", **controls.NARROW),
            "variation": controls.variation(),
            "grow": gr.Slider(
                0,
                50,
                0,
                step=1,
                label="Grow",
                info="Pixels to add around it",
                buttons=[],
                **controls.NARROW,
            ),
            "offset": gr.Textbox(
                "100,0",
                label="Offset",
                info="Pixels across, and down",
                visible=False,
                **controls.NARROW,
            ),
            "strength": controls.slider(
                "Strength", "From tracing my strokes, to reinterpreting them", visible=False
            ),
            "size": controls.size([name for name in FACTORS if name != SAME], visible=False),
            "anchor": gr.Dropdown(
                anchors,
                value="centre",
                label="Position",
                info="Where the original sits",
                visible=False,
                **controls.NARROW,
            ),
        }

    def extras(self) -> dict[str, Any]:
        return {"file": controls.file_instead("mask, or to harmonize an edited picture,")}

    def brush(self, values: dict[str, Any]) -> Brush:
        brushes: dict[str, Brush] = {"harmonize": "paint", "extend": "none"}
        return brushes.get(values["mode"], "mask")

    def connect(self, controls: dict[str, Any], pane: Any) -> None:
        optional = ("variation", "grow", "offset", "strength", "size", "anchor")

        def switch(mode: str, shown: dict[str, Any]) -> list[Any]:
            wanted = {*TASKS[mode].rules, *["variation"] * (mode in ("remove", "keep"))}
            visibility = [gr.update(visible=name in wanted) for name in optional]
            return [shown | {"brush": self.brush({"mode": mode})}, *visibility]

        outputs = [pane, *(controls[name] for name in optional)]
        controls["mode"].change(switch, [controls["mode"], pane], outputs, **QUICK)

    def order(self, files: dict[str, list[Path]], strokes: Any, values: dict[str, Any]) -> Order:
        task = values["mode"]
        settings = {name: values[name] for name in TASKS[task].rules}
        if task == "extend":
            return Order(task, files, settings)
        role = TASKS[task].pictures[1]
        return Order(
            task, files | {role: uploaded(values["file"])}, settings, strokes={role: strokes}
        )

    def values_for(self, task: str, settings: dict[str, Any]) -> dict[str, Any]:
        offset = {"offset": "{},{}".format(*settings["offset"])} if task == "move" else {}
        return settings | offset | {"mode": task}
