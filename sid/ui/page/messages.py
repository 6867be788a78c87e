"""Between a page's controls and an order, both ways. Nothing that a page sends is trusted."""

import json
from dataclasses import replace
from typing import Any, Literal

from sid.errors import InputError
from sid.rules import Corners, Dimensions, Number, SizeOrFactor, Text, check_value
from sid.runs.recipe import Recipe
from sid.settings import BY_REFERENCE_ONLY, COMMON, TASKS, styling_method
from sid.ui.jobs.orders import Order
from sid.ui.jobs.sizes import FACTORS, SAME
from sid.ui.page.controls import is_typed
from sid.ui.page.tab import Tab, Tool
from sid.ui.page.tabs import TABS
from sid.ui.store.shelf import DAMAGED, card_of, folder_of, picture_at

UNREADABLE = "the page sent something that could not be read; reload it"
LEFT_ALONE = (None, "", "auto", "default")
# These take the place of what a preset would choose.
OVERRIDING = "variation", "method", "steps", "eta", "patch_size", "rho", "scales", "latent"
# Each mend replays those before it.
MOST_MENDS = 64


def order_of(asked: Any) -> Order:
    """`asked` is a run as the page describes it, or an earlier one with a mend or a preset."""
    try:
        under, made = None, asked.get("mend") or asked.get("again")
        if "mend" in asked:
            under = asked["mend"]
            earlier = asked_for(under)
            mends = [*earlier.get("mends", []), asked["strokes"]]
            asked = {"mend_seed": asked["seed"]} | earlier | {"mends": mends}
        if "again" in asked:
            earlier = asked_for(asked["again"])
            asked = earlier | {"values": _with_preset(earlier, asked["preset"])}
        order = _order(asked, under)
        return replace(order, symmetry=picture_at(made).symmetry) if made else order
    except (AttributeError, KeyError, StopIteration, TypeError):
        raise InputError(UNREADABLE) from None


def _with_preset(earlier: dict[str, Any], preset: Any) -> dict[str, Any]:
    """Its values, less any of the visitor's own that would take the place of the preset's."""
    if not TASKS[earlier["tool"]].samples:
        raise InputError(f"no setting makes a difference to {tool_of(earlier).label}")
    kept = {name: each for name, each in earlier["values"].items() if name not in OVERRIDING}
    return kept | {"preset": preset}


def origin_of(key: object, title: object) -> dict[str, Any]:
    """What made a result, as a page's document has it. Of an enlargement, only its source."""
    asked = asked_for(key)
    pictures = {slot: card_of(each) for slot, each in asked["pictures"].items()}
    if asked["tab"] != title:
        return {"pictures": {TABS[str(title)].slots[0]: pictures["source"]}, "values": {}}
    values = asked["values"]
    return {
        "tool": asked["tool"],
        "pictures": pictures,
        "files": {role: list(map(card_of, keys)) for role, keys in asked["files"].items()},
        "strokes": asked["strokes"],
        "layout": card_of(key)["size"],
        # Less those that were written for that one result, which Same seed takes from its card.
        "values": {name: values[name] for name in values.keys() - {"seed", "count", "set_seed"}},
        "last": None if asked.get("mends") else asked,
    }


def asked_for(key: object) -> dict[str, Any]:
    """What makes that result again."""
    file = folder_of(key) / "asked.json"
    if not file.exists():
        raise InputError("that picture is not a result")
    try:
        return json.loads(file.read_text("utf-8"))
    except ValueError:
        raise InputError(DAMAGED) from None


def tool_of(asked: dict[str, Any]) -> Tool:
    return {tool.task: tool for tool in TABS[asked["tab"]].tools}[asked["tool"]]


