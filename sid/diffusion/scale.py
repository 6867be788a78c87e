"""One scale of a run: everything the sampler's loop needs there."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sid.denoisers.field import Denoiser
from sid.denoisers.grid import Grid
from sid.denoisers.patches import Patches
from sid.denoisers.search import SearchDenoiser
from sid.diffusion.pins import ScalePins
from sid.diffusion.plan import Guide
from sid.diffusion.tone import SWEEPS
from sid.images.canvas import Canvas


class Anchor(NamedTuple):
    """A smaller image that a scale's low frequencies are pulled towards."""

    image: np.ndarray
    canvas: Canvas
    strength: float = 1.0


class Drafts(NamedTuple):
    number: int
    judge: Callable[[np.ndarray], tuple[float, float]]
    """Scores a finished draft; the lowest is kept."""


@dataclass(frozen=True, eq=False)
class Scale:
    index: int
    """0 is the coarsest."""
    grid: Grid
    patches: Patches
    denoiser: Denoiser
    sigmas: np.ndarray
    eta: float
    start: np.ndarray | None = None
    """What the coarsest scale starts from, if not from noise alone."""
    inverter: "Scale | None" = None
    """This scale with `start`'s own patches, to reach the first sigma by inversion."""
    target: Anchor | None = None
    pins: ScalePins | None = None
    guide: Guide | None = None
    drafts: Drafts | None = None

    @property
    def canvas(self) -> Canvas:
        return self.grid.canvas

    @property
    def margin(self) -> int:
        """How far from a window's edge its pixels may differ from the whole canvas's."""
        size, stride = self.grid.size, self.grid.stride
        passes = self.denoiser.effort.passes if isinstance(self.denoiser, SearchDenoiser) else 0
        blend = 10
        return size + len(self.sigmas) * (size + passes * stride + blend) + SWEEPS * stride

    def within(self, window: Canvas) -> "Scale":
        return replace(self, grid=replace(self.grid, canvas=window))
