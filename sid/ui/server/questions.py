"""Small things that a page asks of the server, outside the queue."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sid.errors import InputError
from sid.imaging.rectify import rectification
from sid.imaging.resize import shrink_size
from sid.patches.source import Source
from sid.planning.config import Config
from sid.planning.resolve import PAPER
from sid.runs.inspection import settings_of
from sid.runs.zooming import anchored_corner, zoom_factor
from sid.settings import TASKS
from sid.ui.jobs import selecting
from sid.ui.jobs.inputs import check_order, job_for
from sid.ui.jobs.sizes import resolve_size
from sid.ui.limits import Limits
from sid.ui.page.messages import UNREADABLE, order_of, settings_from, tool_of
from sid.ui.store.shelf import card_of, picture_at

_answering = threading.Semaphore(2)


def answer(question: str, asked: dict[str, Any], limits: Limits) -> Any:
    answers: dict[str, Callable[[], Any]] = {
        "object": lambda: selecting.area_at(picture_at(asked["key"]), asked["point"], True),
        "colour": lambda: selecting.area_at(picture_at(asked["key"]), asked["point"], False),
        "label": lambda: selecting.label_at(
            asked["strokes"], resolve_size(asked["size"], (0, 0)), asked["point"]
        ),
        "tighten": lambda: selecting.area_within(picture_at(asked["key"]), asked["strokes"]),
        "labels": lambda: selecting.proposed_labels(picture_at(asked["key"])),
        "outline": lambda: _outline(asked),
        "settings": lambda: _resolved_settings(asked, limits),
    }
    try:
        with _answering:
            return answers[question]()
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError(UNREADABLE) from None


def _outline(asked: dict[str, Any]) -> dict[str, Any]:
    """The size that will come out, and how large the source will lie in it, and where."""
    tool, values, own = tool_of(asked), asked["values"], tuple(card_of(asked["key"])["size"])
    task, settings = TASKS[tool.task], settings_from(tool, values)
    given = task.defaults | {n: task.check(n, v) for n, v in settings.items() if n != "size"}
    if given.get("corners"):
        own = rectification(given["corners"], own).new_size
    is_layout = "size" not in task.rules
    asked_size = values.get("size") if is_layout else settings.get("size")
    size = resolve_size(asked_size, own, None if is_layout else tool.task)
    if not tool.frame:
        return {"size": size, "zoom": min(size[0] / own[0], size[1] / own[1]), "corner": (0, 0)}
    source = Source(picture_at(asked["key"]))
    zoom = zoom_factor(given["zoom"], source, size, bool(asked["isProtected"]))
    corner = anchored_corner(given.get("anchor", "centre"), shrink_size(own, 1 / zoom), size)
    return {"size": size, "zoom": zoom, "corner": corner}


def _resolved_settings(asked: dict[str, Any], limits: Limits) -> dict[str, Any]:
    """Those that the paper's preset comes to. Without its inputs or model, a run has Table 1's."""
    order = check_order(replace(order_of(asked), count=1, companions=[], recipe=None), limits)
    task = TASKS[order.task]
    if not task.samples or task.models(order.settings) or order.settings.get("preset") != "paper":
        return {}
    try:
        return settings_of(next(job_for(order, limits).attempts()).run)
    except InputError:
        table = {name: PAPER[name] for name in ("steps", "eta", "patch_size")} | {"rho": Config.rho}
        return {} if order.under else table
