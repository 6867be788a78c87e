"""Carrying out a visitor's order, within the server's limits."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from sid.errors import InputError
from sid.images.limits import pixel_limit
from sid.images.picture import Picture
from sid.images.read import read_picture
from sid.jobs import Job, seeds_for
from sid.settings import TASKS
from sid.ui import strokes
from sid.ui.hardware import IS_ZERO_GPU, with_gpu
from sid.ui.keeping import kept
from sid.ui.limits import Limits
from sid.ui.orders import Finished, Inputs, Order, Progress
from sid.ui.origins import draw_origins
from sid.ui.process import Recorder
from sid.ui.sizes import resolve_size
from sid.ui.storage import new_folder, refresh


def carry_out(order: Order, limits: Limits) -> Iterator[Progress | Finished]:
    task = TASKS[order.task]
    settings = {name: value for name, value in order.settings.items() if value not in (None, "")}
    size = settings.pop("size", None)
    settings = {name: task.check(name, value) for name, value in settings.items()}
    limits.check_settings(settings)
    order = replace(order, settings=settings, count=limits.check_count("variations", order.count))
    for role, paths in (
        order.files | {"companion": order.companions, "redo": order.redo_masks}
    ).items():
        limits.check_count(f"the number of {role} pictures", max(1, len(paths)))

    if order.task != "stylize" and not settings.get("latent"):
        yield from _make(order, size, limits)
        return
    yield Progress(0, "Loading the model, which is downloaded on first use")
    _fetch_model(order.task)
    for update in _make_with_gpu(order, size, limits):
        if isinstance(update, str):
            raise InputError(update)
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
    inputs = _inputs(order, size, limits)
    width, height = inputs.settings.get("size", inputs.first.size)
    # Fewer variations of a very large picture, rather than none.
    count = max(1, min(order.count, limits.max_pixels // (width * height)))
    seeds = seeds_for(inputs.settings, count)
    pictures = inputs.uploaded | inputs.painted
    job = Job(
        order.task,
        pictures,
        inputs.settings,
        seeds,
        inputs.companions,
        order.recipe,
        inputs.redo_masks,
        order.redo_seed,
    )
    for index, attempt in enumerate(job.attempts()):
        seed, sources, notices = attempt.run.seed, attempt.sources, attempt.notices
        for made in attempt.companion_sizes:
            limits.check_work("", {}, [], made)
        if count < order.count:
            notices.append(f"at this size the server makes {count} at a time")

        recorder = Recorder(sources[0].profile)
        activity = f"Variation {index + 1} of {count}" if count > 1 else "Working"
        for share, frame in attempt.frames():
            preview = recorder.add(frame, every_view=order.inspectable)
            yield Progress((index + share) / count, activity, preview, seed)

        folder, result = new_folder(), attempt.run.result()
        finished = kept(order, inputs, result, seed, folder, notices)
        if order.inspectable:
            origins = draw_origins(result, sources, folder)
            finished = replace(finished, recording=recorder.save(folder), origins=origins)
        yield finished


def _inputs(order: Order, size: Any, limits: Limits) -> Inputs:
    with pixel_limit(limits.max_pixels):
        pictures = {
            role: _read(role, paths, limits) for role, paths in order.files.items() if paths
        }
        maps = _read("companion", order.companions, limits)
        companions = [
            (each, "normal" if path in order.normal_maps else None)
            for path, each in zip(order.companions, maps, strict=True)
        ]
        redo_masks = _read("redo", order.redo_masks, limits)
    task, settings = TASKS[order.task], dict(order.settings)
    if task.pictures[0] not in pictures:
        raise InputError(f"choose a {task.pictures[0]} picture first")
    first = pictures[task.pictures[0]][0]
    painted = {
        role: Picture(strokes.draw(drawn, first.size))
        for role, drawn in order.strokes.items()
        if drawn and role not in pictures
    }
    uploaded: dict[str, Any] = {
        role: each if len(each) > 1 else each[0] for role, each in pictures.items()
    }
    has_own_hole = first.gaps is not None or first.is_transparent
    needed = set(task.pictures) - set(task.optional if has_own_hole else ())
    for role in needed - uploaded.keys() - painted.keys():
        raise InputError(
            "paint on the picture first" if role in order.strokes else f"{role} is missing"
        )
    if "size" in task.rules:
        settings["size"] = resolve_size(size, first.size)
    for group in pictures.values():
        limits.check_work(
            order.task, settings, [each.size for each in group], settings.get("size", first.size)
        )
    if settings.get("latent"):
        settings["latent"] = os.environ.get("SID_VAE") or True
    return Inputs(first, uploaded, painted, companions, redo_masks, settings)


@with_gpu
def _make_with_gpu(order: Order, size: Any, limits: Limits) -> Iterator[Progress | Finished | str]:
    try:
        yield from _make(order, size, limits)
    except InputError as error:
        yield str(error)  # an exception would not come out of the fork as itself


def _read(role: str, paths: list[Path], limits: Limits) -> list[Picture]:
    pictures: list[Picture] = []
    for path in paths:
        if not path.exists():
            raise InputError(f"the {role} is no longer on the server; load it again")
        refresh(path)
        pictures.append(read_picture(path, role, may_have_gaps=True))
        limits.check_work("", {}, [each.size for each in pictures], (0, 0))
    return pictures
