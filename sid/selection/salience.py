"""Which things a picture is of: its people and animals, or else what draws attention."""

import math
from collections.abc import Iterator

import numpy as np
import scipy
from PIL import Image

from sid.selection.classes import LIVING
from sid.selection.instances import LARGEST_OBJECT, SURE_SCORE
from sid.selection.perception import Detection, Perception, Segment, box_overlap

# Of the largest one's box: smaller people and animals are passers-by. Of the picture: specks.
BYSTANDER_SHARE, LEAST_LIVING = 0.08, 0.0015
# Once they cover this much of the picture, it is of them and of what they hold.
PORTRAIT_AREA = 0.025
# A thing is held if its box lies in theirs by this share, and is smaller.
HELD_OVERLAP = 0.4
# Any other subject draws so many times the attention of the rest, and this share of all of it.
LEAST_LIFT, LEAST_ATTENTION = 2.0, 0.07
# What attention alone suggests is no thing, if the model doubts its outline or it spans the view.
LEAST_QUALITY, WIDEST_THING = 0.75, 0.75
# Each takes a pass of the decoder.
MOST_LIVING, MOST_OBJECTS, MOST_BLOBS = 12, 6, 3


def salient_instances(perception: Perception) -> list[Segment]:
    detections = sorted(perception.detections, key=lambda each: -each.area)
    sure = [each for each in detections if each.score >= SURE_SCORE]
    # One that is sure vouches for the doubtful, such as a rider who is half hidden.
    largest = max((each.area for each in sure if each.label in LIVING), default=np.inf)
    least = max(LEAST_LIVING, BYSTANDER_SHARE * largest)
    living = [each for each in detections if each.label in LIVING and each.area >= least]
    living = living[:MOST_LIVING]
    found = [perception.segment_of(each) for each in living]
    objects = [each for each in sure if each.label not in LIVING and each.area <= LARGEST_OBJECT]
    if sum(each.area for each in found) >= PORTRAIT_AREA:
        held = [each for each in objects if any(_is_held(each, by) for by in living)]
        return found + [perception.segment_of(each) for each in held[:MOST_OBJECTS]]
    detected = map(perception.segment_of, objects[:MOST_OBJECTS])
    found += [each for each in detected if _draws_attention(perception, each, LEAST_ATTENTION / 3)]
    for box in _blobs(perception.attention):
        segment = perception.segment_in(box)
        is_new = all(segment.overlap(each.region) < segment.area / 3 for each in found)
        is_sound = is_new and segment.quality >= LEAST_QUALITY and box[2] - box[0] <= WIDEST_THING
        if is_sound and _draws_attention(perception, segment, LEAST_ATTENTION):
            found.append(segment)
    return found


def _is_held(thing: Detection, by: Detection) -> bool:
    return thing.area < by.area and box_overlap(thing.box, by.box) >= HELD_OVERLAP * thing.area


def _draws_attention(perception: Perception, segment: Segment, least_share: float) -> bool:
    region = segment.region
    if not region.any() or region.any(axis=0).all():
        return False
    spread = Image.fromarray(perception.attention).resize(region.shape, Image.Resampling.BILINEAR)
    attention = np.asarray(spread)
    inside, outside = attention[region].mean(), attention[~region].mean()
    return bool(inside >= LEAST_LIFT * outside and inside * segment.area >= least_share)


def _blobs(attention: np.ndarray) -> Iterator[tuple[float, ...]]:
    """The boxes of the places that draw the most of it."""
    labels = scipy.ndimage.label(attention > max(1.4, math.sqrt(attention.max()) * 0.7))[0]
    masses = np.bincount(labels.ravel(), attention.ravel())[1:] / attention.size
    boxes, (height, width) = scipy.ndimage.find_objects(labels), attention.shape
    for number in np.argsort(-masses)[:MOST_BLOBS]:
        rows, columns = boxes[number]
        if masses[number] >= LEAST_ATTENTION:
            yield (
                columns.start / width,
                rows.start / height,
                columns.stop / width,
                rows.stop / height,
            )
