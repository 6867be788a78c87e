"""What a run would make, told before it is asked for."""

from typing import Any

import sid
from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.imaging.resize import shrink_size
from sid.imaging.size import Size
from sid.rules import Dimensions
from sid.runs.request import Request
from sid.settings import COMMON, TASKS
from sid.tasks.reframing import Reframing
from sid.ui.jobs.inputs import check_order, check_result, job_for, without_waiting
from sid.ui.jobs.sizes import SAME, placement, resolve_size, result_size
from sid.ui.limits import Limits
from sid.ui.page.messages import order_of, settings_from, tool_of
from sid.ui.store.shelf import card_of, picture_at
from sid.ui.wording import in_page_words


def outline(asked: dict[str, Any], limits: Limits) -> dict[str, Any]:
    """The size that will come out, and how large the source will lie in it, and where.

    A `refusal` says why the run would make no such thing. Its frame can still be dragged.
    """
    tool, values, source = tool_of(asked), asked["values"], picture_at(asked["key"])
    task, settings = TASKS[tool.task], settings_from(tool, values)
    given = {name: task.check(name, each) for name, each in settings.items() if name != "size"}
    if "size" in task.rules:
        borders = asked.get("borders") and tuple(card_of(asked["borders"])["size"])
        sized = task.defaults | given | {"size": settings.get("size")}
        size = result_size(tool.task, sized, source, borders)
    else:  # that of a layout
        size = resolve_size(values.get("size"), source.size)
    zoom, corner = min(size[0] / source.size[0], size[1] / source.size[1]), (0, 0)
    if tool.frame:
        zoom, corner = placement(task.defaults | given, source, size)
    found = {"size": size, "zoom": zoom, "corner": corner}
    if tool.frame == "anchored" and values.get("size") == SAME:
        return found | {"refusal": ""}  # the hint says what to do
    try:
        check_result(task, given, [source], size, limits)
        if _is_doubtful(tool.task, settings, source, size, zoom, corner):
            getattr(sid, tool.task)(source, size, **given)  # which checks, and does no work
        if tool.shows_subjects:
            found["zoom"], found["corner"] = _reframing(asked, limits).outline
    except InputError as error:
        return found | {"refusal": in_page_words(str(error))}
    return found


def _is_doubtful(
    task: str, settings: dict[str, Any], source: Picture, size: Size, zoom: float, corner: Any
) -> bool:
    """Whether the application itself must be asked, which takes long for a size that it accepts."""
    if TASKS[task].holds_source:
        sides = zip(corner, shrink_size(source.size, 1 / zoom), size, strict=True)
        return not all(0 <= start <= whole - own for start, own, whole in sides)
    # An enlargement takes any factor that its rule does, but not any size.
    return not TASKS[task].samples and bool(Dimensions("").convert(settings.get("size")))


def _reframing(asked: dict[str, Any], limits: Limits) -> Reframing:
    job = job_for(check_order(without_waiting(order_of(asked)), limits), limits)
    task = TASKS[job.task]
    given: dict[str, Any] = job.settings | job.pictures
    options = {name: value for name, value in job.settings.items() if name in COMMON}
    request = Request(job.task, task.defaults | given | {"options": options})
    return Reframing.of(request, given["source"], given.get("protect"), given.get("avoid"))
