"""A tab's controls, which follow from its applications' settings."""

from collections.abc import Iterable, Mapping
from typing import Any

import gradio as gr

from sid.rules import (
    Choice,
    ChoiceOrMask,
    Dimensions,
    Model,
    Number,
    NumberOrChoice,
    Rule,
    SizeOrFactor,
    Switch,
)
from sid.settings import COMMON
from sid.ui.jobs.sizes import ENLARGEMENTS, NAMED_SIZES
from sid.ui.page.tab import Tab

ADVANCED = [name for name in COMMON if name not in ("seed", "variation", "device")]


def main_controls(tab: Tab) -> dict[str, Any]:
    """By the names that the page knows their values by."""
    rules = {name: rule for tool in tab.tools for name, rule in tool.controls.items()}
    rules["variation"] = COMMON["variation"]
    made = {}
    for name in sorted(rules, key=lambda name: isinstance(rules[name], Switch)):
        users = [tool.task for tool in tab.tools if name in tool.controls]
        only = (
            ["only", *(f"for-{task}" for task in users)] if 0 < len(users) < len(tab.tools) else []
        )
        made[name] = _control(name, rules[name], only, **tab.changes.get(name, {}))
    return made | {"seed": _text("seed", COMMON["seed"], placeholder="A new one each time")}


def advanced_controls() -> dict[str, Any]:
    return {
        name: (_text if type(COMMON[name]) is Number else _control)(name, COMMON[name])
        for name in ADVANCED
    }


def style_sheet(tabs: Iterable[Tab]) -> str:
    """Shows the controls that belong to some tools alone."""
    tasks = (tool.task for tab in tabs for tool in tab.tools)
    shown = ", ".join(f'.bench:has([data-tool="{task}"]) .for-{task}' for task in tasks)
    return f"{shown} {{ display: block !important; }}"


def is_typed(name: str, rule: Rule) -> bool:
    """Whether its control holds text."""
    is_slider = type(rule) is Number and rule.default is not None and name not in ADVANCED
    return not (is_slider or isinstance(rule, Switch | Model))


def _control(name: str, rule: Rule, classes: Iterable[str] = (), **changes: Any) -> Any:
    """`changes` are to what Gradio is given."""
    given, offered = _named(name, rule, classes), changes.pop("choices", ())
    kind: Any
    if isinstance(rule, Switch | Model):
        kind, given["value"] = gr.Checkbox, bool(rule.default)
    elif isinstance(rule, Number) and not is_typed(name, rule):
        kind, given["value"], given["step"] = gr.Slider, rule.default, 1 if rule.whole else 0.01
        given |= {"minimum": rule.least, "maximum": rule.most, "buttons": []}
    elif words := _menu(name, rule, offered):
        kind, given["choices"] = gr.Dropdown, [(text, value) for value, text in words.items()]
        given["value"] = rule.default if rule.default in words else next(iter(words))
        if isinstance(rule, ChoiceOrMask):  # the page uses the models unasked
            given["value"] = "default"
        elif type(rule) is not Choice:
            given |= {"allow_custom_value": True, "info": f"{given['info']}. Choose, or type"}
    else:
        kind, given["value"], given["max_lines"] = gr.Textbox, "", 1
    return kind(**given | changes)


def _menu(name: str, rule: Rule, offered: Iterable[str]) -> Mapping[str, str]:
    """The words for each value that can be chosen. Most can also be typed."""
    if isinstance(offered, Mapping):
        return offered
    automatic = {"auto": "Automatic"} if rule.default is None and name not in COMMON else {}
    if isinstance(rule, ChoiceOrMask):
        return {"default": "Automatic", **rule.choices}
    if isinstance(rule, Dimensions):
        return {n: f"{NAMED_SIZES[n]}, {n}" if n in NAMED_SIZES else n for n in offered}
    if isinstance(rule, SizeOrFactor):
        return {str(each): f"{each} times" for each in ENLARGEMENTS}
    if isinstance(rule, NumberOrChoice):
        return dict.fromkeys(offered or ["auto"], "Scale to fit") | {"1": "Keep the scale"}
    if isinstance(rule, Number):
        return automatic | {f"{n:g}": f"{n:g}" for n in (rule.least, rule.most / 2, rule.most)}
    return {**automatic, **rule.choices} if isinstance(rule, Choice) else {}


def _text(name: str, rule: Rule, placeholder: str = "automatic") -> gr.Textbox:
    return gr.Textbox("", max_lines=1, placeholder=placeholder, **_named(name, rule))


def _named(name: str, rule: Rule, classes: Iterable[str] = ()) -> dict[str, Any]:
    return {
        "label": rule.label or name.replace("_", " ").capitalize(),
        "info": rule.effect.removesuffix("."),
        "elem_classes": [f"setting-{name}", *classes],
        "interactive": True,
    }
