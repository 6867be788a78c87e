"""Carrying out a visitor's order. Everything that goes in or comes out can be pickled."""

import os
import secrets
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from PIL import Image

import sid
from sid.errors import InputError
from sid.images.limits import pixel_limit
from sid.images.picture import Picture, Size
from sid.images.read import read_picture
from sid.images.write import write_picture
from sid.runs.recipe import Recipe
from sid.runs.result import Result, read_companions
from sid.runs.run import Run
from sid.settings import TASKS
from sid.ui import previews, strokes
from sid.ui.hardware import IS_ZERO_GPU, with_gpu
from sid.ui.limits import Limits
from sid.ui.origins import Origins, draw_origins
from sid.ui.process import Recorder, Recording
from sid.ui.sizes import resolve_size
from sid.ui.storage import new_folder, refresh


@dataclass(frozen=True)
class Order:
    task: str
    files: dict[str, list[Path]]
    """By the name of the argument they are for."""
    settings: dict[str, Any]
    strokes: dict[str, Any] = field(default_factory=dict)
    """Painted inputs, by the name of the argument they are for."""
    count: int = 1
    companions: list[Path] = field(default_factory=list)
    recipe: Recipe | None = None
    """The one that the settings came from."""
    inspectable: bool = True
    """Record the process and the provenance too."""


@dataclass(frozen=True)
class Finished:
    task: str
    seed: int
    size: Size
    file: Path
    preview: Path
    thumbnail: Path
    notices: tuple[str, ...]
    other_files: tuple[Path, ...] = ()
    before: Path | None = None
    repeat: Path | None = None
    recording: Recording | None = None
    origins: Origins | None = None


@dataclass(frozen=True)
class Progress:
    share: float
    activity: str
    preview: Image.Image | None = None
    seed: int | None = None


def carry_out(order: Order, limits: Limits) -> Iterator[Progress | Finished]:
    task = TASKS[order.task]
    settings = {name: value for name, value in order.settings.items() if value not in (None, "")}
    size = settings.pop("size", None)
    settings = {name: task.check(name, value) for name, value in settings.items()}
    limits.check_settings(settings)
    order = replace(order, settings=settings, count=limits.check_count("variations", order.count))
    for role, paths in (order.files | {"companion": order.companions}).items():
        limits.check_count(f"the number of {role} pictures", max(1, len(paths)))

    if order.task != "stylize" and not settings.get("latent"):
        yield from _make(order, size, limits)
        return
    yield Progress(0, "Loading the model, which is downloaded on first use")
    _fetch_model(order.task)
    for update in _make_with_gpu(order, size, limits):
        if isinstance(update, InputError):
            raise update
        yield update


def _fetch_model(task: str) -> None:
    """On ZeroGPU, download it before the visitor's GPU time starts."""
    if not IS_ZERO_GPU:
        return
    from sid.models.clip import load_clip
    from sid.models.devices import resolve_device
    from sid.models.vae import load_codec

    if task == "stylize":
        load_clip(os.environ.get("SID_CLIP"), resolve_device("cpu"))
    else:
        load_codec(os.environ.get("SID_VAE") or True, "cpu")


