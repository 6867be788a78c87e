from pathlib import Path
from typing import Any

import gradio as gr

from sid.ui import controls
from sid.ui.orders import Order
from sid.ui.sizes import FACTORS, RATIOS
from sid.ui.tab import Example, Tab, uploaded


class GenerateTab(Tab):
    title = action = "Generate"
    tasks = ("generate",)
    examples = tuple(
        Example((name,))
        for name in (
            "hills.jpg",
            "peaks.jpg",
            "stream.jpg",
            "dandelions.jpg",
            "brushes.jpg",
            "galaxies.jpg",
        )
    )

    def controls(self) -> dict[str, Any]:
        return {
            "size": controls.size([*FACTORS, *RATIOS]),
            "variation": controls.variation(),
            "count": gr.Slider(
                1,
                8,
                3,
                step=1,
                label="Pictures",
                info="How many per click",
                buttons=[],
                **controls.NARROW,
            ),
        }

    def extras(self) -> dict[str, Any]:
        with gr.Accordion("Mix in more sources", open=False):
            more = gr.File(label="More sources", file_count="multiple", height=160)
        with gr.Accordion("For textures", open=False), gr.Row():
            light = controls.even_light()
            maps = gr.File(label="Maps to match on too", file_count="multiple", height=160)
        return {"more": more, "even_light": light, "maps": maps}

    def order(self, files: dict[str, list[Path]], strokes: Any, values: dict[str, Any]) -> Order:
        files |= {
            "source": files["source"] + uploaded(values["more"]),
            "maps": uploaded(values["maps"]),
        }
        settings = {name: values[name] for name in ("size", "even_light")}
        return Order("generate", files, settings, count=values["count"])
