"""Which of a scene's subjects are kept whole."""

import numpy as np

from sid.features.morphology import dilate_square, room_share
from sid.features.saliency import Subjects, upsample_mask
from sid.imaging.size import Size
from sid.patches.source import Source

# Subjects must leave this share of the picture free, for squares of this share of its short side.
LEAST_BACKGROUND, LEAST_GAP = 0.15, 0.1
SMALLEST_GAP = 5
# As a share of the longer side.
SUBJECT_MARGIN = 0.012


def subject_mask(subjects: Subjects, source: Source, room: Size) -> np.ndarray | None:
    """(H, W) bool: the subjects that fit in `room`, if that leaves enough to draw on."""
    width, height = source.picture.size
    region = subjects.region((room[0] / width, room[1] / height))
    if not region.any():
        return None
    held = upsample_mask(region, (width, height))
    held = held if source.avoid is None else held & ~source.avoid
    return held if held.any() and leaves_room(source, held) else None


def leaves_room(source: Source, held: np.ndarray | None) -> bool:
    """Whether enough is left to draw on."""
    if held is None:
        return True
    barred = held if source.avoid is None else held | source.avoid
    return room_share(barred, max(LEAST_GAP * min(held.shape), SMALLEST_GAP)) >= LEAST_BACKGROUND


def with_margin(subjects: np.ndarray) -> np.ndarray:
    """With the blur and the stray hairs around their outlines."""
    return dilate_square(subjects, max(2, round(SUBJECT_MARGIN * max(subjects.shape))))
