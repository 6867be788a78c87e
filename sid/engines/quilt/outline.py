"""Where a quilt meets its own copies, or another tile: what that asks of it, and where to cut."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple, Protocol

import numpy as np
import scipy

from sid.engines.quilt.cuts import seam_costs
from sid.features.graph_cut import cheapest_region
from sid.imaging.canvas import Canvas
from sid.imaging.domain import FundamentalDomain, Overlap
from sid.imaging.resize import resize_to
from sid.jit.parallel import kernel

# A block is judged on up to so many of the pairs of pixels that it has a part in.
JUDGED_PAIRS = 300


class Pairs(NamedTuple):
    """Pixels that lie at one place in the picture, where a cut may come to run between them."""

    here: np.ndarray
    """(N, 2), on the quilt."""
    there: np.ndarray
    """(N, 2), on `other`."""
    weights: np.ndarray
    other: np.ndarray | None = None
    """Features, unless they are the quilt's own."""


class Outline(Protocol):
    def pairs(self, canvas: Canvas) -> Pairs: ...

    def cut(self, image: np.ndarray) -> tuple[np.ndarray, float]:
        """What should show of a quilt's features, as (h, w) bool, and the mean cost of its edge."""


@dataclass(frozen=True, eq=False)
class DomainOutline:
    domain: FundamentalDomain
    reach: float
    """How far it may wander, as a share of the unit's height."""

    def pairs(self, canvas: Canvas) -> Pairs:
        _, distances, partners, _ = self._overlap(canvas)
        weights = (1 - distances / (self.reach * len(distances))) * (partners[..., 0] >= 0)
        return Pairs(np.argwhere(weights > 0), partners[weights > 0], weights[weights > 0])

    def cut(self, image: np.ndarray) -> tuple[np.ndarray, float]:
        inside, distances, partners, is_mirrored = self._overlap(Canvas.of(image))
        others = partners[..., 0], partners[..., 1]
        is_vying = (others[0] >= 0) & (distances < self.reach * len(distances))
        is_vying[[0, -1]] = is_vying[:, [0, -1]] = False  # a cut along the edge would be free
        is_vying &= is_vying[others]
        if not is_vying.any():
            return inside, 0.0
        angles = _angles_around(inside)
        decides = is_vying & (angles < angles[others])  # one pixel of each pair, for both
        costs = seam_costs(image, image[others])
        region, cost = cheapest_region(costs, inside, decides, is_mirrored)
        region = np.where(is_vying & ~decides, ~region[others], region)
        return region & ~is_mirrored, cost

    def with_region(self, region: np.ndarray) -> FundamentalDomain:
        """It runs on past its mirrors, which would else count as a part of its outline."""
        is_mirrored = self._overlap(Canvas.of(region)).is_mirrored
        nearest = scipy.ndimage.distance_transform_edt(is_mirrored, None, False, True)
        return self.domain.with_region(region[tuple(nearest)])

    @cached_property
    def _overlap(self) -> Callable[[Canvas], Overlap]:
        return cache(self.domain.overlap)


@dataclass(frozen=True, eq=False)
class BorderOutline:
    """Runs round the inside of another tile's border."""

    features: np.ndarray
    """That tile's."""
    depths: np.ndarray
    """(h, w, 1): from 0 at the outermost line that it may take, to 1 at the innermost."""

    def pairs(self, canvas: Canvas) -> Pairs:
        weights = 1 - np.abs(2 * resize_to(self.depths, canvas.size)[..., 0] - 1)
        places, other = np.argwhere(weights > 0), resize_to(self.features, canvas.size)
        return Pairs(places, places, weights[weights > 0], other)

    def cut(self, image: np.ndarray) -> tuple[np.ndarray, float]:
        size = Canvas.of(image).size
        depths, other = resize_to(self.depths, size)[..., 0], resize_to(self.features, size)
        is_free = (depths > 0) & (depths < 1)
        return cheapest_region(seam_costs(image, other), depths > 0, is_free, np.isnan(depths))


def _angles_around(region: np.ndarray) -> np.ndarray:
    """(h, w): about its middle, starting from its furthest corner, where the count breaks off."""
    places = np.add.outer(np.arange(len(region)), 1j * np.arange(region.shape[1]))
    places -= places[region].mean()
    inside = places[region]
    return np.angle(-places * inside[np.abs(inside).argmax()].conjugate())


def pair_errors(
    pairs: Pairs, source: np.ndarray, quilt: np.ndarray, is_laid: np.ndarray, box: np.ndarray
) -> tuple[np.ndarray, float]:
    """The mean squared error of a block in `box`, for each corner in the `source`, and its weight.

    `source` is `isotropic`. `quilt` has its features where it `is_laid`.
    """
    holds, is_own = _is_in(pairs.here, box), _is_in(pairs.there, box)
    if pairs.other is None:
        holds &= is_own | is_laid[tuple(pairs.there.T)]
    is_own &= pairs.other is None
    errors = np.zeros(np.subtract(source.shape[1:], box[1] - box[0] - 1), np.float32)
    weights = pairs.weights * holds / (1 + is_own)  # such a pair is listed from both its ends
    some = np.random.default_rng(0).permutation(np.flatnonzero(holds))[:JUDGED_PAIRS]
    places = np.column_stack([pairs.here[some] - box[0], pairs.there[some] - box[0]])
    targets = isotropic((quilt if pairs.other is None else pairs.other)[tuple(pairs.there[some].T)])
    shares = (weights[some] / weights[some].sum()).astype(np.float32)
    _add_errors(source, places, is_own[some], targets, shares, errors)
    return errors, float(weights.sum())


def _is_in(places: np.ndarray, box: np.ndarray) -> np.ndarray:
    (top, left), (bottom, right), (rows, columns) = box[0], box[1], places.T
    return (rows >= top) & (rows < bottom) & (columns >= left) & (columns < right)


def isotropic(features: np.ndarray) -> np.ndarray:
    """With channels first: the colours, and edges of any direction, which a turn leaves alike."""
    *colours, down, across, _ = np.moveaxis(features, -1, 0)
    return np.array([*colours, (down + across) / np.float32(2**0.5)])


@kernel
def _add_errors(
    source: np.ndarray,
    places: np.ndarray,
    is_own: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    errors: np.ndarray,
) -> None:
    for n in range(len(places)):
        y, x, v, u = places[n, 0], places[n, 1], places[n, 2], places[n, 3]
        for c in range(len(source)):
            weight, target = weights[n], targets[c, n]
            for top in range(len(errors)):
                line, ours = errors[top], source[c, top + y, x:]
                if is_own[n]:
                    theirs = source[c, top + v, u:]
                    for i in range(len(line)):
                        line[i] += weight * (ours[i] - theirs[i]) ** 2
                else:
                    for i in range(len(line)):
                        line[i] += weight * (ours[i] - target) ** 2
