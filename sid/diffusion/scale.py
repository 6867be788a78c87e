"""One scale of a run: everything the sampler's loop needs there."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from sid.denoisers.interface import Denoiser
from sid.images.canvas import Canvas
from sid.patches.field import Field
from sid.patches.grid import Grid
from sid.patches.patches import Patches

# How far blending carries a change: bicubic taps, down by two and up again.
BLEND_REACH = 10


class Guide(Protocol):
    def __call__(self, denoised: np.ndarray, sigma: float, key: int) -> np.ndarray:
        """Change a step's estimate. The noise is then measured from the changed one."""


class Constraint(Protocol):
    def paste(self, image: np.ndarray, canvas: Canvas) -> np.ndarray:
        """`image` with whatever is fixed laid over it."""

    def hold(self, field: Field) -> Field:
        """`field` with the cells over what is fixed taken out of the search."""


class LowBand(NamedTuple):
    """A smaller image that a scale's low frequencies are pulled towards."""

    image: np.ndarray
    canvas: Canvas
    strength: float = 1.0


class Drafts(NamedTuple):
    number: int
    judge: Callable[[np.ndarray], float]
    """Scores a finished draft; the lowest is kept."""


class Inversion(NamedTuple):
    """Reaching the first sigma by running a scale backwards, not by adding noise."""

    scale: "Scale"
    """One whose patches are the starting picture's own."""
    keeps_matches: bool
    """Sampling goes on with those same patches, so the matches found still hold."""


@dataclass(frozen=True, eq=False)
class Scale:
    index: int
    """0 is the coarsest."""
    grid: Grid
    patches: Patches
    denoiser: Denoiser
    sigmas: np.ndarray
    eta: float
    passes: int = 0
    """How many cells a match can spread by in one step."""
    comparisons: float = 1.0
    """A step's work for each pixel, where a search has 1."""
    blends: bool = True
    """Its low frequencies are the coarser scale's. If not, they may still be corrected."""
    start: np.ndarray | None = None
    """What the coarsest scale starts from, if not from noise alone."""
    opening: Callable[[Field], Field] | None = None
    """Changes the matches that the scale starts from."""
    inversion: Inversion | None = None
    aim: LowBand | None = None
    """Pulled towards, beside the coarser scale."""
    constraint: Constraint | None = None
    guide: Guide | None = None
    drafts: Drafts | None = None

    @property
    def canvas(self) -> Canvas:
        return self.grid.canvas

    @property
    def step_count(self) -> int:
        """With those of any inversion, which come first."""
        return len(self.sigmas) + (len(self.inversion.scale.sigmas) - 1 if self.inversion else 0)

    @property
    def margin(self) -> int:
        """How far from a window's edge its pixels may differ from the whole canvas's."""
        size, stride = self.grid.size, self.grid.stride
        return size + len(self.sigmas) * (size + self.passes * stride + BLEND_REACH)

    def within(self, window: Canvas) -> "Scale":
        return replace(self, grid=replace(self.grid, canvas=window))


@dataclass(frozen=True, eq=False)
class Step:
    scale: Scale
    index: int
    sigma: float
    noisy: np.ndarray
    denoised: np.ndarray
    blended: np.ndarray
    field: Field

    @property
    def ends_scale(self) -> bool:
        return self.index == self.scale.step_count - 1
