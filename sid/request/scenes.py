"""What `generate`, `retarget` and `extend` do alike when their source is a scene."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sid.analysis.regions import clear_share
from sid.analysis.strata import grown
from sid.analysis.subjects import Subjects, enlarged, subjects_of
from sid.analysis.survey import texture_survey
from sid.images.picture import Size
from sid.patches.source import Source
from sid.plans.plan import Layout
from sid.request.request import Request

# A canvas this many times as tall as its source has to say where the rows go.
TALLER = 1.15
# Subjects must leave this share of the picture free, for squares of this share of its short side.
LEAST_BACKGROUND, LEAST_GAP = 0.15, 0.1


def subjects_in(request: Request, source: Source) -> Subjects:
    """None are found where the caller has asked for the paper, or for a wild picture."""
    subjects = subjects_of(source.visible)
    is_free = request.paper or request.variation.frees_subjects or request.settings.get("latent")
    return replace(subjects, found=()) if is_free else subjects


def found_region(subjects: Subjects, source: Source, room: Size) -> np.ndarray | None:
    """(H, W) bool: the subjects that fit in `room`, if that leaves enough to draw on."""
    width, height = source.picture.size
    region = subjects.region((room[0] / width, room[1] / height))
    if not region.any():
        return None
    held = enlarged(region, (width, height))
    barred = held if source.avoid is None else held | source.avoid
    held = held if source.avoid is None else held & ~source.avoid
    has_room = (
        clear_share(barred, LEAST_GAP * min(width, height)) * (1 - barred.mean())
        >= LEAST_BACKGROUND
    )
    return held if has_room and held.any() else None


def is_scene(source: Source) -> bool:
    return texture_survey([source.visible]) is None


def taller(request: Request, layout: Layout, sources: Sequence[Source], size: Size) -> Layout:
    """`layout`, so that nothing floats if the canvas is taller than its one source."""
    growth = size[1] / sources[0].picture.size[1]
    if len(sources) > 1 or growth < TALLER:
        return layout
    standing = np.zeros((1, 1), bool)
    for subject in subjects_in(request, sources[0]).found:
        standing = standing | subject.region
    heights = grown(sources[0].visible, standing, growth)
    # Most of such a canvas is sky and ground, so it cannot use the patches evenly.
    return replace(layout, heights=heights, balance=layout.balance / growth)
