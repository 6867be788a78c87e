"""A picture to draw on: what is shown of it, what is matched, and where drawing is allowed."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sid.analysis.regions import smoothed_over
from sid.images.canvas import Canvas
from sid.images.encoding import Encoding
from sid.images.picture import Picture
from sid.images.resize import resize_to


@dataclass(frozen=True)
class Cue:
    """Channels that steer the match, and are never shown."""

    weight: float
    """Beside the shown channels, which have 1."""
    measure: Callable[[np.ndarray], np.ndarray]
    """From a picture's encoded values to the channels."""
    picture: Picture | None = None
    """A map that lines up with the source, to measure in its place."""


@dataclass(frozen=True, eq=False)
class Source:
    picture: Picture
    cues: tuple[Cue, ...] = ()
    avoid: np.ndarray | None = None
    """(H, W) bool: what no patch may touch."""

    @cached_property
    def visible(self) -> Picture:
        """The picture with what is avoided smoothed over, so that it cannot tint coarse scales."""
        return self.picture if self.avoid is None else smoothed_over(self.picture, self.avoid)

    @property
    def key(self) -> Hashable:
        """Equal for sources with equal values."""
        cues = tuple((c.weight, c.measure, c.picture and c.picture.digest) for c in self.cues)
        return self.visible.digest, cues

    def with_cues(self, shown: np.ndarray, encoding: Encoding) -> np.ndarray:
        """The matched channels: `shown`, which is the picture as it is sampled, then the cues."""
        channels = [shown]
        for cue in self.cues:
            picture = cue.picture or self.visible
            own = Encoding.of([picture], even_contrast=True) if cue.picture else encoding
            measured = np.float32(cue.weight) * cue.measure(own.encode(picture.pixels))
            channels.append(resize_to(measured, Canvas.of(shown).size))
        return np.dstack(channels) if self.cues else shown