def _make(order: Order, size: Any, limits: Limits) -> Iterator[Progress | Finished]:
    with pixel_limit(limits.max_pixels):
        pictures = {
            role: _read(role, paths, limits) for role, paths in order.files.items() if paths
        }
        companions = _read("companion", order.companions, limits)
    task, settings = TASKS[order.task], dict(order.settings)
    if task.pictures[0] not in pictures:
        raise InputError(f"choose a {task.pictures[0]} picture first")
    first = pictures[task.pictures[0]][0]
    painted = {
        role: Picture(strokes.draw(drawn, first.size))
        for role, drawn in order.strokes.items()
        if drawn and role not in pictures
    }
    inputs: dict[str, Any] = {
        role: each if len(each) > 1 else each[0] for role, each in pictures.items()
    }
    for role in set(task.pictures) - inputs.keys() - painted.keys():
        raise InputError(
            "paint on the picture first" if role in order.strokes else f"{role} is missing"
        )
    if "size" in task.rules:
        settings["size"] = resolve_size(size, first.size)
    width, height = settings.get("size", first.size)
    for group in pictures.values():
        limits.check_work(order.task, settings, [each.size for each in group], (width, height))
    if settings.get("latent"):
        settings["latent"] = os.environ.get("SID_VAE") or True

    # Fewer variations of a very large picture, rather than none.
    count = max(1, min(order.count, limits.max_pixels // (width * height)))
    first_seed = settings.pop("seed", secrets.randbelow(2**31))
    for index in range(count):
        run: Run = getattr(sid, order.task)(
            **inputs, **painted, **settings, seed=first_seed + index
        )
        sources = run._synthesis.plan.sources
        for companion in companions:
            read_companions([companion], sources)
        notices = [*run.notices, *(order.recipe.differences(run._recipe) if order.recipe else ())]
        if count < order.count:
            notices.append(f"at this size the server makes {count} at a time")

        recorder = Recorder(sources[0].profile)
        activity = f"Variation {index + 1} of {count}" if count > 1 else "Working"
        for frame in run:
            preview = recorder.add(frame, every_view=order.inspectable)
            yield Progress((index + frame.progress) / count, activity, preview, run.seed)

        folder = new_folder()
        finished = _stored(order, run.result(), first, folder, notices)
        maps = zip(order.companions, companions, strict=True)
        others = [
            _save(run.result().apply(each), finished.file, f"{n}-{path.stem[:40]}")
            for n, (path, each) in enumerate(maps, 1)
        ]
        for role, layer in painted.items():
            others.append(folder / f"{role}.png")
            write_picture(layer, others[-1])
        if order.inspectable:
            origins = draw_origins(frame, sources, folder)
            finished = replace(finished, recording=recorder.save(folder), origins=origins)
        yield replace(finished, other_files=tuple(others))


@with_gpu
def _make_with_gpu(
    order: Order, size: Any, limits: Limits
) -> Iterator[Progress | Finished | InputError]:
    try:
        yield from _make(order, size, limits)
    except InputError as error:
        yield error  # if raised, it would not come out of the fork as itself


def _read(role: str, paths: list[Path], limits: Limits) -> list[Picture]:
    pictures: list[Picture] = []
    for path in paths:
        if not path.exists():
            raise InputError(f"the {role} is no longer on the server; load it again")
        refresh(path)
        pictures.append(read_picture(path, role))
        limits.check_work("", {}, [each.size for each in pictures], (0, 0))
    return pictures


def _stored(
    order: Order, result: Result, first: Picture, folder: Path, notices: list[str]
) -> Finished:
    shown = previews.displayed(replace(result._model, pixels=result.pixels), previews.SCREEN_SIDE)
    before = repeat = None
    if order.inspectable and order.task in ("analogy", "stylize"):
        original = previews.displayed(first, previews.SCREEN_SIDE).resize(shown.size)
        before = previews.saved(original, folder / "before")
    if order.inspectable and order.task == "tile":
        sheet = previews.repeated(shown, order.settings.get("axis", "both"))
        repeat = previews.saved(sheet, folder / "repeat")
    return Finished(
        order.task,
        result.seed,
        result.size,
        _save(result, folder / order.task, str(result.seed)),
        previews.saved(shown, folder / "preview"),
        previews.saved(previews.fitted(shown, previews.THUMBNAIL_SIDE), folder / "thumbnail"),
        tuple(notices),
        before=before,
        repeat=repeat,
    )


def _save(result: Result, beside: Path, tag: str) -> Path:
    """In a format that loses nothing."""
    needs_tiff = result.pixels.dtype.kind == "f" or result.pixels.shape[2] > 4
    path = beside.with_name(f"{beside.stem}-{tag}{'.tif' if needs_tiff else '.png'}")
    result.save(path)
    return path
