"""What in a scene would suffer from being stretched, or from being replaced."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import scipy

from sid.features.details import Details, find_details
from sid.features.lines import find_segments
from sid.features.saliency import find_subjects
from sid.imaging.picture import Picture, Size
from sid.jit.parallel import in_parallel

# A high power, so that one small thing counts for its whole row or column, and a texture does not.
STRIP_POWER = 6
# A strip as distinct as this all along has a stiffness of 1.
USUAL_DETAIL = 0.72
# What runs on along a strip's axis counts for this share less.
RUNNING_SHARE = 0.7
# With no limit, the most distinct thing would outweigh all else, and bend every line.
STIFFEST_STRIP, WEIGHTIEST_SUBJECT = 80, 120
# A subject of less weight may well be a cloud or a stretch of ground.
PLAIN_WEIGHT = 15
# From a small thing's mass to its weight.
MASS_WEIGHT = 4


class Profile(NamedTuple):
    """Along one axis. Spans are (N, 2) starts and stops, in shares of it."""

    stiffness: np.ndarray
    """Of each of some equal strips, for its details alone."""
    subjects: np.ndarray
    subject_weights: np.ndarray
    lines: np.ndarray
    line_weights: np.ndarray
    saliency: np.ndarray = np.ones(1)
    """Of some other equal strips, with a mean of 1. It sees large things that are not unique."""


@dataclass(frozen=True, eq=False)
class Importance:
    distinctness: np.ndarray
    """On a thumbnail, with a mean of 1."""
    subjects: np.ndarray
    """There: the plain ones."""
    things: np.ndarray
    """Those, and the small things."""
    profiles: Sequence[Profile]
    """Down, and then across."""

    def subject_sides(self, size: Size) -> np.ndarray:
        """How many columns and rows of a picture of `size` the subjects take up."""
        return np.multiply(size, [self.subjects.any(axis=d).mean() for d in (0, 1)])


def measure_importance(picture: Picture, has_subjects: bool) -> Importance:
    analyses: list[Callable[[Picture], Any]] = [find_segments, find_details, find_subjects]
    segments, details, search = in_parallel(picture.once, analyses)
    distinctness = details.distinctness
    subjects = search.found if has_subjects else ()
    found = [details.outline(each) for each in subjects]
    plain = _union(found, distinctness.shape)
    found += [(region, MASS_WEIGHT * mass) for region, mass in details.small_things()]
    # An uneven stretch bends a slanted line most, and a level or upright one not at all.
    sides = np.divide(picture.size[::-1], max(picture.size))
    down, across = (np.abs(np.diff(segments.ends, axis=1))[:, 0] * sides).T
    bends = segments.strengths**1.5 * down * across
    salient = search.saliency**3
    profiles = [
        Profile(
            _strip_stiffness(details, d),
            np.reshape([_span(region.max(axis=1 - d)) for region, _ in found], (-1, 2)),
            _saturate(np.array([weight for _, weight in found]), WEIGHTIEST_SUBJECT),
            np.sort(segments.ends[..., d]).clip(0, 1),
            bends,
            salient.mean(axis=1 - d) / salient.mean(),
        )
        for d in (0, 1)
    ]
    return Importance(distinctness, plain, _union(found, plain.shape), profiles)


def _union(found: Sequence[tuple[np.ndarray, float]], shape: tuple[int, ...]) -> np.ndarray:
    """Of the regions that are plain enough."""
    plain = (region for region, weight in found if weight >= PLAIN_WEIGHT)
    return reduce(np.logical_or, plain, np.zeros(shape, bool))


def _strip_stiffness(details: Details, dimension: int) -> np.ndarray:
    # What runs on along the axis, as a horizon does across, looks the same when stretched.
    bounded = (
        details.distinctness - RUNNING_SHARE * details.opening_along(dimension)
    ) / USUAL_DETAIL
    stiffness = scipy.ndimage.maximum_filter1d(np.mean(bounded**STRIP_POWER, 1 - dimension), 3)
    return _saturate(stiffness, STIFFEST_STRIP)


def _saturate(values: np.ndarray, most: float) -> np.ndarray:
    return values * most / (values + most)


def _span(covered: np.ndarray) -> np.ndarray:
    return np.add(np.flatnonzero(covered)[[0, -1]], (0, 1)) / len(covered)
