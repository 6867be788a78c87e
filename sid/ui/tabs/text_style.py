from pathlib import Path
from typing import Any

import gradio as gr

from sid.errors import InputError
from sid.ui import controls
from sid.ui.orders import Order
from sid.ui.pane import Slot
from sid.ui.tab import Example, Tab, uploaded


class TextStyleTab(Tab):
    title = "Text style"
    action = "Restyle"
    tasks = ("stylize",)
    slots = (Slot("source", brush="mask"),)
    compares = True
    examples = (
        Example(("rocket.jpg",), {"prompt": "Van Gogh"}),
        Example(("dandelions.jpg",), {"prompt": "stained glass"}),
        Example(("hills.jpg",), {"prompt": "a Monet painting"}),
        Example(("stream.jpg",), {"prompt": "a Japanese woodblock print"}),
    )

    def controls(self) -> dict[str, Any]:
        info = "An artist, a medium or a mood"
        return {
            "prompt": gr.Textbox(
                "Van Gogh", label="Prompt", info=info, max_lines=1, **controls.NARROW
            ),
            "strength": controls.slider("Strength", "How hard the prompt pushes", 1, most=2),
            "fill": controls.slider("Coverage", "How much of the picture changes", least=0.01),
        }

    def extras(self) -> dict[str, Any]:
        gr.Markdown(
            "Paint a region to restyle only that. This tab needs CLIP: unless the server has it, "
            "the first run downloads about 600 MB. Without a GPU a run takes up to half a minute."
        )
        return {"mask": controls.file_instead("mask")}

    def order(self, files: dict[str, list[Path]], strokes: Any, values: dict[str, Any]) -> Order:
        if not (values["prompt"] or "").strip():
            raise InputError("type a prompt first")
        files["mask"] = uploaded(values["mask"])
        settings = {name: values[name] for name in ("prompt", "strength", "fill")}
        return Order("stylize", files, settings, strokes={"mask": strokes})
