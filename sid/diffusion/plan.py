"""What a task asks of the sampler."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from sid.images.canvas import Canvas, Edge
from sid.images.picture import Picture, Size


@dataclass(frozen=True)
class Layout:
    """Our additions to the paper on the coarsest scale, where the composition is decided."""

    balance: float = 1.0
    """How evenly the source's patches are used, from 0 to 1."""
    row_pull: float = 0.0
    """How firmly patches stay at their own height."""
    column_pull: float = 0.0
    wander: float = 0.0
    """How far each seed leans towards moving everything up, down or sideways."""
    overhang: bool = False
    """Let what is at the source's sides appear anywhere across the canvas."""
    drafts: int = 1
    """Layouts to choose among, if time allows."""
    novel: bool = False
    """Pass over drafts that merely copy the source."""
    frame: tuple[float, float, float, float] = (0, 0, 1, 1)
    """Left, top, right and bottom of the source's own place, as fractions of the canvas."""


@dataclass(frozen=True)
class Target:
    """A picture that the result should resemble. It is stretched to the canvas."""

    picture: Picture
    sigma: float
    """The noise level that sampling starts from."""
    inverted: bool = False
    """Get there by inversion with the target's own patches, not by adding noise."""
    hold: float = 0.0
    """How far each step's low frequencies are pulled back to the target, from 0 to 1."""
    held_scales: int = 1
    tint: float = 0.0
    """How much of the broad tone that patches could not supply is added at the end, from 0 to 1."""


class Placement(NamedTuple):
    """A rectangle of the source, and how far it moves on the canvas."""

    top: int
    left: int
    bottom: int
    right: int
    down: int = 0
    across: int = 0


@dataclass(frozen=True, eq=False)
class Pins:
    """Parts of the first source that appear on the canvas as they are."""

    picture: Picture
    """The pixels to show there in the end."""
    mask: np.ndarray
    placements: tuple[Placement, ...]
    exclusive: bool = False
    """They appear nowhere else."""
    bleeds: bool = False
    """They end at the source's own edge, which no patch continues, so a reflection leads on."""

    @staticmethod
    def in_place(picture: Picture, mask: np.ndarray, exclusive: bool = False) -> "Pins":
        return Pins(picture, mask, (Placement(0, 0, *mask.shape),), exclusive)


class Guide(Protocol):
    def __call__(self, denoised: np.ndarray, sigma: float, key: int) -> np.ndarray:
        """Change a step's estimate. The noise is then measured from the changed one."""


@dataclass(frozen=True, eq=False)
class Plan:
    sources: tuple[Picture, ...]
    size: Size
    edges: tuple[Edge, Edge] = ("open", "open")
    zoom: float = 1.0
    """The sources' magnification on the finest scale."""
    largest_shrink: float = np.inf
    """The coarsest scale is at most this many times smaller than the finest."""
    coarsest: float = 2.1
    """The source's short side on the coarsest scale, in patches."""
    layout: Layout | None = None
    target: Target | None = None
    pins: Pins | None = None
    void: np.ndarray | None = None
    """A mask of the first source that no patch may touch."""
    guide: Callable[[], Guide] | None = None
    """Makes a fresh guide for each run."""

    # The common options, with the task's defaults filled in.
    paper: bool = False
    method: str = "auto"
    steps: int = 10
    eta: float = 0.8
    patch_size: int = 11
    rho: float = 0.2
    scales: int | None = None
    codec: Any = None
    device: str = "auto"

    @property
    def output(self) -> Canvas:
        return Canvas.whole(self.size, self.edges)

    @property
    def reduction(self) -> int:
        """Pixels to a side of one sampled value."""
        return self.codec.reduction if self.codec else 1

    @property
    def canvas(self) -> Canvas:
        """The finest scale's: the output's, rounded up to whole values on each side of a mirror."""
        width, height = (
            (1 + (axis.edge == "mirror")) * math.ceil(len(axis) / self.reduction)
            for axis in reversed(self.output)
        )
        return self.output.resized((width, height)) if self.codec else self.output

    @property
    def source_sizes(self) -> list[Size]:
        """On the finest scale."""

        def scaled(side: int) -> int:
            return math.ceil(round(side * self.zoom) / self.reduction)

        return [(scaled(source.size[0]), scaled(source.size[1])) for source in self.sources]
