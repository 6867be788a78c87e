"""Which of a scene's subjects are kept whole."""

from dataclasses import replace

import numpy as np

from sid.features.morphology import room_share
from sid.features.saliency import Subjects, find_subjects, upsample_mask
from sid.imaging.picture import Size
from sid.patches.source import Source
from sid.planning.resolve import Settings

# Subjects must leave this share of the picture free, for squares of this share of its short side.
LEAST_BACKGROUND, LEAST_GAP = 0.15, 0.1


def subjects_in(settings: Settings, source: Source) -> Subjects:
    """None are found where the caller has asked for the paper, or for a wild picture."""
    if settings.is_paper or settings.variation.frees_subjects:
        return Subjects(np.zeros((1, 1)), ())
    subjects = source.visible.once(find_subjects)
    # Nothing can be kept to the pixel in latent space.
    return replace(subjects, found=()) if settings.get("latent") else subjects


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
