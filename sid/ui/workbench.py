"""The layout and behaviour that every tab shares."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import gradio as gr

from sid.errors import InputError
from sid.runs.recipe import Recipe
from sid.settings import COMMON
from sid.ui import controls
from sid.ui.api import WORK_QUEUE
from sid.ui.events import QUICK, reporting
from sid.ui.limits import Limits
from sid.ui.orders import Order
from sid.ui.outcome import THUMBNAILS, Outcome, Updates, status
from sid.ui.pane import ASSETS, Pane
from sid.ui.streaming import Glimpse, stream
from sid.ui.tab import Tab, uploaded


class Workbench:
    def __init__(self, tab: Tab, destinations: Sequence[str], limits: Limits) -> None:
        self.tab, self.limits, first = tab, limits, tab.examples[0]
        with gr.Row():
            with gr.Column(min_width=300, elem_classes="tight"):
                with gr.Row(elem_classes="tight"):
                    pairs = zip(tab.slots, first.files, strict=True)
                    self.panes = [Pane(slot, file, first.strokes, limits) for slot, file in pairs]
                thumbnails = [str(ASSETS / example.files[-1]) for example in tab.examples]
                examples = gr.Gallery(thumbnails, label="Examples", **THUMBNAILS)
            with gr.Column(min_width=300, elem_classes="tight"):
                self.outcome = Outcome(tab.compares, destinations)
        with gr.Row(elem_classes="controls", equal_height=True):
            with gr.Column(scale=3, min_width=300), gr.Row():
                self.controls = tab.controls()
            with gr.Column(min_width=280, elem_classes="tight"):
                self.start = gr.Button(tab.action, variant="primary")
                with gr.Row(elem_classes="tight"):
                    again = gr.Button("Same seed", size="md", min_width=90)
                    stop = gr.Button("Stop", size="md", variant="stop", min_width=90)
        self.controls |= tab.extras()
        self.outcome.add_inspectors()
        with gr.Accordion("Advanced", open=False):
            self.controls |= controls.advanced()
            self.controls["avoid"] = gr.File(
                label="A mask of what no patch may come from", height=120
            )
            recipe_file = gr.UploadButton("Load the settings from a saved result", size="sm")
        self.recipe = gr.State(None)
        self.resettable = {k: c for k, c in self.controls.items() if not isinstance(c, gr.File)}
        tab.connect(self.controls, self.panes[0].view)

        pictures = [output for pane in self.panes for output in pane.outputs]
        inputs = {
            *pictures,
            *self.controls.values(),
            self.outcome.history,
            self.outcome.seed,
            self.recipe,
        }
        runs: list[Any] = [
            button.click(
                partial(self._run, same_seed=button is again),
                inputs,
                [*self.outcome.outputs, self.start],
                api_visibility="private",
                show_progress="minimal",
                show_progress_on=self.outcome.status,
                concurrency_id=WORK_QUEUE,
                concurrency_limit=limits.workers,
            )
            for button in (self.start, again)
        ]
        stop.click(lambda: status("Stopped"), None, self.outcome.status, cancels=runs, **QUICK)
        settable = list(self.resettable.values())
        examples.select(self._load_example, None, [*pictures, *settable, self.recipe], **QUICK)
        recipe_outputs = [*settable, self.outcome.seed, self.outcome.status, self.recipe]
        recipe_file.upload(reporting(self._load_recipe), recipe_file, recipe_outputs, **QUICK)

    def _run(self, inputs: dict[Any, Any], same_seed: bool) -> Iterator[Updates]:
        outcome, first = self.outcome, None
        history = inputs[outcome.history]
        try:
            with closing(stream(self._order(inputs, same_seed), self.limits)) as updates:
                for update in updates:
                    if isinstance(update, Glimpse):
                        yield outcome.glimpsed(update)
                        continue
                    history.add(update)
                    shown = {} if first else outcome.shown(history, update)
                    first = first or update
                    yield (
                        shown
                        | outcome.listed(history)
                        | {
                            outcome.status: outcome.summary(first),
                            self.start: "Again with a new seed",
                        }
                    )
        except InputError as error:
            yield {outcome.status: status(error, failed=True)}

    def _order(self, inputs: dict[Any, Any], same_seed: bool) -> Order:
        values = {name: inputs[control] for name, control in self.controls.items()}
        files = {pane.slot.role: [inputs[pane.file]] for pane in self.panes}
        files["avoid"] = uploaded(values["avoid"])
        order = self.tab.order(files, inputs[self.panes[0].view]["strokes"], values)
        order = replace(order, settings=order.settings | controls.typed(values))
        if not same_seed:
            return order
        typed_seed = (inputs[self.outcome.seed] or "").strip()
        if not typed_seed:
            raise InputError("there is no seed to use again yet; make a picture, or type one")
        seed, recipe = COMMON["seed"].parse(typed_seed), inputs[self.recipe]
        recipe = recipe if recipe and recipe.seed == seed else None
        return replace(order, settings=order.settings | {"seed": seed}, count=1, recipe=recipe)

    def _load_example(self, event: gr.SelectData) -> Updates:
        example = self.tab.examples[event.index]
        defaults = {name: control.value for name, control in self.resettable.items()}
        brush = self.tab.brush(defaults | example.values)
        updates: Updates = {self.controls[name]: value for name, value in example.values.items()}
        for pane, file in zip(self.panes, example.files, strict=True):
            updates |= zip(pane.outputs, pane.example(file, example.strokes, brush), strict=True)
        return updates | {self.recipe: None}

    def _load_recipe(self, file: str) -> Updates:
        recipe = Recipe.read(file)
        if recipe.task not in self.tab.tasks:
            raise InputError(f"that result was made by {recipe.task}; load it on that tab")
        values = self.tab.values_for(recipe.task, {"size": "Same size", **recipe.settings})
        if isinstance(values["size"], tuple):
            values["size"] = "{}x{}".format(*values["size"])
        updates: Updates = {}
        for name, control in self.resettable.items():
            value = values.get(name, control.value)
            updates[control] = str(value) if isinstance(control, gr.Textbox) else value
        if "latent" in recipe.supplied:
            updates[self.controls["latent"]] = True
        message = "Settings loaded. Give the same inputs and press Same seed."
        return updates | {
            self.outcome.seed: str(recipe.seed),
            self.outcome.status: status(message),
            self.recipe: recipe,
        }
