"""What a fill must neither copy nor carry on: things that stand once, and slivers at its rim."""

from typing import NamedTuple

import numpy as np
import scipy

from sid.features.blobs import label_blobs, prominence
from sid.features.morphology import dilate_square
from sid.features.push_pull import push_pull_in_place
from sid.features.roughness import roughness
from sid.imaging.resize import resize_to, shrink_to_area

# Things are sought on a copy of so many pixels, with roughness at this weight beside colour.
THING_PIXELS, THING_ROUGHNESS = 6000, 2.8
# As shares of its longer side: the most that a thing is tall, and wide.
THING_EXTENT = 0.28, 0.22
# A thing's pixels lie this far from those around it, and so many times their own spread more.
LEAST_DIFFERENCE, GROUND_SPREADS = 0.4, 2.5
# With so many others this near in looks, and within this factor in area, it is part of a pattern.
LEAST_REPEATS, REPEAT_LOOKS, REPEAT_AREAS = 3, 0.6, 3.0
# One that is smoother than its surroundings, and this near to some ground, is a gap that shows it.
GAP_LOOKS = 0.35
# A sliver lies within so many pixels of the hole, or in a nook up to twice so many wide.
SLIVER_WIDTH, NOOK_REACH = 4, 8
# It stands out so many times as far as any blob must.
SLIVER_PROMINENCE = 3.0


class Things(NamedTuple):
    """Small boolean maps."""

    apart: np.ndarray
    cut: np.ndarray
    """Those that the hole touches."""


def distinct_things(image: np.ndarray, known: np.ndarray, spared: np.ndarray) -> Things:
    """In three colours of standard contrast. None lies on what is `spared`."""
    rough = np.float32(THING_ROUGHNESS) * np.add(*np.split(roughness(image), 2, axis=2))
    size = shrink_to_area(image.shape[1::-1], THING_PIXELS)
    small = resize_to(np.dstack([image, rough, known, spared]), size)
    features, known, spared = small[..., :-2], small[..., -2] > 0.7, small[..., -1] > 0.05
    push_pull_in_place(features[..., -1:], ~known)
    extent = THING_EXTENT[0] * max(size), THING_EXTENT[1] * max(size)
    prominences = prominence(features, known, np.ones_like(known), extent)
    (labels, count), weights = label_blobs(prominences), np.square(prominences)

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(labels.ravel(), values.ravel(), count + 1)[1:]

    areas, is_cut = total(known), total(dilate_square(~known, 1)) > 0
    planes = np.moveaxis(features, 2, 0)
    looks = np.stack([total(weights * plane) / total(weights) for plane in planes], axis=1)
    is_like = scipy.spatial.distance.cdist(looks, looks) < REPEAT_LOOKS
    is_like &= np.maximum(areas[:, None] / areas, areas / areas[:, None]) < REPEAT_AREAS
    is_thing = (areas >= 3) & (is_like.sum(axis=1) <= LEAST_REPEATS) & (total(spared) < 2)
    ground, boxes = features[known & (labels == 0)][::4], scipy.ndimage.find_objects(labels)
    for n in np.flatnonzero(is_thing):
        height, width = (side.stop - side.start for side in boxes[n])
        box = tuple(slice(max(0, side.start - 3), side.stop + 3) for side in boxes[n])
        own = labels[box] == n + 1
        around = features[box][dilate_square(own, 3) & ~dilate_square(own, 1) & known[box]]
        is_layer = is_cut[n] and width > height * (1 if n + 1 in labels[:, [0, -1]] else 2)
        is_thing[n] = not is_layer and _stands_out(features[box][own], around, ground)
    apart, cut = (np.r_[False, is_thing & each][labels] for each in (~is_cut, is_cut))
    return Things(dilate_square(apart, 1), dilate_square(cut, 1))


def _stands_out(own: np.ndarray, around: np.ndarray, ground: np.ndarray) -> bool:
    """From the features of a blob, of the pixels `around` it, and of all that lie in no blob."""
    if not len(around):
        return True
    some, others = (each[:: len(each) // 32 + 1] for each in (own, around))
    # The nearest few stand for one of the grounds that it may lie across.
    gaps = np.sort(scipy.spatial.distance.cdist(np.vstack([some, others]), others))
    inner, outer = np.split(gaps[:, len(others) // 4], [len(some)])
    inner, outer = np.sort(inner)[len(some) // 2], np.sort(outer)[len(others) // 2]
    if inner < LEAST_DIFFERENCE + GROUND_SPREADS * outer:
        return False
    if own[:, -1].mean() > around[:, -1].mean():
        return True
    gaps = scipy.spatial.distance.cdist(some[:, :-1].mean(axis=0)[None], ground[:, :-1])
    return bool(8 * np.count_nonzero(gaps < GAP_LOOKS) < len(own))


def slivers(image: np.ndarray, hole: np.ndarray, known: np.ndarray) -> np.ndarray:
    """(H, W) bool: what hugs the hole, and is like nothing further from it."""
    # What lies between the hole and the frame is no nook.
    outside = np.pad(~dilate_square(hole, NOOK_REACH), 1, constant_values=True)
    nooks = ~dilate_square(outside, NOOK_REACH)[1:-1, 1:-1]
    band, beyond = known & (dilate_square(hole, SLIVER_WIDTH) | nooks), image.copy()
    push_pull_in_place(beyond, band | ~known)
    image = np.where(band[..., None], image, beyond)
    labels, count = label_blobs(prominence(image, known, band, hole.shape) / SLIVER_PROMINENCE)
    touches = np.bincount(labels[dilate_square(hole, 1)], minlength=count + 1) > 0
    return dilate_square(touches[labels] & (labels > 0), 1)
