"""A tab's input picture.

Gradio's own image components show the uploaded file as it is, or re-encode it at 8 bits. This one
keeps the file on the server for our reader, and shows and paints on what that reader sees.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote

import gradio as gr
from PIL import Image

from sid.images.limits import pixel_limit
from sid.images.read import read_picture
from sid.ui import previews
from sid.ui.events import QUICK, reporting
from sid.ui.limits import Limits
from sid.ui.storage import new_folder

Brush = Literal["none", "mask", "paint"]

_HERE = Path(__file__).parent
# A wheel carries the examples inside the package; a checkout and a Space have them beside it.
ASSETS = next(
    path for path in (_HERE.parent / "assets", _HERE.parents[1] / "assets") if path.is_dir()
)


@dataclass(frozen=True)
class Slot:
    role: str
    brush: Brush = "none"


class Pane:
    def __init__(self, slot: Slot, example: str, strokes: Sequence[Any], limits: Limits) -> None:
        self.slot, self._limits = slot, limits
        self.file = gr.State(ASSETS / example)
        with gr.Column(elem_classes="slot", min_width=140):
            self.view = gr.HTML(
                self.example(example, strokes, slot.brush)[1],
                html_template=(_HERE / "pane.html").read_text("utf-8"),
                js_on_load=(_HERE / "pane.js").read_text("utf-8"),
                apply_default_css=False,
                elem_classes="pane",
            )
            button = gr.UploadButton(f"Upload or drop a {slot.role}", size="sm")
        button.upload(reporting(self.load), [button, self.view], self.outputs, **QUICK)

    @property
    def outputs(self) -> list[Any]:
        return [self.file, self.view]

    def example(
        self, name: str, strokes: Sequence[Any], brush: Brush
    ) -> tuple[Path, dict[str, Any]]:
        with Image.open(ASSETS / name) as image:
            return ASSETS / name, self._value(ASSETS / name, image.size, strokes, brush)

    def load(self, file: str | Path, shown: dict[str, Any]) -> tuple[Path, dict[str, Any]]:
        with pixel_limit(self._limits.max_pixels):
            picture = read_picture(file, self.slot.role, may_have_gaps=True)
        preview = previews.saved(
            previews.displayed(picture, previews.SCREEN_SIDE), new_folder() / "source"
        )
        return Path(file), self._value(preview, picture.size, [], shown["brush"])

    def _value(
        self, preview: Path, size: Any, strokes: Sequence[Any], brush: Brush
    ) -> dict[str, Any]:
        return {
            "image": f"gradio_api/file={quote(preview.as_posix())}",
            "size": list(size),
            "strokes": list(strokes),
            "brush": brush,
            "label": self.slot.role.capitalize(),
        }
