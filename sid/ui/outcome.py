"""The half of a tab that shows results: the picture, its status, the gallery, the inspectors."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import gradio as gr

from sid.errors import InputError
from sid.ui import previews
from sid.ui.events import QUICK, reporting, sentence
from sid.ui.orders import Finished
from sid.ui.process import VIEWS
from sid.ui.streaming import Glimpse

KEPT_RESULTS = 48
SEND = "Send to…"
PICTURE: dict[str, Any] = {
    "interactive": False,
    "buttons": ["fullscreen"],
    "elem_classes": "picture",
}
THUMBNAILS: dict[str, Any] = {
    "show_label": False,
    "allow_preview": False,
    "interactive": False,
    "buttons": [],
    "elem_classes": "strip",
}
Updates = dict[Any, Any]


@dataclass
class History:
    """One visitor's results on one tab, newest first."""

    results: list[Finished] = field(default_factory=list)
    shown: Finished | None = None

    def add(self, result: Finished) -> None:
        self.results = [result, *(each for each in self.results if each.file.exists())][
            :KEPT_RESULTS
        ]

    def current(self) -> Finished:
        if self.shown is None:
            raise InputError("make a picture first")
        return self.shown


def status(message: object = "", share: float | None = None, failed: bool = False) -> str:
    bar = "" if share is None else f'<progress value="{share:.3f}"></progress>'
    return f'<p role="{"alert" if failed else "status"}">{bar}{sentence(message)}</p>'


class Outcome:
    def __init__(self, compares: bool, destinations: Sequence[str]) -> None:
        self.history = gr.State(History())
        self.picture = gr.Image(label="Result", **PICTURE)
        self.slider = None
        if compares:
            self.slider = gr.ImageSlider(
                label="Before and after", slider_position=30, visible="hidden", **PICTURE
            )
        with gr.Row(elem_classes="tight", equal_height=True):
            self.download = gr.DownloadButton(
                "Download", size="sm", interactive=False, min_width=90
            )
            self.send = gr.Dropdown(
                [SEND, *destinations],
                label="Send to",
                container=False,
                interactive=True,
                min_width=150,
            )
            self.seed = gr.Textbox(
                label="Seed",
                placeholder="Seed",
                container=False,
                max_lines=1,
                min_width=110,
                interactive=True,
            )
        self.gallery = gr.Gallery(label="This visit's results", **THUMBNAILS)
        self.status = gr.HTML(status(), elem_classes="status")

    def add_inspectors(self) -> None:
        self.other_files = gr.File(
            label="Companion maps and painted layers", visible=False, interactive=False
        )
        with gr.Accordion("Watch it form", open=False), gr.Row():
            self.step_picture = gr.Image(label="Step", **PICTURE)
            with gr.Column():
                self.step = gr.Slider(
                    1, 2, 1, step=1, label="Scale and step", buttons=[], interactive=True
                )
                self.view = gr.Radio(
                    [(view.capitalize(), view) for view in VIEWS],
                    value="blended",
                    label="View",
                    info="The denoiser's input, its answer, and that over the coarser scale.",
                )
                animate = gr.Button("Make an animation")
                self.animation = gr.File(label="Animation", visible=False, interactive=False)
        with gr.Accordion("Where it came from", open=False), gr.Row():
            self.origins = gr.Image(label="Origin of each pixel", **PICTURE)
            self.key = gr.Image(label="The same colours on the source", **PICTURE)
            self.heat = gr.Image(label="Patch usage", **PICTURE)

        self.gallery.select(reporting(self._pick), self.history, self.outputs, **QUICK)
        gr.on(
            [self.step.input, self.view.input],
            reporting(self._scrub),
            [self.history, self.step, self.view],
            self.step_picture,
            trigger_mode="always_last",
            **QUICK,
        )
        animate.click(reporting(self._animate), [self.history, self.view], self.animation, **QUICK)

    @property
    def outputs(self) -> list[Any]:
        main = [self.picture, self.slider, self.download, self.seed, self.gallery, self.status]
        inside = [
            self.step_picture,
            self.step,
            self.view,
            self.animation,
            self.origins,
            self.key,
            self.heat,
        ]
        return [each for each in (*main, self.other_files, *inside) if each is not None]

    def glimpsed(self, glimpse: Glimpse) -> Updates:
        updates: Updates = {self.status: status(glimpse.activity, glimpse.share)}
        if glimpse.preview:
            updates[self.picture] = gr.update(value=glimpse.preview, label="Result", visible=True)
        if glimpse.preview and self.slider:
            updates[self.slider] = gr.update(visible="hidden")
        return updates

    def listed(self, history: History) -> Updates:
        return {
            self.gallery: gr.update(
                value=[each.thumbnail for each in history.results], selected_index=None
            )
        }

    def summary(self, result: Finished) -> str:
        width, height = result.size
        return status(". ".join([f"{width} × {height}, seed {result.seed}", *result.notices]))

    def shown(self, history: History, result: Finished) -> Updates:
        assert result.recording and result.origins
        if not result.file.exists():
            raise FileNotFoundError
        history.shown, steps, origins = result, len(result.recording.labels), result.origins
        label = "Result, repeated" if result.repeat else "Result"
        visible: Any = "hidden" if self.slider else True
        updates: Updates = {
            self.picture: gr.update(
                value=result.repeat or result.preview, label=label, visible=visible
            ),
            self.download: gr.update(value=result.file, interactive=True),
            self.seed: str(result.seed),
            self.status: self.summary(result),
            self.other_files: gr.update(
                value=list(map(str, result.other_files)) or None, visible=bool(result.other_files)
            ),
            self.step: gr.update(maximum=max(steps, 2), value=steps),
            self.view: "blended",
            self.step_picture: self._scrub(history, steps, "blended"),
            self.animation: gr.update(value=None, visible=False),
            self.origins: gr.update(value=origins.map),
            self.key: gr.update(value=origins.key),
            self.heat: gr.update(
                value=origins.heat, label=f"Patch usage, entropy {origins.entropy:.2f}"
            ),
        }
        if self.slider:
            updates[self.slider] = gr.update(
                value=(str(result.before), str(result.preview)), visible=True
            )
        return updates

    def _pick(self, history: History, event: gr.SelectData) -> Updates:
        return self.shown(history, history.results[event.index])

    def _scrub(self, history: History, step: float, view: str) -> Any:
        result = history.current()
        assert result.recording
        index = min(max(int(step), 1), len(result.recording.labels)) - 1
        image = result.recording.picture(index, view, result.size)
        path = previews.saved(image, result.file.with_name(f"step-{index}-{view}"))
        return gr.update(value=path, label=result.recording.labels[index])

    def _animate(self, history: History, view: str) -> Any:
        result = history.current()
        assert result.recording
        return gr.update(value=str(result.recording.animation(view, result.size)), visible=True)