def _order(asked: dict[str, Any], under: str | None) -> Order:
    tab, tool = TABS[asked["tab"]], tool_of(asked)
    values, attached = asked["values"], asked["files"]
    files: dict[str, list[Any]] = {slot: [asked["pictures"][slot]] for slot in tab.slots}
    files |= {role: list(attached.get(role, [])) for role in tool.files}
    for key in (key for keys in files.values() for key in keys):
        folder_of(key)
    files[tab.slots[0]] += files.pop("more", [])
    kinds = {"companions": None, "normals": "normal"}
    companions = [(key, kind) for role, kind in kinds.items() for key in files.pop(role, [])]
    if tool.carries_maps:
        maps = card_of(files["source"][0]).get("maps", [])
        companions += [(each["key"], each.get("kind")) for each in maps]
    if "steers" in tool.controls and values.get("steers"):
        files["maps"] = [key for key, _ in companions]
    for name, rule in tool.controls.items():
        if isinstance(rule, Text) and rule.example and not str(values.get(name) or "").strip():
            raise InputError(f"type a {name} first")
    if tool.frame == "anchored" and values.get("size") == SAME:
        raise InputError("drag an edge of the frame outwards first, or choose a size")
    mends = list(asked.get("mends", []))
    check_value("the number of mended spots", len(mends), Number("", 0, MOST_MENDS, whole=True))
    roles = [tool.role or "avoid", *["labels"] * (tool.paint == "labels")]
    roles += ["avoid"] * ("style" in tab.slots)  # whose strokes lie on another picture
    roles += ["subjects"] * tool.shows_subjects
    if not files.get(tool.role or "") or tool.paint != "mask":  # strokes have a button for it
        values = values | {"invert": False}
    settings = settings_from(tool, values)
    count = values.get("count", 1) if "count" in tool.controls else 1
    set_seed = values.get("set_seed", settings.get("seed") if count != 1 else None)
    if set_seed is not None:
        set_seed = check_value("seed", set_seed, COMMON["seed"])
    return Order(
        tool.task,
        files,
        settings,
        {role: asked["strokes"].get(role, []) for role in roles},
        count,
        companions,
        Recipe.from_json(asked["recipe"]) if asked.get("recipe") else None,
        redo_strokes=mends,
        redo_seed=asked.get("mend_seed"),
        asked={name: value for name, value in asked.items() if name not in ("run", "recipe")},
        under=under or (files["source"][0] if tab.in_place else None),
        lines=list(asked["strokes"].get("lines", [])) if tool.takes_lines else [],
        more_sizes=list(values.get("more_sizes") or []) if "more_sizes" in tool.controls else [],
        set_seed=set_seed if "borders" in TASKS[tool.task].roles else None,
        uses_models=_use_of_models(tool, values),
        layout=values.get("size") if tool.paint == "labels" else None,
    )


def _use_of_models(
    tool: Tool, values: dict[str, Any]
) -> Literal["never", "if seen", "if loadable"]:
    is_blind = (
        values.get("preset") == "paper" or values.get("latent") or values.get("by") == "gradient"
    )
    if is_blind or "subjects" not in tool.controls or values.get("subjects") != "default":
        return "never"
    return "if loadable" if tool.shows_subjects else "if seen"


def settings_from(tool: Tool, values: dict[str, Any]) -> dict[str, Any]:
    rules, settings = TASKS[tool.task].rules | COMMON, {}
    for name, rule in rules.items():
        value = values.get(tool.aliases.get(name, name))
        value = value.strip() if isinstance(value, str) else value
        is_literal = (isinstance(rule, Text) and rule.example) or (name, value) == ("zoom", "auto")
        if is_literal or (value not in LEFT_ALONE and (value is not False or rule.default)):
            settings[name] = rule.parse(value) if isinstance(value, str) else value
    if settings.get("preset") == "paper":
        settings.pop("variation", None)
    if "by" in rules and styling_method(settings) == "gradient":  # their controls are then idle
        settings = {name: each for name, each in settings.items() if name not in BY_REFERENCE_ONLY}
    if "folds" in rules:  # the one leaves the other idle
        settings.pop("axis" if "folds" in settings else "mirrored", None)
    # A border that is measured by the source would be lost if the source were fitted to it.
    if (
        tool.frame == "anchored"
        and values["size"] in list(FACTORS)
        and settings.get("zoom") == "fit"
    ):
        del settings["zoom"]
    return settings


def controls_for(recipe: Recipe, title: object) -> dict[str, Any]:
    """The tool and the values that give a recipe's settings. Other controls keep their defaults."""
    tab, tool = _home_of(recipe.task)
    if tab.title != title:
        raise InputError(
            f"that result was made under {tab.label or tab.title}; load it on that tab"
        )
    values: dict[str, Any] = {"size": SAME, "count": 1, "seed": str(recipe.seed)}
    arguments = dict(recipe.arguments)
    lines = arguments.pop("lines", None) or []
    for name, value in arguments.items():
        rule = (TASKS[recipe.task].rules | COMMON)[name]
        if isinstance(rule, Corners):
            value = " ".join(f"{across:g},{down:g}" for across, down in value)
        if isinstance(value, tuple):
            value = ("x" if isinstance(rule, Dimensions | SizeOrFactor) else ",").join(
                map(str, value)
            )
        if is_typed(name, rule) and not isinstance(value, str):
            value = str(value).removesuffix(".0")
        values[tool.aliases.get(name, name)] = value
    if "latent" in recipe.supplied:
        values["latent"] = True
    if "steers" in tool.controls:
        values["steers"] = "maps" in recipe.inputs
    message = f"Settings loaded. Give the same pictures and press {tool.action}."
    if recipe.redone:
        message += " Its mended spots are not in the file, so brush over them again."
    if lines or "corners" in values:
        message += " What it marks lies on this picture, so with another, load the settings again."
    loaded = {"tool": tool.task, "values": values, "lines": lines}
    return loaded | {"recipe": recipe.to_json(), "message": message}


def _home_of(task: str) -> tuple[Tab, Tool]:
    return next((tab, tool) for tab in TABS.values() for tool in tab.tools if tool.task == task)
