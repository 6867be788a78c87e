"""Turning an order into a job, within the server's limits."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sid.errors import InputError
from sid.imaging.colour import with_alpha_as_data
from sid.imaging.picture import Picture
from sid.imaging.resize import shrink_size
from sid.imaging.size import Size
from sid.imaging.symmetry import NO_SYMMETRY
from sid.io.pixel_limit import pixel_limit
from sid.io.read import read_picture
from sid.job import seeds_for
from sid.models.registry import AUTOENCODER
from sid.selection.perception import perceive
from sid.settings import ALWAYS_DATA, TASKS, Task, alpha_is_data, styling_method
from sid.styles.collection import Library, Reference, skipped
from sid.tasks.sets import shared_border
from sid.ui.jobs.lines import lines_into_hole
from sid.ui.jobs.looking import BACKGROUND, look_at
from sid.ui.jobs.orders import Order, OrderedJob, Stored
from sid.ui.jobs.sizes import resolve_size, result_size
from sid.ui.jobs.strokes import draw_strokes
from sid.ui.limits import Limits
from sid.ui.store.shelf import card_of, picture_at
from sid.ui.store.storage import refresh

IN_COLOUR = ("edited", "source_labels", "labels")


def check_order(order: Order, limits: Limits) -> Order:
    """What can be refused without reading a picture is."""
    task = TASKS[order.task]
    given = {name: value for name, value in order.settings.items() if value not in (None, "")}
    settings = {name: v if name == "size" else task.check(name, v) for name, v in given.items()}
    limits.check_settings(settings)
    groups: dict[str, list[Any]] = {"companion": order.companions, "redo": order.redo_masks}
    for role, group in (order.files | groups).items():
        limits.check_count(f"the number of {role} pictures", max(1, len(group)), role)
    limits.check_count("the number of sizes", 1 + len(order.more_sizes))
    return replace(order, settings=settings, count=limits.check_count("variations", order.count))


def job_for(order: Order, limits: Limits) -> OrderedJob:
    with pixel_limit(limits.max_pixels):
        given = {role: files for role, files in order.files.items() if files}
        library = _library(given.pop("references"), limits) if "references" in given else None
        read = {role: _inputs(role, files, order, limits) for role, files in given.items()}
        maps = _inputs("companion", [file for file, _ in order.companions], order, limits)
        redo_masks = _read("redo", order.redo_masks, limits)
    task, settings = TASKS[order.task], dict(order.settings)
    if task.pictures[0] not in read:
        raise InputError(f"choose a {task.pictures[0]} picture first")
    first = read[task.pictures[0]][0]
    limits.check_sizes(resolve_size(order.layout, first.size))
    pictures: dict[str, Any] = painted_layers(order, lambda role: read[role][0].size)
    pictures |= {role: each if len(each) > 1 else each[0] for role, each in read.items()}
    for role in (each for each in task.pictures if each not in pictures):
        has_own_hole = first.gaps is not None or first.is_transparent
        if role == "labels" and role in order.strokes:
            raise InputError("paint the new layout first")
        if not (role in task.optional and (has_own_hole or "what" in settings)):
            raise InputError("paint on the picture first" if order.asked else f"{role} is missing")

    if "size" in task.rules:
        borders = read["borders"][0].size if "borders" in read else None
        settings["size"] = result_size(order.task, settings, first, borders)
    if (
        order.uses_models != "never"
        and "subjects" not in pictures
        and BACKGROUND.has_seen(first, limits)
    ):
        settings["subjects"] = "model"
    size = pictures["labels"].size if "labels" in pictures else settings.get("size", first.size)
    for group in read.values():
        check_result(task, settings, group, size, limits)
    if lines := lines_into_hole(order, pictures, settings):
        settings["lines"] = tuple(lines.values())
    if settings.get("latent") and AUTOENCODER.chosen() != AUTOENCODER.default:
        settings["latent"] = AUTOENCODER.chosen()
    redo_masks += mended_spots(order, size)
    # Fewer variations of a very large picture, rather than none.
    count = max(1, min(order.count, limits.max_pixels // (size[0] * size[1])))
    companions = [(each, kind) for each, (_, kind) in zip(maps, order.companions, strict=True)]
    variants: list[dict[str, Any]] = [{}]
    if "references" in task.roles:  # its results are other choices, and not other seeds
        pictures |= {"references": library} if library else {}
        variants, count = _choices(settings, count, Library.of(library)), 1
    if order.more_sizes:
        sizes = [size, *(resolve_size(each, first.size, order.task) for each in order.more_sizes)]
        sizes = list(dict.fromkeys(sizes))
        limits.check_sizes(*sizes)
        for each in sizes:
            check_result(task, settings | {"zoom": None}, [first], each, limits)
        # A zoom that suits one size would not suit the others.
        variants += [{"size": each, "zoom": task.defaults["zoom"]} for each in sizes[1:]]
    seeds, recipe = seeds_for(settings, count), order.recipe
    return OrderedJob(
        order.task,
        pictures,
        settings,
        seeds,
        companions,
        recipe,
        redo_masks,
        order.redo_seed,
        variants,
        order.set_seed,
        tuple(lines),
    )


def check_result(
    task: Task, settings: dict[str, Any], sources: list[Picture], size: Size, limits: Limits
) -> None:
    """Whether the server can make it, and then store it."""
    # A zoom that is found, and not given, leaves no source larger than the result.
    zoom = max(1, settings["zoom"]) if isinstance(settings.get("zoom"), float) else 1
    limits.check_work(task, settings, [shrink_size(each.size, 1 / zoom) for each in sources], size)
    limits.check_stored(size[0] * size[1] * sources[0].pixels[0, 0].nbytes)


def mended_spots(order: Order, size: Size) -> list[Picture]:
    """A tile of a set keeps the border that it shares, and strokes on its neighbours miss it."""
    is_in_set, spots = order.set_seed is not None, []
    for strokes in order.redo_strokes:
        spot = draw_strokes(strokes, size, symmetry=NO_SYMMETRY if is_in_set else order.symmetry)
        if spot is not None and is_in_set:
            spot[shared_border(order.symmetry, size)] = 0
        if spot is None or not spot.any():
            where = "inside the middle tile" if is_in_set else "on the result"
            raise InputError(f"brush over a spot {where} to mend it")
        spots.append(Picture(spot))
    return spots


def without_waiting(order: Order) -> Order:
    """Its first picture alone, with what the models already know: for a preview or a question."""
    order = replace(order, count=1, more_sizes=[], companions=[], recipe=None, set_seed=None)
    if order.settings.get("subjects") != "model":
        return order
    return replace(order, settings=order.settings | {"subjects": "auto"}, uses_models="if seen")


def look_first(order: Order, limits: Limits) -> None:
    """Have the models see its picture, which `job_for` then finds done."""
    with pixel_limit(limits.max_pixels):
        role = TASKS[order.task].pictures[0]
        for picture in _inputs(role, order.files.get(role, [])[:1], order, limits):
            look_at(perceive(picture))


def _choices(settings: dict[str, Any], count: int, library: Library) -> list[dict[str, Any]]:
    if styling_method(settings) != "reference":
        return [{}]
    first = settings.get("rank", 1)
    ranks = range(first, min(first + count, len(library.references) + 1))
    return [{"rank": each} for each in ranks] or [{}]


def _library(files: list[Stored], limits: Limits) -> Library:
    """A visitor's own references. They are read now, while the server's pixel limit holds."""
    references, notices = [], []
    for file in files:
        try:
            (picture,) = _read("reference", [file], limits)
            title = file.stem if isinstance(file, Path) else card_of(file)["name"]
            references.append(Reference(None, title, given=picture))
        except InputError as error:
            notices.append(skipped(error))
        limits.check_sizes(*(each.given.size for each in references if each.given))
    return Library(tuple(references), tuple(notices)).checked()


def painted_layers(order: Order, size_of: Callable[[str], Size]) -> dict[str, Picture]:
    """The layers that an order's strokes make, by role. `size_of` tells each input's size."""
    layers: dict[str, np.ndarray | None] = {}
    for role, strokes in order.strokes.items():
        is_on_style = role == "avoid" and order.files.get("style")
        size = size_of("style" if is_on_style else TASKS[order.task].pictures[0])
        own = resolve_size(order.layout, size) if role == "labels" else size
        layers[role] = draw_strokes(strokes, own, in_colour=role in IN_COLOUR)
        if role == "subjects" and strokes and layers[role] is None:  # each was taken away
            layers[role] = np.zeros((size[1], size[0], 1), np.uint8)
        if role not in ("labels", "subjects"):
            layers["avoid"] = draw_strokes(strokes, size, "avoid")
    return {role: Picture(layer) for role, layer in layers.items() if layer is not None}


def _inputs(role: str, files: list[Stored], order: Order, limits: Limits) -> list[Picture]:
    """Their alpha holds what this order says, whatever the one that made them said."""
    if role in ALWAYS_DATA:
        return _read(role, files, limits, is_data=True)
    is_data = alpha_is_data(order.settings, role)
    told = with_alpha_as_data if is_data else _with_alpha_as_opacity
    return [
        each if each.alpha_is_data == is_data or not each.has_alpha_channel else each.once(told)
        for each in _read(role, files, limits, is_data)
    ]


def _with_alpha_as_opacity(picture: Picture) -> Picture:
    return replace(picture, alpha_is_data=False)


def _read(role: str, files: list[Stored], limits: Limits, is_data: bool = False) -> list[Picture]:
    pictures: list[Picture] = []
    for file in files:
        if isinstance(file, Path):
            if not file.exists():
                raise InputError(f"the {role} is no longer on the server; load it again")
            refresh(file.parent)
            pictures.append(read_picture(file, role, may_have_gaps=True, alpha_is_data=is_data))
        else:
            pictures.append(picture_at(file, is_data))
        limits.check_sizes(*(each.size for each in pictures))
    return pictures
