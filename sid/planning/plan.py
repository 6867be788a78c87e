"""What a task asks for: sources, a canvas, one engine and any number of constraints."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.domain import FundamentalDomain
from sid.imaging.mesh import Mesh
from sid.imaging.resize import resize_to, shrink_to_area
from sid.imaging.size import Size
from sid.patches.dataset import Patches
from sid.patches.nnf import NNF
from sid.patches.source import Source
from sid.planning.config import Config
from sid.planning.hole import Hole
from sid.planning.space import PixelSpace, Surface
from sid.sampling.known_region import Known, KnownRegion
from sid.sampling.scale import Guidance, Scale, ScaleConstraint

# A fusion is fitted on a copy of about so many pixels.
FUSION_PIXELS = 80_000


@dataclass(frozen=True, eq=False)
class Level:
    """One level of the pyramid, which an engine turns into a scale to sample."""

    index: int
    """0 is the coarsest."""
    canvas: Canvas
    patches: Patches
    known_region: KnownRegion | None = None
    constraints: tuple[ScaleConstraint, ...] = ()

    def showing(self, patches: Patches, known: Known) -> "Level":
        """With other values, in the sources and around its hole."""
        assert self.known_region
        new = KnownRegion(self.known_region.place, known)
        constraints = tuple(new if each is self.known_region else each for each in self.constraints)
        return replace(self, patches=patches, known_region=new, constraints=constraints)


class Constraint(Protocol):
    def constrain(self, levels: Sequence[Level]) -> list[Level]:
        """`levels`, each with this constraint beside those that it has."""


class Deformed(NamedTuple):
    """The first source under a mesh, to be shown in place of some of the patches."""

    mesh: Mesh
    shown: Callable[[Sequence[NNF]], np.ndarray]
    """From the finished fields to a small (H, W, 1) map of the canvas: how far it shows there."""
    avoid: np.ndarray | None
    """(H, W) bool on the source: what may never show."""


class Fusion(ABC):
    """A last step from the patches' pixels to the result's. Companion maps go without it."""

    is_previewed: ClassVar[bool] = True
    """It works at any size, so the frames show it too."""

    def fit_values(self, values: np.ndarray, space: PixelSpace) -> np.ndarray:
        """`fit`, from the sampled values of any whole scale."""
        pixels = FUSION_PIXELS * min(1, 4 / space.encoding.channels)
        size = shrink_to_area(Canvas.of(values).size, pixels)
        return self.fit(space.preview(resize_to(np.ascontiguousarray(values), size)))

    @abstractmethod
    def fit(self, drawing: np.ndarray) -> np.ndarray:
        """Its coefficients, from the whole canvas at a small size."""

    @abstractmethod
    def apply(self, coefficients: np.ndarray, draw: Surface, window: Canvas) -> np.ndarray:
        """A window of the result. `draw` gives the patches' pixels there."""


class Engine(ABC):
    """A way to choose patches. Each lives in a folder of `sid/engines`."""

    @abstractmethod
    def scales(
        self, plan: "Plan", levels: Sequence[Level], space: PixelSpace, seed: int
    ) -> list[Scale]:
        """A grid, a denoiser and sigmas for each level."""

    def add_guides(self, pyramid: list[Patches], config: Config) -> list[Patches]:
        """With any channels that it matches on some levels only."""
        return pyramid

    @property
    def is_periodic(self) -> bool:
        """It makes a regular pattern, so any part of that is sure to be matched elsewhere."""
        return False


@dataclass(frozen=True, eq=False)
class Plan:
    sources: tuple[Source, ...]
    output: Canvas
    config: Config
    engine: Engine
    constraints: tuple[Constraint, ...] = ()
    zoom: float = 1.0
    """The sources' magnification on the finest scale."""
    hole: Hole | None = None
    """All that is sampled, if that is not the whole canvas."""
    guidance: Guidance | None = None
    """It acts on the finest scale. The result is its last estimate, and not the matched patches."""
    deformed: Deformed | None = None
    fusion: Fusion | None = None
    domain: FundamentalDomain | None = None
    """That of the symmetric picture whose unit `output` is."""

    @property
    def canvas(self) -> Canvas:
        """The finest scale's: the output's, rounded up to whole values."""
        width, height = (math.ceil(side / self.config.reduction) for side in self.output.size)
        return self.output.with_size((width, height)) if self.config.codec else self.output

    @property
    def source_sizes(self) -> list[Size]:
        """On the finest scale."""
        sizes = np.rint(np.multiply([source.picture.size for source in self.sources], self.zoom))
        sizes = np.ceil(sizes / self.config.reduction).astype(int)
        return [(width, height) for width, height in sizes.tolist()]
