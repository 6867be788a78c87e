"""Controls that several tabs have. Each is known by the name of the setting it gives."""

from collections.abc import Sequence
from typing import Any

import gradio as gr

from sid.rules import Choice
from sid.settings import COMMON

ADVANCED = ("preset", "method", "steps", "eta", "patch_size", "rho", "scales", "latent")
NARROW: dict[str, Any] = {"min_width": 170, "interactive": True}


def size(choices: Sequence[str], label: str = "Size", **more: Any) -> gr.Dropdown:
    info = "Or type one, like 1600x600"
    return gr.Dropdown(
        list(choices), label=label, info=info, allow_custom_value=True, **NARROW, **more
    )


def slider(
    label: str, info: str, value: float = 0.5, most: float = 1, least: float = 0, **more: Any
) -> gr.Slider:
    return gr.Slider(
        least, most, value, step=0.01, label=label, info=info, buttons=[], **NARROW, **more
    )


def variation() -> gr.Slider:
    return slider("Variation", "From close to my picture, to wild")


def even_light() -> gr.Slider:
    return slider("Even light", "Flatten broad light and shade first", 0)


def file_instead(kind: str) -> gr.File:
    with gr.Accordion("Use a file instead of the brush", open=False):
        return gr.File(label=f"A {kind} in the source's shape", height=160)


def advanced() -> dict[str, Any]:
    with gr.Row():
        return {name: _control(name) for name in ADVANCED}


def typed(values: dict[str, Any]) -> dict[str, Any]:
    """The advanced controls' values as settings, less those left alone."""
    settings = {
        name: COMMON[name].parse(value.strip()) if isinstance(value, str) else value
        for name in ADVANCED
        if (value := values[name]) not in (None, "", False, "auto", "default")
    }
    if "variation" in values and settings.get("preset") != "paper":
        settings["variation"] = values["variation"]
    return settings


def _control(name: str) -> Any:
    rule = COMMON[name]
    common: dict[str, Any] = {"info": rule.effect, "min_width": 260, "interactive": True}
    label = name.replace("_", " ").capitalize()
    if name == "latent":
        return gr.Checkbox(label="Latent space", **common)
    if isinstance(rule, Choice):
        return gr.Dropdown(list(rule.choices), label=label, **common)
    return gr.Textbox("", label=label, placeholder="automatic", max_lines=1, **common)
