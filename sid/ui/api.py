"""One named endpoint for each application: its pictures first, then settings with defaults."""

import html
import inspect
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import gradio as gr

from sid.errors import InputError
from sid.settings import COMMON, TASKS, Number, Rule
from sid.ui.limits import Limits
from sid.ui.orders import Order
from sid.ui.streaming import Glimpse, stream

WORK_QUEUE = "work"
# For the settings that the library insists on.
DEFAULTS = {"size": "Half as wide again", "prompt": "an oil painting"}


def add_endpoints(limits: Limits) -> None:
    with gr.Column(visible=False):
        outputs = [gr.File(label="picture"), gr.JSON(label="status")]
        for name in TASKS:
            _add_endpoint(name, limits, outputs)


def _add_endpoint(name: str, limits: Limits, outputs: list[Any]) -> None:
    task = TASKS[name]
    rules = {
        key: rule for key, rule in (task.rules | COMMON).items() if key not in ("model", "device")
    }
    own = [key for key in rules if key in task.rules]
    names = [*task.pictures, *own, *task.masks, *(key for key in rules if key not in own)]
    defaults = {key: DEFAULTS[key] for key in task.required}
    inputs: dict[str, Any] = {key: _field(key, rules.get(key), defaults.get(key)) for key in names}
    if name == "generate":
        inputs["more_sources"] = gr.File(label="more_sources", file_count="multiple")

    def endpoint(*values: Any) -> Iterator[tuple[Any, dict[str, Any]]]:
        given = dict(zip(inputs, values, strict=True))
        files = {role: [Path(given[role])] for role in task.pictures + task.masks if given[role]}
        files.get("source", []).extend(map(Path, given.get("more_sources") or ()))
        settings = defaults | {key: given[key] for key in rules if given[key] not in (None, "")}
        picture = None
        try:
            with closing(
                stream(Order(name, files, settings, inspectable=False), limits)
            ) as updates:
                for update in updates:
                    if isinstance(update, Glimpse):
                        picture = str(update.preview) if update.preview else picture
                        yield picture, {"progress": min(update.share, 0.99), "seed": update.seed}
                    else:
                        yield (
                            str(update.file),
                            {"progress": 1, "seed": update.seed, "notices": update.notices},
                        )
        except InputError as error:
            raise gr.Error(html.escape(str(error), quote=False), print_exception=False) from None

    # Gradio takes the names of an endpoint's parameters, and their defaults, from its signature.
    endpoint.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(
                key,
                inspect.Parameter.POSITIONAL_OR_KEYWORD,
                default=inspect.Parameter.empty if key in task.pictures else defaults.get(key),
            )
            for key in inputs
        ]
    )
    gr.Button().click(
        endpoint,
        list(inputs.values()),
        outputs,
        api_name=name,
        api_description=task.summary,
        concurrency_id=WORK_QUEUE,
        concurrency_limit=limits.workers,
    )


def _field(name: str, rule: Rule | None, default: str | None) -> Any:
    """Components that pass values on unjudged, so that errors come from the one set of rules."""
    if rule is None:
        return gr.File(label=name)
    if name == "latent":
        return gr.Checkbox(label=name)
    return gr.Number(label=name) if isinstance(rule, Number) else gr.Textbox(default, label=name)
