"""What a mask of subjects tells: which they are, where their heads are, and what cuts them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from sid.features.morphology import dilate_square, max_pool
from sid.imaging.resize import shrink_to_area

# Masks are studied on a copy of so many pixels.
MASK_PIXELS = 24_000
MOST_INSTANCES = 16
# A part under this share of the largest is a speck of the mask.
LEAST_PART_SHARE = 0.01
# A head rises from the outline by this share of the subject's height, and is no thinner than the
# second share of its thickest part, as a pole or a raised arm is.
HEAD_PROMINENCE, THINNEST_HEAD = 0.06, 0.25
# In radii of the disc under its crown: how far it reaches to each side, and down.
HEAD_REACH = 1.3, 3.0
# A side cuts a subject that lies along this share of it. One that only touches it is whole.
CUTTING_SIDE = 0.03
# One that lies along this share of the top is seen from too close to tell where its head is.
CLOSE_UP = 0.3


@dataclass(frozen=True, eq=False)
class Instance:
    """One subject, or several that touch. Spans are in shares of the picture, down then across."""

    region: np.ndarray
    """On a small copy of the picture."""
    spans: np.ndarray
    """(2, 2): each axis's start and stop."""
    heads: np.ndarray
    """(N, 2, 2)"""

    @staticmethod
    def of(region: np.ndarray) -> "Instance":
        box = scipy.ndimage.find_objects(region.view(np.uint8))[0]
        sides = np.array(region.shape)[:, None]
        spans = np.array([(each.start, each.stop) for each in box])
        heads = (_heads(region[box]) + spans[:, :1]).clip(spans[:, :1], spans[:, 1:])
        if region[0].mean() > CLOSE_UP:
            heads = heads[:0]
        return Instance(region, spans / sides, heads / sides)

    @property
    def area(self) -> float:
        return float(self.region.mean())

    def cuts(self, dimension: int) -> np.ndarray:
        """Whether the picture's first and last side along that axis cut it."""
        return self.region.take([0, -1], dimension).mean(axis=1 - dimension) > CUTTING_SIDE


def share_within(weights: np.ndarray, dimension: int, starts: Any, stops: Any) -> np.ndarray:
    """Of a map's sum, between shares of one of its sides."""
    strips = weights.sum(axis=1 - dimension)
    return sum_between(strips, starts, stops) / sum_between(strips, 0, 1)


def sum_between(strips: np.ndarray, starts: Any, stops: Any) -> np.ndarray:
    """Of equal strips, between shares of them all. A part of a strip counts in part."""
    sums, edges = np.insert(strips.cumsum(), 0, 0), np.linspace(0, 1, len(strips) + 1)
    return np.interp(stops, edges, sums) - np.interp(starts, edges, sums)


def instances_in(mask: np.ndarray, keeps_specks: bool = False) -> list[Instance]:
    """Of a boolean mask of any size, the largest first."""
    small = max_pool(mask, shrink_to_area((mask.shape[1], len(mask)), MASK_PIXELS))
    # What nearly touches belongs together, as a body does that a rail crosses.
    labels = scipy.ndimage.label(dilate_square(small, 1))[0] * small
    areas = np.bincount(labels.ravel())[1:]
    least = 0 if keeps_specks else LEAST_PART_SHARE * areas.max(initial=0)
    numbers = [n + 1 for n in np.argsort(-areas, kind="stable") if areas[n] > least]
    regions = [labels == n for n in numbers[:MOST_INSTANCES]]
    if rest := numbers[MOST_INSTANCES:]:
        regions.append(np.isin(labels, rest))
    return list(map(Instance.of, regions))


def _heads(region: np.ndarray) -> np.ndarray:
    """(N, 2, 2) in pixels. People and most animals carry them highest, so they are its peaks."""
    depths = scipy.ndimage.distance_transform_edt(np.pad(region, 1))[1:-1, 1:-1]
    least = THINNEST_HEAD * depths.max()
    thick = scipy.ndimage.distance_transform_edt(depths < least) <= least
    heights = np.where(thick.any(axis=0), len(region) - thick.argmax(axis=0), 0)
    heads = []
    for column in _peaks(heights, HEAD_PROMINENCE * len(region)):
        crown = len(region) - heights[column]
        below = depths[crown:, column]
        radius = max(least, int(np.append(below < 0.8 * np.arange(len(below)), True).argmax()))
        across, down = np.multiply(HEAD_REACH, radius)
        heads.append([(crown - radius, crown + down), (column - across, column + across)])
    return np.reshape(heads, (-1, 2, 2))


def _peaks(heights: np.ndarray, prominence: float) -> list[int]:
    """The middle of each top that a dip of that depth parts from all that is higher."""
    peaks, is_taken = [], np.zeros(len(heights), bool)
    for place in np.argsort(-heights, kind="stable").tolist():
        if is_taken[place]:
            continue
        low = np.flatnonzero(np.pad(heights < heights[place] - prominence, 1, constant_values=1))
        hill = slice(low[low <= place].max(), low[low > place + 1].min() - 1)
        if heights[place] and not is_taken[hill].any():
            peaks.append(
                hill.start + math.floor(np.flatnonzero(heights[hill] == heights[place]).mean())
            )
        is_taken[hill] = True
    return peaks
