"""One named endpoint for each application: its pictures first, then settings with defaults."""

import inspect
import tomllib
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import gradio as gr
from gradio.utils import get_upload_folder
from gradio_client.utils import is_http_url_like
from PIL import Image

from sid.errors import InputError
from sid.rules import ChoiceOrMask, Model, Number, Rule, Switch
from sid.settings import COMMON, ROLES, TASKS
from sid.ui.jobs.orders import Order, Progress, Stored
from sid.ui.jobs.streaming import stream
from sid.ui.jobs.work import for_visitors, mask_file
from sid.ui.limits import Limits
from sid.ui.store.eviction import VISITOR, visitor_name
from sid.ui.store.storage import passing_folder
from sid.ui.store.thumbnails import encode_image

RECORDED_ORDER = tomllib.loads(Path(__file__).with_name("endpoints.toml").read_text("utf-8"))
FILE_META = {"_type": "gradio.FileData"}
FILE_LISTS = "more_sources", "redo", *(name for name, role in ROLES.items() if role.is_list)


def add_endpoints(limits: Limits) -> None:
    with gr.Column(visible=False):
        outputs = [gr.File(label="picture"), gr.JSON(label="status")]
        for name in TASKS:
            _add_endpoint(name, limits, outputs)
        _add_select(limits, outputs)


def _add_endpoint(name: str, limits: Limits, outputs: list[Any]) -> None:
    task = TASKS[name]
    rules = {
        key: rule for key, rule in (task.rules | COMMON).items() if key not in ("model", "device")
    }
    declared = [*task.roles, *rules, "redo", "redo_seed", *["more_sources"] * task.mixes_sources]
    names = dict.fromkeys([*RECORDED_ORDER.get(name, "").split(), *declared])
    defaults = {key: rules[key].example for key in task.required}
    inputs = {key: _field(key, rules.get(key), defaults.get(key)) for key in names}

    def endpoint(request: gr.Request, *values: Any) -> Iterator[tuple[Any, dict[str, Any]]]:
        given = dict(zip(inputs, values, strict=True))
        files = {role: uploaded_files(given[role]) for role in task.roles if role not in rules}
        if isinstance(given.get("subjects"), dict):  # a mask, in place of a choice
            files["subjects"], given["subjects"] = [_uploaded_path(given["subjects"])], None
        files = {role: each for role, each in files.items() if each}
        files.get("source", []).extend(uploaded_files(given.get("more_sources")))
        settings = defaults | {key: given[key] for key in rules if given[key] not in (None, "")}
        redo_masks = uploaded_files(given["redo"])
        order = Order(name, files, settings, redo_masks=redo_masks, redo_seed=given["redo_seed"])
        order, picture = replace(order, visitor=visitor_of(request, request.session_hash)), None
        try:
            with closing(stream(order, limits)) as updates:
                for update in updates:
                    if isinstance(update, Progress):
                        picture = _frame_file(update.preview) if update.preview else picture
                        yield picture, {"progress": min(update.share, 0.99), "seed": update.seed}
                    else:
                        status = {"progress": 1, "seed": update.seed, "notices": update.notices}
                        credit = {"reference": update.reference} if update.reference else {}
                        yield str(update.file), status | credit
        except InputError as error:
            raise gr.Error(str(error), print_exception=False) from None

    needed = set(task.pictures) - set(task.optional)
    # Gradio takes the names of an endpoint's parameters, and their defaults, from its signature.
    endpoint.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(
                "request", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=gr.Request
            )
        ]
        + [
            inspect.Parameter(
                key,
                inspect.Parameter.POSITIONAL_OR_KEYWORD,
                default=inspect.Parameter.empty if key in needed else defaults.get(key),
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
        **concurrency(limits),
    )


def _add_select(limits: Limits, outputs: list[Any]) -> None:
    def endpoint(
        request: gr.Request, source: str, what: str = "subjects", at: Any = None, box: Any = None
    ) -> tuple[str, dict[str, Any]]:
        VISITOR.set(visitor_of(request, request.session_hash))
        try:
            file = mask_file(
                Path(source or ""), what or "subjects", at or None, box or None, limits
            )
        except InputError as error:
            raise gr.Error(for_visitors(error, limits), print_exception=False) from None
        return str(file), {"progress": 1, "notices": []}

    places = (_without_urls(gr.JSON(label=name)) for name in ("at", "box"))
    gr.Button().click(
        endpoint,
        [_field("source", None, None), gr.Textbox("subjects", label="what"), *places],
        outputs,
        api_name="select",
        api_description="Make a mask of the subjects, of a class, or of the thing at a place.",
        **concurrency(limits),
    )


def concurrency(limits: Limits) -> dict[str, Any]:
    """Gradio lets all through to our own queue, which can tell each its place, and one more."""
    return {"concurrency_id": "work", "concurrency_limit": limits.workers + limits.max_queue + 1}


def visitor_of(request: Any, browser: object) -> str:
    return visitor_name(request.client and request.client.host, browser)


def uploaded_files(value: str | list[str] | None) -> list[Stored]:
    """The files in a `gr.File`."""
    return [Path(each) for each in ([value] if isinstance(value, str) else value or [])]


def _uploaded_path(file: dict[str, Any]) -> Path:
    """Gradio has no component for a word or a file, so nothing else vouches for the path."""
    path = Path(str(file.get("path"))).resolve()
    if (
        not path.is_relative_to(Path(get_upload_folder()).resolve())
        or file.get("meta") != FILE_META
    ):
        raise gr.Error("subjects must be auto, model or an uploaded file", print_exception=False)
    return path


def _frame_file(preview: Image.Image) -> str:
    data, kind = encode_image(preview)
    with passing_folder() as folder:
        (path := folder / f"frame.{kind}").write_bytes(data)
    return str(path)


def _without_urls(field: Any) -> Any:
    """Gradio would fetch a URL that is given in place of a file, whatever its size."""
    take = field.async_move_resource_to_block_cache

    async def take_uploads_only(path: Any) -> Any:
        if is_http_url_like(str(path)):
            message = f"{field.label} is a URL, which this server does not fetch; upload the file"
            raise gr.Error(message, print_exception=False)
        return await take(path)

    field.async_move_resource_to_block_cache = take_uploads_only
    return field


def _field(name: str, rule: Rule | None, default: str | None) -> Any:
    """Components that pass values on unjudged, so that errors come from the one set of rules."""
    if name == "redo_seed":
        return gr.Number(label=name)
    if rule is None:
        return _without_urls(
            gr.File(label=name, file_count="multiple" if name in FILE_LISTS else "single")
        )
    if isinstance(rule, ChoiceOrMask):
        return _without_urls(gr.JSON(label=name))
    if isinstance(rule, Switch | Model):
        return gr.Checkbox(bool(rule.default), label=name)
    return gr.Number(label=name) if type(rule) is Number else gr.Textbox(default, label=name)
