from pathlib import Path
from typing import Any

import gradio as gr

from sid.ui import controls
from sid.ui.orders import Order
from sid.ui.pane import Slot
from sid.ui.sizes import FACTORS, RATIOS
from sid.ui.strokes import stroke
from sid.ui.tab import Example, Tab, uploaded


class RetargetTab(Tab):
    title = action = "Retarget"
    tasks = ("retarget",)
    slots = (Slot("source", brush="mask"),)
    examples = (
        Example(("hills.jpg",), {"size": "21:9"}, [stroke(0.045, (0.745, 0.47), (0.74, 0.64))]),
        Example(("peaks.jpg",), {"size": "3:1"}),
        Example(
            ("dandelions.jpg",),
            {"size": "1:1"},
            [stroke(0.18, (0.285, 0.34)), stroke(0.03, (0.3, 0.6), (0.3, 1))],
        ),
        Example(("stream.jpg",), {"size": "4:5"}),
        Example(("rocket.jpg",), {"size": "21:9"}, [stroke(0.03, (0.5, 0.3), (0.5, 0.96))]),
    )

    def controls(self) -> dict[str, Any]:
        return {
            "size": controls.size([*RATIOS, *FACTORS], "Shape"),
            "variation": controls.variation(),
        }

    def extras(self) -> dict[str, Any]:
        gr.Markdown("Paint over anything that must stay whole and appear once.")
        return {"mask": controls.file_instead("mask")}

    def order(self, files: dict[str, list[Path]], strokes: Any, values: dict[str, Any]) -> Order:
        files["protect"] = uploaded(values["mask"])
        return Order("retarget", files, {"size": values["size"]}, strokes={"protect": strokes})
