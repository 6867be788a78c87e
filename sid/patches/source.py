"""A picture to draw on: what is shown of it, what is matched, and where drawing is allowed."""

import hashlib
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np

from sid.features.morphology import dilate_square
from sid.features.push_pull import push_pull_fill, push_pull_in_place
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import values_of
from sid.imaging.picture import Picture
from sid.imaging.placement import Slices
from sid.imaging.resize import resize_to
from sid.imaging.size import Size, check_proportions
from sid.imaging.warp import Transform
from sid.jit.channels import stack_channels

# Beside the colour, all of whose channels together have 1. A map is given because it shows more.
MAP_WEIGHT = 1.5


@dataclass(frozen=True)
class Guide:
    """Channels that steer the match, and are never shown."""

    weight: float
    """Beside the shown channels, which have 1."""
    measure: Callable[[np.ndarray], np.ndarray]
    """From a picture's encoded values to the channels, in a new array."""
    reach: int = 0
    """How far from a pixel the measure looks."""
    picture: Picture | None = None
    """Encoded values that line up with the source, to measure in its place."""


def map_guide(each: Picture, source: Picture) -> Guide:
    """A height or other map, to be matched beside the source's colour."""
    check_proportions("a map", each.size, source.size)
    packed = replace(each, packed=True)
    values = values_of(packed, even_contrast=True, size=source.size)
    weight = MAP_WEIGHT * math.sqrt(source.pixels.shape[2] / values.shape[2])
    return Guide(weight, np.positive, picture=packed.with_pixels(values))


@dataclass(frozen=True, eq=False)
class Source:
    picture: Picture
    guides: tuple[Guide, ...] = ()
    avoid: np.ndarray | None = None
    """(H, W) bool: what no patch may touch."""
    origin: tuple[int, int, int] | None = None
    """If it is cut from a larger source: that one's number, and the row and column it starts at."""
    transforms: tuple[Transform, ...] = ()
    """What was done to the picture that the caller gave, in order."""
    warp: Transform | None = None
    """What was done to it after it was cut."""

    @property
    def given_size(self) -> Size:
        return self.transforms[0].size if self.transforms else self.picture.size

    def transform(self, transform: Transform) -> "Source":
        guides = (
            replace(guide, picture=guide.picture and transform.apply(guide.picture))
            for guide in self.guides
        )
        avoid = None if self.avoid is None else transform.apply_to_mask(self.avoid)
        picture, avoid = transform.apply(self.picture), _unless_empty(avoid)
        return Source(picture, tuple(guides), avoid, transforms=(*self.transforms, transform))

    def align(self, companion: Picture) -> Picture:
        """A picture that lines up with the given one, made to line up with this."""
        return reduce(lambda picture, each: each.apply(picture), self.transforms, companion)

    def align_mask(self, mask: np.ndarray) -> np.ndarray:
        return reduce(lambda mask, each: each.apply_to_mask(mask), self.transforms, mask)

    def given_places(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        for each in reversed(self.transforms):
            rows, columns = each.back(rows, columns, each.size)
        return rows, columns

    def also_avoid(self, more: np.ndarray) -> "Source":
        return replace(self, avoid=more if self.avoid is None else self.avoid | more)

    def crop(self, number: int, box: Slices, avoid: np.ndarray | None) -> "Source":
        """A part of source `number`, which also keeps clear of `avoid`, a mask of that part."""
        if self.avoid is not None:
            avoid = self.avoid[box] if avoid is None else self.avoid[box] | avoid
        guides = (
            replace(guide, picture=guide.picture and guide.picture.crop(box))
            for guide in self.guides
        )
        avoid = _unless_empty(avoid)
        return Source(
            self.picture.crop(box), tuple(guides), avoid, (number, box[0].start, box[1].start)
        )

    def warped_by(self, warp: Transform) -> "Source":
        guides = (
            replace(guide, picture=guide.picture and warp.apply(guide.picture))
            for guide in self.guides
        )
        avoid = np.zeros(self.picture.size[::-1], bool) if self.avoid is None else self.avoid
        picture, avoid = warp.apply(self.visible), warp.apply_to_mask(avoid)
        return replace(
            self, picture=picture, guides=tuple(guides), avoid=_unless_empty(avoid), warp=warp
        )

    def with_companion(self, companions: Sequence[Picture], number: int) -> "Source":
        """Source `number` of a plan, with the part of its companion that it covers in its place."""
        number, top, left = self.origin or (number, 0, 0)
        width, height = self.warp.size if self.warp else self.picture.size
        part = companions[number].crop((slice(top, top + height), slice(left, left + width)))
        return replace(self, picture=self.warp.apply(part) if self.warp else part, guides=())

    @cached_property
    def visible(self) -> Picture:
        """The picture with what is avoided smoothed over, so that it cannot tint coarse scales."""
        return self.picture.once(_smooth_over, self.avoided) if self.avoided else self.picture

    @cached_property
    def avoided(self) -> "Region | None":
        if self.avoid is None:
            return None
        return Region(hashlib.sha256(np.packbits(self.avoid).data).digest(), self.avoid)

    @property
    def key(self) -> Hashable:
        """Equal for sources with equal values, which avoid the same."""
        guides = tuple((c.weight, c.measure, c.picture and c.picture.digest) for c in self.guides)
        return self.visible.digest, guides, self.avoided and self.avoided.digest

    def with_guides(self, shown: np.ndarray, values: Callable[[], np.ndarray]) -> np.ndarray:
        """The matched channels: `shown`, which is the picture as it is sampled, then the guides.

        `values` gives the picture's encoded pixels.
        """
        channels = [shown]
        for guide in self.guides:
            measured = guide.measure(guide.picture.pixels if guide.picture else values())
            measured *= np.float32(guide.weight)
            if self.avoid is not None:  # where the picture is smoothed over, it has no texture
                push_pull_in_place(measured, dilate_square(self.avoid, guide.reach))
            channels.append(resize_to(measured, Canvas.of(shown).size))
        return stack_channels(channels) if self.guides else shown


@dataclass(frozen=True)
class Region:
    """A mask that equals another of the same pixels, such as the last preview's."""

    digest: bytes
    mask: np.ndarray = field(compare=False)


def _smooth_over(picture: Picture, region: Region) -> Picture:
    return push_pull_fill(picture, region.mask)


def _unless_empty(mask: np.ndarray | None) -> np.ndarray | None:
    return mask if mask is not None and mask.any() else None
