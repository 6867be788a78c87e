"""What `generate`, `retarget` and `extend` do alike when their source is a scene."""

from dataclasses import replace

import numpy as np

from sid.analysis.regions import room_share, surroundings
from sid.analysis.splice import Kept
from sid.analysis.strata import grown
from sid.analysis.subjects import Subjects, enlarged, subjects_of
from sid.analysis.survey import texture_survey
from sid.images.picture import Size
from sid.patches.source import Source
from sid.plans.plan import Plan
from sid.request.keeping import pinned, pooled, spread, stretched
from sid.request.request import Request

# On a large canvas, the subjects come round once in so many widths of the source.
SUBJECT_SPACING = 2.5
# Subjects must leave this share of the picture free, for squares of this share of its short side.
LEAST_BACKGROUND, LEAST_GAP = 0.15, 0.1


def subjects_in(request: Request, source: Source) -> Subjects:
    """None are found where the caller has asked for the paper, or for a wild picture."""
    if request.paper or request.variation.frees_subjects:
        return Subjects(np.zeros((1, 1)), ())
    subjects = source.visible.once(subjects_of)
    # Nothing can be kept to the pixel in latent space.
    return replace(subjects, found=()) if request.settings.get("latent") else subjects


def found_region(subjects: Subjects, source: Source, room: Size) -> np.ndarray | None:
    """(H, W) bool: the subjects that fit in `room`, if that leaves enough to draw on."""
    width, height = source.picture.size
    region = subjects.region((room[0] / width, room[1] / height))
    if not region.any():
        return None
    held = enlarged(region, (width, height))
    barred = held if source.avoid is None else held | source.avoid
    held = held if source.avoid is None else held & ~source.avoid
    has_room = room_share(barred, LEAST_GAP * min(width, height)) >= LEAST_BACKGROUND
    return held if has_room and held.any() else None


def is_scene(source: Source) -> bool:
    return source.visible.once(texture_survey) is None


def taller(request: Request, plan: Plan) -> Plan:
    """`plan`, with its one source's rows in order, and its subjects whole and on their feet."""
    assert plan.layout
    source, (width, height) = plan.sources[0], plan.size
    growth = height / source.picture.size[1]
    held = found_region(subjects_in(request, source), source, plan.size)
    heights = grown(source.visible, pooled(held), growth)
    layout = replace(plan.layout, heights=heights)
    if held is None:
        return replace(plan, layout=layout)
    rows = stretched(heights, spread(held.max(axis=1), height, "tall"), len(held), height).kept
    span = surroundings(held, 0)[1]
    count = max(1, round(width / source.picture.size[0] / SUBJECT_SPACING))
    if span.stop - span.start > width:
        columns = spread(held.max(axis=0), width, "wide")
    else:
        room = width // count - (span.stop - span.start)
        lefts = np.arange(count) * width // count
        lefts += np.random.default_rng(request.seed).integers(0, room + 1, count)
        columns = [Kept(span.start, span.stop, left - span.start) for left in lefts.tolist()]
    return replace(plan, layout=layout, pins=pinned(source.picture, held, (rows, columns)))
