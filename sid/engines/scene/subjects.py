"""Which of a scene's subjects are kept whole."""

import numpy as np

from sid.features.morphology import room_share
from sid.features.saliency import Subjects, upsample_mask
from sid.imaging.picture import Size
from sid.patches.source import Source

# Subjects must leave this share of the picture free, for squares of this share of its short side.
LEAST_BACKGROUND, LEAST_GAP = 0.15, 0.1


def subject_mask(subjects: Subjects, source: Source, room: Size) -> np.ndarray | None:
    """(H, W) bool: the subjects that fit in `room`, if that leaves enough to draw on."""
    width, height = source.picture.size
    region = subjects.region((room[0] / width, room[1] / height))
    if not region.any():
        return None
    held = upsample_mask(region, (width, height))
    barred = held if source.avoid is None else held | source.avoid
    held = held if source.avoid is None else held & ~source.avoid
    has_room = room_share(barred, LEAST_GAP * min(width, height)) >= LEAST_BACKGROUND
    return held if has_room and held.any() else None
