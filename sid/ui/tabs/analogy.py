from pathlib import Path
from typing import Any

from sid.ui import controls
from sid.ui.orders import Order
from sid.ui.pane import Slot
from sid.ui.sizes import SAME
from sid.ui.tab import Example, Tab


class AnalogyTab(Tab):
    title = "Structural analogy"
    action = "Rebuild it in that style"
    tasks = ("analogy",)
    slots = (Slot("structure"), Slot("style"))
    compares = True
    examples = (
        Example(("letter.png", "dandelions.jpg")),
        Example(("peaks.jpg", "hills.jpg")),
        Example(("letter.png", "gravel.png")),
        Example(("letter.png", "brushes.jpg")),
        Example(("letter.png", "stream.jpg")),
    )

    def controls(self) -> dict[str, Any]:
        return {
            "strength": controls.slider(
                "Strength", "From tracing the structure, to following the style"
            ),
            "size": controls.size([SAME, "Twice as large"]),
        }

    def order(self, files: dict[str, list[Path]], strokes: Any, values: dict[str, Any]) -> Order:
        return Order("analogy", files, {name: values[name] for name in ("strength", "size")})
