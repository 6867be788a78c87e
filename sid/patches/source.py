"""A picture to draw on: what is shown of it, what is matched, and where drawing is allowed."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sid.analysis.regions import dilated
from sid.analysis.smoothing import smooth_over, smoothed_over
from sid.images.canvas import Canvas
from sid.images.picture import Picture, Size
from sid.images.placement import Slices
from sid.images.resize import resize_to
from sid.images.warp import WARP_TAPS, Warp
from sid.kernels.channels import stacked


@dataclass(frozen=True)
class Cue:
    """Channels that steer the match, and are never shown."""

    weight: float
    """Beside the shown channels, which have 1."""
    measure: Callable[[np.ndarray], np.ndarray]
    """From a picture's encoded values to the channels, in a new array."""
    reach: int = 0
    """How far from a pixel the measure looks."""
    picture: Picture | None = None
    """Encoded values that line up with the source, to measure in its place."""


@dataclass(frozen=True, eq=False)
class Source:
    picture: Picture
    cues: tuple[Cue, ...] = ()
    avoid: np.ndarray | None = None
    """(H, W) bool: what no patch may touch."""
    origin: tuple[int, int, int] | None = None
    """If it is cut from a larger source: that one's number, and the row and column it starts at."""
    warp: Warp | None = None
    """What was done to the picture that the caller gave."""

    @property
    def given_size(self) -> Size:
        return self.warp.size if self.warp else self.picture.size

    def warped(self, warp: Warp) -> "Source":
        cues = (replace(cue, picture=cue.picture and warp.apply(cue.picture)) for cue in self.cues)
        picture, avoid = warp.apply(self.picture), self.avoid
        if avoid is not None:  # as far as the filter spreads it
            spread = dilated(avoid, WARP_TAPS // 2)[..., None].view(np.uint8)
            avoid = warp.apply(Picture(spread)).pixels[..., 0] > 0
        return Source(picture, tuple(cues), avoid, warp=warp)

    def avoiding(self, more: np.ndarray) -> "Source":
        return replace(self, avoid=more if self.avoid is None else self.avoid | more)

    def cut(self, number: int, box: Slices, avoid: np.ndarray | None) -> "Source":
        """A part of source `number`, which also keeps clear of `avoid`, a mask of that part."""
        if self.avoid is not None:
            avoid = self.avoid[box] if avoid is None else self.avoid[box] | avoid
        cues = (replace(cue, picture=cue.picture and cue.picture.cut(box)) for cue in self.cues)
        avoid = avoid if avoid is not None and avoid.any() else None
        return Source(
            self.picture.cut(box), tuple(cues), avoid, (number, box[0].start, box[1].start)
        )

    def showing(self, companions: Sequence[Picture], number: int) -> "Source":
        """Source `number` of a plan, with the part of its companion that it covers in its place."""
        number, top, left = self.origin or (number, 0, 0)
        width, height = self.picture.size
        box = slice(top, top + height), slice(left, left + width)
        return replace(self, picture=companions[number].cut(box), cues=())

    @cached_property
    def visible(self) -> Picture:
        """The picture with what is avoided smoothed over, so that it cannot tint coarse scales."""
        return self.picture if self.avoid is None else smoothed_over(self.picture, self.avoid)

    @property
    def key(self) -> Hashable:
        """Equal for sources with equal values."""
        cues = tuple((c.weight, c.measure, c.picture and c.picture.digest) for c in self.cues)
        return self.visible.digest, cues

    def with_cues(self, shown: np.ndarray, values: Callable[[], np.ndarray]) -> np.ndarray:
        """The matched channels: `shown`, which is the picture as it is sampled, then the cues.

        `values` gives the picture's encoded pixels.
        """
        channels = [shown]
        for cue in self.cues:
            measured = cue.measure(cue.picture.pixels if cue.picture else values())
            measured *= np.float32(cue.weight)
            if self.avoid is not None:  # where the picture is smoothed over, it has no texture
                smooth_over(measured, dilated(self.avoid, cue.reach))
            channels.append(resize_to(measured, Canvas.of(shown).size))
        return stacked(channels) if self.cues else shown
