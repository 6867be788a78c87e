"""What a plan can hold fixed, and how each is fitted to the levels of the pyramid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sid.features.morphology import patches_touching
from sid.imaging.canvas import Canvas
from sid.imaging.domain import FundamentalDomain
from sid.imaging.picture import Picture
from sid.imaging.placement import Placement
from sid.patches.dataset import RESERVED, VOID, Patches
from sid.patches.nnf import NNF
from sid.patches.pyramid import image_pyramid
from sid.patches.source import Source
from sid.planning.plan import Level, Plan
from sid.sampling.pins import ScalePins

# On coarse levels a mask counts from this weight up. Lower, and its blur would bar most patches.
COARSE_VOID, REACH_GROWTH = 0.3, 0.17
# There, nothing is reserved for pins unless this share of the patches stays free.
COARSE_ROOM = 0.1
# How near to its centre a held pixel pins a cell, in patches. On coarse levels half a patch would
# pin, or reserve, most of the picture.
PIN_REACH, COARSE_PIN_REACH = 0.5, 0.2
# Larger levels inherit how a domain meets its copies. They may be sampled a window at a time.
FOLDED_PIXELS = 100_000


@dataclass(frozen=True, eq=False)
class Pins:
    """Parts of the first source that appear on the canvas as they are."""

    picture: Picture
    """The pixels to show there in the end."""
    mask: np.ndarray
    """(H, W): how firmly each of its pixels is held, from 0 to 1."""
    placements: tuple[Placement, ...]
    exclusive: bool = False
    """They appear nowhere else."""

    @staticmethod
    def whole(picture: Picture, down: int = 0, across: int = 0) -> "Pins":
        height, width = picture.pixels.shape[:2]
        everywhere = np.broadcast_to(True, (height, width))
        return Pins(picture, everywhere, (Placement(0, 0, height, width, down, across),))

    @staticmethod
    def in_place(picture: Picture, mask: np.ndarray, exclusive: bool = False) -> "Pins":
        return Pins(picture, mask, (Placement(0, 0, *mask.shape),), exclusive)

    def constrain(self, levels: Sequence[Level]) -> list[Level]:
        masks = _mask_pyramid(self.mask, [level.patches for level in levels], 0)
        return [
            self._pin(level, mask, is_coarse=level is not levels[-1])
            for level, mask in zip(levels, masks, strict=True)
        ]

    def _pin(self, level: Level, mask: np.ndarray, is_coarse: bool) -> Level:
        patches, ratios = level.patches, np.tile(np.divide(mask.shape, self.mask.shape), 3)
        placements = tuple(
            Placement(*np.rint(ratios * each).astype(int).tolist()) for each in self.placements
        )
        reach = int(patches.size * (COARSE_PIN_REACH if is_coarse else PIN_REACH))
        pins = ScalePins(patches, mask, placements, reach)
        if self.exclusive:
            patches = patches.exclude([pins.corners], RESERVED, COARSE_ROOM * is_coarse)
        return replace(level, patches=patches, constraints=(*level.constraints, pins))


class TargetGuides(NamedTuple):
    """What the sources' guide channels must match, so that only the shown ones are sampled."""

    guides: np.ndarray
    """(H, W, C), over the whole canvas."""

    def constrain(self, levels: Sequence[Level]) -> list[Level]:
        pyramid = image_pyramid(self.guides, [level.canvas.size for level in levels])
        return [
            replace(level, constraints=(*level.constraints, TargetGuides(guides)))
            for level, guides in zip(levels, pyramid, strict=True)
        ]

    def paste(self, image: np.ndarray, canvas: Canvas) -> np.ndarray:
        image = image.copy()
        image[..., -self.guides.shape[2] :] = Canvas.of(self.guides).part(self.guides, canvas)
        return image

    def hold(self, nnf: NNF) -> NNF:
        return nnf


class Symmetric(NamedTuple):
    """Past its outline, a fundamental domain sees its own copies, and so comes to meet them."""

    domain: FundamentalDomain

    def constrain(self, levels: Sequence[Level]) -> list[Level]:
        small = [each for each in levels if math.prod(each.canvas.shape) <= FOLDED_PIXELS]
        folded = [replace(each, constraints=(*each.constraints, self)) for each in small]
        return [*folded, *levels[len(small) :]]

    def paste(self, image: np.ndarray, canvas: Canvas) -> np.ndarray:
        return self.domain.fold(image, canvas)

    def hold(self, nnf: NNF) -> NNF:
        return nnf


def pins_of(plan: Plan) -> list[Pins]:
    return [each for each in plan.constraints if isinstance(each, Pins)]


def exclude_avoided(
    sources: Sequence[Source], pyramid: Sequence[Patches], coarse_reach: float
) -> list[Patches]:
    """`pyramid` without the patches that touch what a source avoids.

    On the coarsest level that counts within `coarse_reach` patches of their centres. It reaches
    further on each finer one, until it is all of the patch.
    """
    cleared = list(pyramid)
    for number, source in enumerate(sources):
        if source.avoid is None:
            continue
        for index, weights in enumerate(_mask_pyramid(source.avoid, pyramid, number)):
            least, size = COARSE_VOID * (index < len(pyramid) - 1), pyramid[index].size
            reach = int(size * (coarse_reach + index * REACH_GROWTH)) if least else size
            corners = [*[None] * number, patches_touching(weights > least, size, reach)]
            cleared[index] = cleared[index].exclude(corners, VOID, 0)
    return cleared


def _mask_pyramid(mask: np.ndarray, pyramid: Sequence[Patches], source: int) -> list[np.ndarray]:
    sizes = [patches.sizes[source] for patches in pyramid]
    is_lean = pyramid[-1].affine and mask.dtype == bool
    weights = mask.view(np.uint8) if is_lean else np.ascontiguousarray(mask, np.float32)
    levels = [level[..., 0] for level in image_pyramid(weights[..., None], sizes)]
    return [
        each if np.may_share_memory(each, weights) else each.clip(0, 1, each) for each in levels
    ]
