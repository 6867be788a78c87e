"""Storing a result: as a file for the API, or on the shelf for a page."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from sid.errors import InputError
from sid.imaging.size import size_text
from sid.job import Attempt
from sid.runs.inspection import picture_of, recipe_of, settings_given
from sid.settings import TASKS
from sid.styles.collection import Reference
from sid.ui.jobs.lines import UNUSED_LINE
from sid.ui.jobs.orders import Order, OrderedJob
from sid.ui.store.provenance_maps import draw_origins
from sid.ui.store.recording import Recorder
from sid.ui.store.shelf import Card, card_of, folder_of, needs_tiff, picture_at, shelve, style_card
from sid.ui.store.storage import stored_folder, write_whole
from sid.ui.wording import in_page_words


def save_result(attempt: Attempt, task: str, seed: int) -> Path:
    """In a format that loses nothing."""
    result = attempt.run.result()
    extension = "tif" if needs_tiff(picture_of(result)) else "png"
    with stored_folder() as folder:
        result.save(path := folder / f"{task}-{seed}.{extension}")
    return path


def shelve_result(
    order: Order, job: OrderedJob, attempt: Attempt, seed: int, seconds: float
) -> Card:
    assert order.asked
    result = attempt.run.result()
    name = card_of(order.files[TASKS[order.task].pictures[0]][0])["name"]
    mends = len(order.redo_strokes)
    rank = settings_given(attempt.run).get("rank", 1)
    stem = f"{name}-{order.task}-{seed}" + f"-choice-{rank}" * (rank > 1)
    stem += f"-mended-{mends}" * bool(mends)
    maps = []
    for number, (key, kind) in enumerate(order.companions):
        picture, own = picture_of(result.apply(*job.companions[number])), card_of(key)["name"]
        maps.append(shelve(picture, own, kind=kind, stem=f"{stem}-{number + 1}-{own}"))
    lines = list(job.used_lines)
    notices = [
        *map(in_page_words, attempt.notices),
        *[UNUSED_LINE] * (len(lines) < len(order.lines)),
    ]
    facts = {"task": order.task, "seed": seed, "notices": notices, "maps": maps, "lines": lines}
    facts |= {"seconds": round(seconds, 2), "isPaper": order.settings.get("preset") == "paper"}
    values: dict[str, Any] = {"seed": str(seed), "count": 1}
    if "subjects" in TASKS[order.task].rules:  # as it came out, whatever the models know later
        facts["subjects"] = values["subjects"] = job.settings.get("subjects", "auto")
    if order.more_sizes:
        stem += f"-{size_text(result.size)}"
        alone = {"more_sizes": [], "size": size_text(result.size)}
        alone |= {"zoom": attempt.variant["zoom"]} if attempt.variant else {}
        facts |= {"sizes": job.count, "alone": alone}
        values |= alone
    if order.set_seed is not None:
        values["set_seed"] = facts["setSeed"] = order.set_seed
        facts["set"] = _set_name(order)
    if reference := result.reference:
        facts |= {"reference": _reference_card(order, reference), "rank": rank}
        values |= {"rank": rank}
    card = shelve(picture_of(result), name, order.under, stem=stem, **facts)
    again = order.asked | {"values": order.asked["values"] | values}
    write_whole(folder_of(card["key"]) / "asked.json", json.dumps(again).encode())
    return card


def _set_name(order: Order) -> str:
    """The same for all the tiles of a set, however they are mended later."""
    settings = order.settings | {"seed": order.set_seed}
    made_of = json.dumps([order.files, order.strokes, settings], sort_keys=True)
    return hashlib.sha256(made_of.encode()).hexdigest()[:16]


def _reference_card(order: Order, reference: Reference) -> Card:
    if not reference.given:
        return style_card(reference)
    cards = (card_of(key) for key in order.files["references"])
    return style_card(
        reference,
        next(each for each in cards if picture_at(each["key"]).digest == reference.digest),
    )


def annotate(card: Card, attempt: Attempt, recorder: Recorder) -> None:
    """Add what takes time, and is not needed to show it."""
    folder = folder_of(card["key"])
    write_whole(folder / "recipe.json", recipe_of(attempt.run).to_json().encode())
    with suppress(InputError):  # the store is full, and the picture matters more
        insides = {
            "steps": recorder.save(folder),
            "entropy": draw_origins(attempt.run.result(), attempt.sources, folder),
        }
        write_whole(folder / "insides.json", json.dumps(insides).encode())
