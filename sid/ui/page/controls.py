"""The kinds of control that tabs have."""

from collections.abc import Mapping, Sequence
from typing import Any

import gradio as gr

from sid.rules import Choice
from sid.settings import COMMON
from sid.ui.jobs.sizes import NAMED_SIZES

ADVANCED = ("preset", "method", "steps", "eta", "patch_size", "rho", "scales", "latent")


def only(*tasks: str) -> dict[str, Any]:
    """For a control that the style sheet shows with some tools alone."""
    return {"elem_classes": ["only", *(f"for-{task}" for task in tasks)]}


def size(choices: Sequence[str], **more: Any) -> gr.Dropdown:
    words = {
        each: f"{NAMED_SIZES[each]}, {each}" if each in NAMED_SIZES else each for each in choices
    }
    return menu("Size", words, info="Or type one, like 1600x600", allow_custom_value=True, **more)


def zoom(fitting: str = "auto", **more: Any) -> gr.Dropdown:
    choices = {fitting: "Scale to fit", "1": "Keep the scale"}
    return menu(
        "Scale", choices, info="Or type a factor, like 0.5", allow_custom_value=True, **more
    )


def menu(label: str, choices: Mapping[str, str], **more: Any) -> gr.Dropdown:
    """`choices` gives the words for each value."""
    pairs = [(words, value) for value, words in choices.items()]
    return gr.Dropdown(pairs, label=label, interactive=True, **more)


def slider(
    label: str,
    info: str,
    value: float = 0.5,
    *,
    least: float = 0,
    most: float = 1,
    step: float = 0.01,
    **more: Any,
) -> gr.Slider:
    return gr.Slider(
        least, most, value, step=step, label=label, info=info, buttons=[], interactive=True, **more
    )


def text(label: str, info: str, value: str = "", **more: Any) -> gr.Textbox:
    return gr.Textbox(value, label=label, info=info, max_lines=1, interactive=True, **more)


def switch(label: str, info: str, task: str, on: bool = False) -> gr.Checkbox:
    return gr.Checkbox(on, label=label, info=info, interactive=True, **only(task))


def invert(*tasks: str) -> gr.Checkbox:
    info = "For a mask file, attached below the examples"
    return gr.Checkbox(
        label="Invert the mask", info=info, interactive=True, **(only(*tasks) if tasks else {})
    )


def variation() -> gr.Slider:
    return slider("Variation", "From close to my picture, to wild", elem_classes="variation")


def even_light(**more: Any) -> gr.Slider:
    return slider("Even light", "Flatten broad light and shade first", 0, **more)


def seed() -> gr.Textbox:
    return text("Seed", "The same one gives the same picture", placeholder="A new one each time")


def advanced_controls() -> dict[str, Any]:
    return {name: _advanced_control(name) for name in ADVANCED}


def _advanced_control(name: str) -> Any:
    rule, label = COMMON[name], name.replace("_", " ").capitalize()
    if name == "latent":
        return gr.Checkbox(label="Latent space", info=rule.effect, interactive=True)
    if isinstance(rule, Choice):
        return gr.Dropdown(list(rule.choices), label=label, info=rule.effect, interactive=True)
    return text(label, rule.effect, placeholder="automatic", elem_classes=f"setting-{name}")
