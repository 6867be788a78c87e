"""A new scene around a lone subject, which stands in it once, whole, and somewhere else."""

from dataclasses import replace

import numpy as np
import scipy

from sid.engines.scene.parameters import SceneParameters
from sid.features.details import find_details
from sid.features.horizon import appearance, horizons
from sid.features.morphology import bounding_box
from sid.features.saliency import find_subjects, survey, upsample_mask
from sid.imaging.picture import Picture
from sid.imaging.placement import Placement
from sid.imaging.size import Size
from sid.planning.constraints import Pins

# A lone subject has this merit and this weight.
LONE_MERIT, LONE_WEIGHT = 3.7, 45
# Another is its rival with this share of its merit, or with this weight and this share of its area.
RIVAL_MERIT, RIVAL_WEIGHT, RIVAL_AREA = 0.65, 30, 0.25
# It could stand nowhere else if it took up more of the width, or the sides cut more of its height.
WIDEST_LONE, DEEP_CUT = 0.72, 0.35
# It goes up or down, with its ground, unless that has so plain a horizon, which would go in steps.
FIRM_HORIZON = 0.04
# It moves by at least this share of the room that it has on the side that it moves to.
LEAST_MOVE = 0.5
# This keeps a ground with no horizon from settling just where it was.
OVERHANG = 0.25
# Drafts with pins are slow, and have little left to decide.
DRAFTS = 3


def lone_subject(picture: Picture) -> np.ndarray | None:
    """On a thumbnail: the main subject with all its parts, if it stands out plainly."""
    if picture.once(survey).best_merit < LONE_MERIT:
        return None
    subjects = picture.once(find_subjects).found
    if not subjects or subjects[0].merit < LONE_MERIT:
        return None
    if any(each.merit > RIVAL_MERIT * subjects[0].merit for each in subjects[1:]):
        return None
    details = picture.once(find_details)
    (region, weight), *others = map(details.outline, subjects)
    # A plain body can part a head from its feet, so what stands in its columns belongs to it.
    parts, columns = [each for each, weight in others if weight >= RIVAL_WEIGHT], region.max(axis=0)
    rivals = [each for each in parts if not each[:, columns].any()]
    if weight < LONE_WEIGHT or any(each.sum() > RIVAL_AREA * region.sum() for each in rivals):
        return None
    parts = [each for each in parts if each[:, columns].any()]
    region = np.any([region, *parts], axis=0)
    height, width = region.any(axis=1).sum(), region.any(axis=0).mean()
    if region[:, [0, -1]].sum() > DEEP_CUT * height or width > WIDEST_LONE:
        return None
    near = scipy.ndimage.maximum_filter(region, 7)
    parts = [each for each, _ in details.small_things() if (each & near).any()]
    region = _fill_between(_fill_between(np.any([region, *parts], axis=0)).T).T
    return scipy.ndimage.maximum_filter(region, 7)


def _fill_between(region: np.ndarray) -> np.ndarray:
    """Each column, from its first pixel to its last."""
    return np.logical_or.accumulate(region) & np.logical_or.accumulate(region[::-1])[::-1]


def stage_subject(
    picture: Picture, size: Size, parameters: SceneParameters, seed: int
) -> tuple[Pins, SceneParameters] | None:
    """None if there is no lone subject, or no room for it on a canvas of `size`."""
    if (region := picture.once(lone_subject)) is None:
        return None
    mask, random = upsample_mask(region, picture.size), np.random.default_rng(seed)
    (rows, columns), (width, height) = bounding_box(mask, 0), size
    if rows.stop - rows.start > height or columns.stop - columns.start > width:
        return None
    across, _ = _shift(columns, mask.shape[1], width, 1, random)
    freedom = max(0, 1 - horizons(picture.once(appearance)).max() / FIRM_HORIZON)
    down, rise = _shift(rows, len(mask), height, freedom * parameters.rise, random)
    if rows.start == 0 or rows.stop == len(mask):  # what the frame cuts stays at the frame
        down, rise = (height - len(mask)) * (rows.start > 0), 0
    placement = Placement(rows.start, columns.start, rows.stop, columns.stop, down, across)
    parameters = replace(
        parameters,
        rise=0,
        frame=(0, rise, 1, 1 + rise),
        overhang=freedom * OVERHANG,
        drafts=DRAFTS,
    )
    return Pins(picture, mask, (placement,), exclusive=True), parameters


def _shift(
    span: slice, side: int, length: int, reach: float, random: np.random.Generator
) -> tuple[int, float]:
    """From a `side` to a `length`: in pixels, and as a share of that from its like place there."""
    least, most = -span.start, length - span.stop
    home = np.clip((span.start + span.stop) / 2 * (length / side - 1), least, most)
    before, after = home - least, most - home
    room = -before if random.uniform(0, before**3 + after**3) < before**3 else after
    move = random.uniform(LEAST_MOVE, 1) * np.clip(room, -reach * length, reach * length)
    return round(home + move), float(move / length)
