"""One tab: the stage, which the page's script draws, and Gradio's controls and queue around it."""

import json
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

import gradio as gr

from sid.errors import InputError
from sid.rules import MOST_POINTS_GIVEN, Number
from sid.settings import COMMON, ROLES, TASKS
from sid.styles.collection import collection
from sid.ui.jobs import strokes
from sid.ui.jobs.orders import Progress
from sid.ui.jobs.selecting import LABEL_COLOURS
from sid.ui.jobs.sizes import ENLARGEMENTS
from sid.ui.jobs.stopping import stop_signal
from sid.ui.jobs.streaming import stream
from sid.ui.limits import Limits
from sid.ui.page import controls
from sid.ui.page.api import concurrency, visitor_of
from sid.ui.page.messages import order_of
from sid.ui.page.tab import COMPANIONS, Example, Tab, Tool, in_pixels
from sid.ui.store import shelf, thumbnails
from sid.ui.wording import in_page_words

# Gradio supplies `element`, `props`, `trigger` and `watch`. It draws a component afresh when its
# value changes, so news comes to the wire, and never to the stage beside it.
MOUNT = """
import(new URL("sid/script/main.js", location.origin + location.pathname.replace(/\\/?$/, "/")))
  .then(({ mount }) => mount(element.closest(".bench"), JSON.parse(props.config), {
    submit: (asked) => trigger("submit", asked),
    setControls: () => trigger("apply"),
    listen: (hear) => watch("value", () => hear(props.value)),
  }), () => {
    element.closest(".bench").querySelector(".stage").textContent =
      "The page's script could not be loaded. Behind a proxy's sub-path, pass on all of that, " +
      "and start sid with GRADIO_ROOT_PATH.";
  });
"""
ASKED = (
    *("run", "tab", "tool", "values", "pictures", "files", "strokes", "recipe"),
    *("mend", "seed", "again", "preset"),
)
PRIVATE: dict[str, Any] = {"api_visibility": "private", "show_progress": "hidden"}


def add_workbench(tab: Tab, limits: Limits) -> dict[str, Any]:
    """Returns all that the page is told of the tab."""
    with gr.Row(elem_classes="bench"):
        gr.HTML(
            html_template='<div class="stage"></div>',
            js_on_load="",
            apply_default_css=False,
            elem_classes="stage-box",
        )
        with gr.Column(min_width=260, elem_classes="side"):
            named = controls.main_controls(tab)
            with gr.Accordion("Advanced", open=False):
                named |= controls.advanced_controls()
            config = _config(tab, {name: each.value for name, each in named.items()}, limits)
            wire = gr.HTML(
                html_template="", js_on_load=MOUNT, elem_classes="wire", config=json.dumps(config)
            )
        gr.HTML(
            html_template='<div class="stage below"></div>',
            js_on_load="",
            apply_default_css=False,
            elem_classes="stage-box below-box",
        )

    bench, fields = f"sidBenches[{json.dumps(tab.title)}]", list(named.values())
    gr.on(
        [each.change for each in fields],
        None,
        fields,
        js=f"(...values) => {{ globalThis.sidBenches && {bench}?.controls.read(values); }}",
        **PRIVATE,
    )
    wire.apply(None, None, fields, js=f"() => {bench}.controls.list", **PRIVATE)
    wire.submit(
        _reporter(limits), None, wire, trigger_mode="multiple", **PRIVATE, **concurrency(limits)
    ).failure(None, js=f"() => {{ {bench}.runs.lost(); }}", **PRIVATE)
    return config


def _reporter(limits: Limits) -> Any:
    def report(event: gr.EventData, request: gr.Request) -> Iterator[dict[str, Any]]:
        """Each piece of news holds all that is finished, because the page may skip some."""
        asked = {name: getattr(event, name) for name in ASKED if hasattr(event, name)}
        news: dict[str, Any] = {"run": asked.get("run"), "results": []}
        try:
            visitor = visitor_of(request, getattr(event, "browser", None))
            order = replace(order_of(asked), visitor=visitor)
            with closing(stream(order, limits, stop_signal(news["run"]))) as updates:
                for update in updates:
                    if isinstance(update, Progress):
                        frame = update.preview and thumbnails.encode_image(update.preview).url
                        yield news | {
                            "share": update.share,
                            "activity": update.activity,
                            "frame": frame,
                        }
                    else:
                        news["results"] = [*news["results"], update.card]
                        yield dict(news)
        except InputError as error:
            news["error"] = in_page_words(str(error))
        yield news | {"isOver": True}

    return report


def _config(tab: Tab, values: dict[str, Any], limits: Limits) -> dict[str, Any]:
    return {
        "title": tab.title,
        "slots": tab.slots,
        "inPlace": tab.in_place,
        "needsModel": tab.needs_model,
        "showsExamples": not (tab.in_place or tab.needs_model),
        "labelColours": LABEL_COLOURS,
        "tools": [_tool(each) for each in tab.tools],
        "examples": [_example(each) for each in tab.examples],
        "styles": [
            shelf.style_card(each)
            for each in sorted(collection().references, key=lambda each: -each.prior)
            if "style" in tab.slots
        ],
        "values": values,
        "enlargements": ENLARGEMENTS,
        "lists": ["more", *COMPANIONS, *(name for name, role in ROLES.items() if role.is_list)],
        "widestBrush": 2 * strokes.WIDEST_RADIUS,
        "mostPoints": MOST_POINTS_GIVEN,
        "mostPixels": limits.max_pixels,
        "megabytes": limits.max_upload_mb,
    }


def _tool(tool: Tool) -> dict[str, Any]:
    sliders = [name for name, rule in tool.controls.items() if type(rule) is Number]
    return {name: value for name, value in vars(tool).items() if name != "own_controls"} | {
        "files": tool.files,
        "symmetries": [vars(each) for each in tool.symmetries],
        "samples": TASKS[tool.task].samples,
        "isSized": tool.aliases.get("size", "size") in tool.controls,
        "takesSubjects": "subjects" in tool.controls,
        "takesLines": tool.takes_lines,
        "offersShadows": "shadows" in TASKS[tool.task].rules,
        "settings": [*(name for name in tool.controls if name not in tool.own_controls), *COMMON],
        "straightens": "corners" in tool.controls,
        "previewed": ["variation", *(name for name in sliders if name not in tool.own_controls)],
    }


def _example(example: Example) -> dict[str, Any]:
    cards = [shelf.example_card(shelf.ASSETS / file) for file in example.files]
    painted = {role: in_pixels(each, cards[0]["size"]) for role, each in example.strokes.items()}
    return {"cards": cards, "values": example.values, "tool": example.tool, "strokes": painted}
