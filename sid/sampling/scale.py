"""One scale of a run: everything the sampler's loop needs there."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from sid.denoisers.interface import Denoiser
from sid.imaging.canvas import Canvas
from sid.patches.dataset import Patches
from sid.patches.grid import Grid
from sid.patches.nnf import NNF

# How far blending carries a change: bicubic taps, down by two and up again.
BLEND_REACH = 10

Guidance = Callable[[np.ndarray, float, int], np.ndarray]
"""Changes a step's estimate, given its sigma and key. The noise is measured from the result."""


class ScaleConstraint(Protocol):
    def paste(self, image: np.ndarray, canvas: Canvas) -> np.ndarray:
        """`image` with whatever is fixed laid over it."""

    def hold(self, nnf: NNF) -> NNF:
        """`nnf` with the cells over what is fixed taken out of the search."""


class LowPass(NamedTuple):
    """A smaller image that a scale's low frequencies are pulled towards."""

    image: np.ndarray
    canvas: Canvas
    strength: float = 1.0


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
    initialiser: Callable[[NNF], NNF] | None = None
    """Changes the matches that the scale starts from."""
    inversion: Inversion | None = None
    target: LowPass | None = None
    """Pulled towards, beside the coarser scale."""
    constraints: tuple[ScaleConstraint, ...] = ()
    guidance: Guidance | None = None
    overhangs: bool = False
    """Its matches may overhang the source, so no tone can be measured on them."""
    fold_rho: float | None = None
    """The window that a result is folded under, if not the one that was searched with."""
    drafts: Callable[["Scale", int], Iterator["Step"]] | None = None
    """Samples it several times from one seed, and gives the steps of the best."""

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
        """On as much of it as whole cells cover, so that no image has to be cut to fit them."""
        grid = replace(self.grid, canvas=window)
        axes = (
            each.axis if each.axis.is_ring else each.extent for each in (grid.rows, grid.columns)
        )
        return replace(self, grid=replace(grid, canvas=Canvas(*axes)))


@dataclass(frozen=True, eq=False)
class Step:
    scale: Scale
    index: int
    sigma: float
    noisy: np.ndarray
    denoised: np.ndarray
    blended: np.ndarray
    nnf: NNF

    @property
    def ends_scale(self) -> bool:
        return self.index == self.scale.step_count - 1
