"""The things of a class, or at a point, or in a box. Places are in shares of the picture."""

import numpy as np

from sid.selection.classes import CLASSES_NAMED, LIVING
from sid.selection.perception import Perception, Segment, box_iou

SURE_SCORE = 0.85
# What fills more of the picture is a ground, such as a table top, unless it is alive.
LARGEST_OBJECT = 0.7
# A larger segment is the whole of the best one if the model's trust in it is within this much.
QUALITY_PLAY = 0.2
# A box that someone drew means a detected thing if their union is shared so far.
SNAPPING_IOU = 0.45
# Taking a part away must leave this share of the selection.
LEAST_LEFT = 0.15


def instances_named(perception: Perception, name: str) -> list[Segment]:
    found = (each for each in perception.detections if each.label in CLASSES_NAMED[name])
    return [perception.segment_of(each) for each in found]


def instance_at(perception: Perception, point: np.ndarray) -> Segment:
    """The whole thing: a person, and not their shirt or their tie."""
    return _detected_at(perception, point) or _whole(perception.segments_at(point))


def part_at(perception: Perception, point: np.ndarray, selected: np.ndarray) -> Segment:
    """What to take from a `selected` region: one thing of several, or else a part of the one."""

    def leaves_some(segment: Segment) -> bool:
        return segment.overlap(selected) < (1 - LEAST_LEFT) * float(selected.mean())

    if (detected := _detected_at(perception, point)) and leaves_some(detected):
        return detected
    segments = perception.segments_at(point)
    return _whole([each for each in segments if leaves_some(each)] or segments)


def instance_in(
    perception: Perception, box: tuple[float, ...], points: np.ndarray | None = None
) -> Segment:
    """The model would take a loose box at its word, so a detection's own is used if it is near."""
    nearest = max(perception.detections, key=lambda each: box_iou(box, each.box), default=None)
    if nearest and points is None and box_iou(box, nearest.box) >= SNAPPING_IOU:
        return perception.segment_of(nearest)
    return perception.segment_in(box, points)


def _detected_at(perception: Perception, point: np.ndarray) -> Segment | None:
    around = [
        each
        for each in perception.detections
        if (each.box[:2] <= point).all() and (point <= each.box[2:]).all()
        if each.score >= SURE_SCORE and (each.label in LIVING or each.area <= LARGEST_OBJECT)
    ]
    around.sort(key=lambda each: (each.label not in LIVING, each.area))
    return next((each for each in map(perception.segment_of, around) if each.holds(point)), None)


def _whole(segments: list[Segment]) -> Segment:
    best = max(segments, key=lambda each: each.quality)
    trusted = (
        each
        for each in segments
        if each.quality >= best.quality - QUALITY_PLAY and each.area <= LARGEST_OBJECT
    )
    return max(trusted, key=lambda each: each.area, default=best)
