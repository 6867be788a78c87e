"""Small things that a page asks of the server, outside the queue."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sid.errors import InputError
from sid.imaging.rectify import rectification
from sid.planning.config import Config
from sid.planning.resolve import PAPER
from sid.runs.inspection import settings_of
from sid.settings import TASKS
from sid.ui.jobs import selecting
from sid.ui.jobs.inputs import check_order, job_for
from sid.ui.limits import Limits
from sid.ui.page.messages import UNREADABLE, order_of
from sid.ui.store.shelf import card_of, picture_at

_answering = threading.Semaphore(2)


def answer(question: str, asked: dict[str, Any], limits: Limits) -> Any:
    answers: dict[str, Callable[[], Any]] = {
        "object": lambda: selecting.area_at(picture_at(asked["key"]), asked["point"], True),
        "colour": lambda: selecting.area_at(picture_at(asked["key"]), asked["point"], False),
        "label": lambda: selecting.label_at(
            asked["strokes"], TASKS["generate"].check("size", asked["size"]), asked["point"]
        ),
        "tighten": lambda: selecting.area_within(picture_at(asked["key"]), asked["strokes"]),
        "labels": lambda: selecting.proposed_labels(picture_at(asked["key"])),
        "straightened": lambda: (
            rectification(
                TASKS["tile"].check("corners", asked["corners"]),
                tuple(card_of(asked["key"])["size"]),
            ).new_size
        ),
        "settings": lambda: _resolved_settings(asked, limits),
    }
    try:
        with _answering:
            return answers[question]()
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError(UNREADABLE) from None


def _resolved_settings(asked: dict[str, Any], limits: Limits) -> dict[str, Any]:
    """Those that the paper's preset comes to. Without its inputs or model, a run has Table 1's."""
    order = check_order(replace(order_of(asked), count=1, companions=[], recipe=None), limits)
    if (
        order.task in ("stylize", "enlarge")
        or order.settings.get("latent")
        or order.settings.get("preset") != "paper"
    ):
        return {}
    try:
        return settings_of(next(job_for(order, limits).attempts()).run)
    except InputError:
        table = {name: PAPER[name] for name in ("steps", "eta", "patch_size")} | {"rho": Config.rho}
        return {} if order.under else table
