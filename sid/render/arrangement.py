"""How a result is made of its sources, whatever layer it is rendered in."""

from dataclasses import dataclass

import numpy as np

from sid.images.canvas import Canvas
from sid.images.picture import Picture
from sid.images.placement import overlaps
from sid.plans.plan import Pins
from sid.plans.synthesis import Synthesis
from sid.render.layers import Layer

Coat = Synthesis | Pins
"""Something sampled, or something copied as it is."""


@dataclass(frozen=True, eq=False)
class Arrangement:
    sources: tuple[Picture, ...]
    canvas: Canvas
    coats: tuple[Coat, ...]
    """Each is laid over those before."""

    @staticmethod
    def of(synthesis: Synthesis) -> "Arrangement":
        plan = synthesis.plan
        coats = (synthesis, plan.pins) if plan.pins else (synthesis,)
        return Arrangement(plan.pictures, plan.output, coats)

    @property
    def needs_tiles(self) -> bool:
        """It would take too much memory in one window."""
        return any(
            coat.is_tiled or coat.plan.tuning.codec
            for coat in self.coats
            if isinstance(coat, Synthesis)
        )

    def render(self, layer: Layer, window: Canvas) -> np.ndarray:
        """The one way to pixels: of the result, of companion maps and of the source map."""
        out = np.zeros((*window.shape, layer.channels), layer.dtype)
        for coat in self.coats:
            if isinstance(coat, Synthesis):
                out = layer.drawn(coat, window)
                continue
            for there, here in overlaps(coat.placements, window):
                layer.lay(out[here], layer.copied(coat, there), coat.mask[there])
        return out
