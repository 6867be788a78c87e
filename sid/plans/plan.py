"""What a task asks of the sampler."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sid.analysis.strata import Heights
from sid.denoisers.fill import Boldness
from sid.diffusion.scale import Guide
from sid.images.canvas import Canvas, Edge
from sid.images.picture import Picture, Size
from sid.images.placement import Placement
from sid.patches.source import Source
from sid.plans.pieces import Pieces
from sid.plans.region import Region
from sid.plans.tuning import Tuning


@dataclass(frozen=True)
class Layout:
    """Our additions to the paper on the coarsest scale, where the composition is decided."""

    balance: float = 1.0
    """How evenly the source's patches are used, from 0 to 1."""
    row_pull: float = 0.0
    """How firmly patches stay at their own height."""
    column_pull: float = 0.0
    wander: float = 0.0
    """How far each seed leans towards moving everything up or down."""
    overhang: bool = False
    """Let what is at the source's sides appear anywhere across the canvas."""
    drafts: int = 1
    """Layouts to choose among, if time allows."""
    novelty: float = 0.0
    """What it is worth, beside its flaws, that a draft is not the source slid sideways."""
    roughness: float = 0.0
    """The weight of texture beside colour, which keeps the sea out of the sky."""
    heights: Heights | None = None
    """Where the source's rows go, if not evenly over its `frame`."""
    frame: tuple[float, float, float, float] = (0, 0, 1, 1)
    """Left, top, right and bottom of the source's own place, as fractions of the canvas."""


@dataclass(frozen=True)
class Sketch:
    """A picture that the result should resemble. It is stretched to the canvas."""

    source: Source
    sigma: float
    """The noise level that sampling starts from. At 0 the coarsest scale is the sketch itself."""
    inverted: bool = False
    """Get there by inversion with the sketch's own patches, not by adding noise."""
    is_source: bool = False
    """It is the source itself, so each cell may start from its own patch."""
    hold: float = 0.0
    """How far each step's low frequencies are pulled back to the sketch, from 0 to 1."""
    held_scales: float = 1
    """A fraction holds the last of them only so far."""
    traced: bool = False
    """It has detail for each of those scales to find anew, and is not just a layout."""
    tint: float = 0.0
    """How much of the broad tone that patches could not supply is added at the end, from 0 to 1."""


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


@dataclass(frozen=True)
class Guidance:
    make: Callable[[Canvas], Guide]
    """A fresh guide for the scale with this canvas."""
    scales: tuple[int, ...] = (-1,)
    """Those it acts on, as indices from the coarsest."""


@dataclass(frozen=True, eq=False)
class Plan:
    sources: tuple[Source, ...]
    size: Size
    tuning: Tuning
    edges: tuple[Edge, Edge] = ("open", "open")
    zoom: float = 1.0
    """The sources' magnification on the finest scale."""
    layout: Layout | None = None
    sketch: Sketch | None = None
    pins: Pins | None = None
    guidance: Guidance | None = None
    region: Region | None = None
    """All that is sampled, if that is not the whole canvas."""
    filling: Boldness | None = None
    """If the region is filled from its edge inwards, and not sampled as a picture is."""
    pieces: Pieces | None = None
    """If the layout is a quilt of large pieces, and not sampled from noise."""
    wanted_cues: np.ndarray | None = None
    """(H, W, C) on the canvas: what the sources' cues must match, in place of what is sampled."""
    shows_estimate: bool = False
    """The result is the last estimate as a guide left it, and not the matched patches."""

    @property
    def pictures(self) -> tuple[Picture, ...]:
        return tuple(source.picture for source in self.sources)

    @property
    def output(self) -> Canvas:
        return Canvas.whole(self.size, self.edges)

    @property
    def canvas(self) -> Canvas:
        """The finest scale's: the output's, rounded up to whole values on each side of a mirror."""
        width, height = (
            (1 + (axis.edge == "mirror")) * math.ceil(len(axis) / self.tuning.reduction)
            for axis in reversed(self.output)
        )
        return self.output.resized((width, height)) if self.tuning.codec else self.output

    @property
    def source_sizes(self) -> list[Size]:
        """On the finest scale."""

        def scaled(side: int) -> int:
            return math.ceil(round(side * self.zoom) / self.tuning.reduction)

        return [(scaled(picture.size[0]), scaled(picture.size[1])) for picture in self.pictures]
