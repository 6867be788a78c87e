"""Laying a deformed source over the patches that were sampled in its place."""

from functools import cached_property

import numpy as np

from sid.features.morphology import dilate_square
from sid.imaging.canvas import Canvas
from sid.imaging.resize import resize, resize_to, shrink_size
from sid.jit.channels import mix_pixels
from sid.planning.plan import Deformed
from sid.planning.synthesis import Synthesis
from sid.render.tone import Tone

# Where patches show, they take the deformed source's tone on a copy of this short side.
BROAD_SIDE = 16
# The filter's reach, where the source is squeezed to a third.
FILTER_SPREAD = 9


class Overlay:
    def __init__(self, synthesis: Synthesis, deformed: Deformed) -> None:
        self._synthesis, self._deformed, self._mesh = synthesis, deformed, deformed.mesh

    def weights(self, window: Canvas) -> np.ndarray:
        """(H, W, 1): how far it shows in a window of any scale, if clipped to 0 and 1."""
        weights = resize(self._shown, Canvas.of(self._shown), window)
        np.maximum(weights, self._mesh.rigidity(window), out=weights)
        if self._avoided is not None:
            size = Canvas.of(self._avoided).size
            weights[self._avoided[np.ix_(*self._mesh.origins(window, size))]] = 0
        return weights

    def missing_tone(self, tone: Tone) -> np.ndarray:
        """A small picture of what the levelled patches lack, where they show."""
        nnf, canvas = tone.nnf, tone.nnf.grid.canvas
        size = shrink_size(canvas.size, max(1, min(nnf.patches.sizes[0]) / BROAD_SIDE))
        small = canvas.with_size(min(canvas.size, shrink_size(size, 1 / 4)))
        laid = resize(nnf.spread(tone.offsets, plus=nnf.image), canvas, small)
        shares = 1 - self.weights(small).clip(0, 1)
        missing = (self._mesh.apply(nnf.patches.image, small) - laid) * shares
        return resize_to(missing, size) / np.maximum(resize_to(shares, size), np.float32(0.3))

    def blend(self, values: np.ndarray, source: np.ndarray, window: Canvas) -> np.ndarray:
        """`values` are changed in place."""
        return mix_pixels(values, self._mesh.apply(source, window), self.weights(window))

    def trace(self, places: np.ndarray, window: Canvas) -> None:
        """Put its own rows and columns in a source map, where it has the larger share."""
        is_shown = self.weights(window)[..., 0] > 0.5
        rows, columns = self._mesh.origins(window, self._synthesis.plan.source_sizes[0])
        np.copyto(places[..., 1], rows[:, None], "unsafe", is_shown)
        np.copyto(places[..., 2], columns, "unsafe", is_shown)

    @cached_property
    def _shown(self) -> np.ndarray:
        return self._deformed.shown(self._synthesis.nnfs)

    @cached_property
    def _avoided(self) -> np.ndarray | None:
        avoid = self._deformed.avoid
        return None if avoid is None else dilate_square(avoid, FILTER_SPREAD)
