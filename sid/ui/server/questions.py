"""Small things that a page asks of the server, outside the queue."""

import threading
from collections.abc import Callable
from typing import Any

from PIL import Image

from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.planning.config import Config
from sid.planning.resolve import PAPER
from sid.rules import check_value
from sid.runs.inspection import settings_of
from sid.settings import SELECTING, TASKS
from sid.ui.jobs import selecting, things
from sid.ui.jobs.inputs import check_order, job_for, without_waiting
from sid.ui.jobs.looking import BACKGROUND
from sid.ui.jobs.selecting import Rings
from sid.ui.jobs.sizes import resolve_size
from sid.ui.jobs.swatches import swatch
from sid.ui.limits import Limits
from sid.ui.page.messages import UNREADABLE, order_of, origin_of, settings_from, tool_of
from sid.ui.server.outlines import outline
from sid.ui.store.shelf import card_of, picture_at

_answering = threading.Semaphore(2)


def answer(question: str, asked: dict[str, Any], limits: Limits) -> Any:
    answers: dict[str, Callable[[], Any]] = {
        "look": lambda: _look(picture_at(asked["key"]), limits),
        "object": lambda: _object(picture_at(asked["key"]), asked, limits),
        "named": lambda: _named(picture_at(asked["key"]), asked, limits),
        "colour": lambda: selecting.area_at(picture_at(asked["key"]), asked["point"], False),
        "label": lambda: selecting.label_at(
            asked["strokes"], resolve_size(asked["size"], (0, 0)), asked["point"]
        ),
        "tighten": lambda: _tighten(picture_at(asked["key"]), asked, limits),
        "labels": lambda: selecting.proposed_labels(picture_at(asked["key"])),
        "shadow": lambda: selecting.shadow_joined(picture_at(asked["key"]), asked["strokes"]),
        "origin": lambda: origin_of(asked["key"], asked["tab"]),
        "outline": lambda: outline(asked, limits),
        "settings": lambda: _resolved_settings(asked, limits),
    }
    try:
        with _answering:
            return answers[question]()
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError(UNREADABLE) from None


def swatch_of(asked: dict[str, Any]) -> Image.Image:
    try:
        tool, key = tool_of(asked), card_of(asked["key"])["key"]
        values = dict(tool.symmetries[asked["number"]].values, corners=asked["corners"])
    except (IndexError, KeyError, TypeError):
        raise InputError(UNREADABLE) from None
    given = {n: TASKS[tool.task].check(n, v) for n, v in settings_from(tool, values).items()}
    return swatch(key, given.pop("corners", None), tool.task, tuple(given.items()))


def _look(picture: Picture, limits: Limits) -> dict[str, Any]:
    """How far the models are with it. Asking starts them."""
    if BACKGROUND.has_seen(picture, limits):
        return {"state": "seen"}
    if (readiness := BACKGROUND.readiness(limits)) not in ("ready", "to download"):
        return {"state": "blind"}
    BACKGROUND.show(picture)
    return {
        "state": "looking" if readiness == "ready" else "fetching",
        "activity": BACKGROUND.activity,
    }


def _object(picture: Picture, asked: dict[str, Any], limits: Limits) -> Rings:
    if not BACKGROUND.has_seen(picture, limits):
        return selecting.area_at(picture, asked["point"], True)
    return things.thing_at(picture, asked["point"], bool(asked.get("halo")), asked.get("from"))


def _named(picture: Picture, asked: dict[str, Any], limits: Limits) -> Rings:
    what = check_value("what", asked["what"], SELECTING["what"])
    if not asked.get("guess") and BACKGROUND.has_seen(picture, limits):
        return things.things_named(picture, what, bool(asked.get("halo")))
    if what != "subjects":
        raise InputError(f"only the selection models can find {what}")
    return selecting.guessed_subjects(picture)


def _tighten(picture: Picture, asked: dict[str, Any], limits: Limits) -> Rings:
    """A snap leaves the strokes as they are, rather than go by colour."""
    rings: Rings = []
    if BACKGROUND.has_seen(picture, limits):
        rings = things.thing_within(picture, asked["strokes"], bool(asked.get("halo")))
    return (
        rings if rings or asked.get("snaps") else selecting.area_within(picture, asked["strokes"])
    )


def _resolved_settings(asked: dict[str, Any], limits: Limits) -> dict[str, Any]:
    """Those that the paper's preset comes to. Without its inputs or model, a run has Table 1's."""
    order = check_order(without_waiting(order_of(asked)), limits)
    task = TASKS[order.task]
    if not task.samples or task.models(order.settings) or order.settings.get("preset") != "paper":
        return {}
    try:
        return settings_of(next(job_for(order, limits).attempts()).run)
    except InputError:
        table = {name: PAPER[name] for name in ("steps", "eta", "patch_size")} | {"rho": Config.rho}
        return {} if order.under else table
