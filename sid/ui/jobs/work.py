"""Carrying out a visitor's order."""

import logging
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import sid
from sid.errors import InputError, ModelError
from sid.imaging.picture import Picture
from sid.io.pixel_limit import pixel_limit
from sid.io.write import write_picture
from sid.models.registry import PRETRAINED
from sid.settings import TASKS
from sid.ui.jobs import results
from sid.ui.jobs.inputs import check_order, job_for, look_first
from sid.ui.jobs.looking import BACKGROUND
from sid.ui.jobs.orders import Finished, Order, Progress
from sid.ui.jobs.queueing import QUEUE
from sid.ui.jobs.zerogpu import IS_ZERO_GPU, with_gpu
from sid.ui.limits import Limits
from sid.ui.store.eviction import VISITOR
from sid.ui.store.recording import Recorder
from sid.ui.store.shelf import picture_at
from sid.ui.store.storage import stored_folder

# Seconds between previews. An edit that is done sooner than the second figure shows none.
PREVIEW_PACE, QUICK_EDIT = 0.08, 0.35


def runs_model(order: Order, limits: Limits) -> bool:
    """Whether it will keep one at work, or wait for one. No upload is decoded to tell."""
    task = TASKS[order.task]
    if task.models(order.settings) or order.settings.get("what"):
        return True
    if not (_is_loadable(order, limits) or order.settings.get("subjects") == "model"):
        return False
    return any(
        isinstance(file, Path) or not BACKGROUND.has_seen(picture_at(file), limits)
        for file in order.files.get(task.pictures[0], [])[:1]
    )


def carry_out(order: Order, limits: Limits) -> Iterator[Progress | Finished]:
    order = check_order(order, limits)
    is_loadable = _is_loadable(order, limits)
    if is_loadable or order.settings.get("subjects") == "model":
        yield Progress(0, "Looking for the subjects")
        with suppress(*[ModelError] * is_loadable):  # a guess will do, unless it was asked for
            look_first(order, limits)
    if not (models := TASKS[order.task].models(order.settings)):
        # On ZeroGPU, CUDA seems to be there, but may be touched only inside the handler below.
        on_cpu = {"device": "cpu"} if IS_ZERO_GPU else {}
        yield from _make(replace(order, settings=order.settings | on_cpu), limits)
        return
    yield Progress(0, "Loading the model")
    for name in models if IS_ZERO_GPU else ():
        PRETRAINED[name].prefetch()  # before the visitor's GPU time starts
    for update in _make_with_gpu(order, limits):
        if isinstance(update, str):
            raise InputError(update)
        yield update


def mask_file(source: Path, what: Any, at: Any, box: Any, limits: Limits) -> Path:
    """What the `select` endpoint gives. It takes its turn among the runs."""
    limits.check_selecting()
    with QUEUE.turn(limits, lambda place: None, runs_model=True), pixel_limit(limits.max_pixels):
        mask = sid.select(source, what, at=at, box=box)
    with stored_folder() as folder:
        write_picture(Picture(mask[..., None]), path := folder / "mask.png")
    return path


def for_visitors(error: InputError, limits: Limits) -> str:
    """How to fetch a model is for whoever runs the server."""
    if isinstance(error, ModelError) and not limits.is_private:
        logging.getLogger("sid").error("%s", error)
        return (
            "this server cannot load the model for that; its log tells whoever runs it what to do"
        )
    return str(error)


def _is_loadable(order: Order, limits: Limits) -> bool:
    return order.uses_models == "if loadable" and BACKGROUND.readiness(limits) == "ready"


def _make(order: Order, limits: Limits) -> Iterator[Progress | Finished]:
    due = time.monotonic() + QUICK_EDIT * bool(order.under)
    job = job_for(order, limits)
    count, replayed = job.count, len(order.redo_strokes) / (1 + len(order.redo_strokes))
    started = time.monotonic()
    for index, attempt in enumerate(job.attempts()):
        seed = attempt.run.seed
        for made in attempt.companion_sizes:
            limits.check_sizes(made)
        if count < order.count and "references" not in TASKS[order.task].roles:
            attempt.notices.append(f"at this size the server makes {count} at a time")

        recorder = Recorder(attempt.sources[0])
        each = "Size" if order.more_sizes else "Variation" if order.set_seed is None else "Tile"
        activity = f"{each} {index + 1} of {count}" if count > 1 else "Working"
        if reference := attempt.run.reference:
            activity = f"Drawing with {reference.credit}"
        for share, frame in attempt.frames():
            is_new = share > replayed
            if order.asked and is_new:
                recorder.add(frame)
            if time.monotonic() >= due:
                # Later variations do not paint over the first.
                preview = recorder.picture(frame, "blended") if is_new and not index else None
                yield Progress((index + share) / count, activity, preview, seed)
                due = time.monotonic() + PREVIEW_PACE

        if not order.asked:
            file = results.save_result(attempt, order.task, seed)
            credit = reference.credit if reference else None
            yield Finished(seed, tuple(attempt.notices), file, reference=credit)
            continue
        card = results.shelve_result(order, job, attempt, seed, time.monotonic() - started)
        yield Finished(seed, tuple(attempt.notices), card=card)
        results.annotate(card, attempt, recorder)  # while the page is already showing it
        started = time.monotonic()


@with_gpu
def _make_with_gpu(order: Order, limits: Limits) -> Iterator[Progress | Finished | str]:
    VISITOR.set(order.visitor)  # a worker is reused, and would remember its first visitor
    try:
        yield from _make(order, limits)
    except InputError as error:
        yield for_visitors(error, limits)  # an exception would not come out of the fork as itself
