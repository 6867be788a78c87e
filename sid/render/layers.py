"""What an arrangement can be rendered in: the sources, pictures aligned with them, or places."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from sid.images.canvas import Canvas
from sid.images.picture import Picture
from sid.images.placement import Slices
from sid.images.samples import lay_over
from sid.plans.plan import Pins
from sid.plans.space import Surface
from sid.plans.synthesis import Synthesis
from sid.render.painter import Painter
from sid.render.provenance import traced


class Layer(Protocol):
    channels: int
    dtype: np.dtype
    are_sources: bool

    def drawn(self, synthesis: Synthesis, window: Canvas, under: Surface) -> np.ndarray:
        """A window of what was sampled. `under` gives any window of what it is laid over."""

    def copied(self, pins: Pins, there: Slices) -> np.ndarray:
        """A rectangle of the first source."""

    def lay(self, under: np.ndarray, over: np.ndarray, weights: np.ndarray) -> None:
        """Cover `under`, in place, as far as (H, W) `weights` say."""


class Pictures:
    """The sources themselves, or one companion for each."""

    def __init__(self, pictures: Sequence[Picture], are_sources: bool) -> None:
        self.are_sources, self._companions = are_sources, None if are_sources else pictures
        self._painters: dict[Synthesis, Painter] = {}
        self.channels, self.dtype = pictures[0].pixels.shape[2], pictures[0].pixels.dtype

    def drawn(self, synthesis: Synthesis, window: Canvas, under: Surface) -> np.ndarray:
        if synthesis not in self._painters:
            self._painters[synthesis] = Painter(synthesis, self._companions, under)
        return self._painters[synthesis].pixels(window)

    def copied(self, pins: Pins, there: Slices) -> np.ndarray:
        return (self._companions[0] if self._companions else pins.picture).pixels[there]

    def lay(self, under: np.ndarray, over: np.ndarray, weights: np.ndarray) -> None:
        lay_over(under, over, weights)


class Places:
    """Each pixel's source, row and column. Places do not mix, so the largest share takes all."""

    channels, dtype, are_sources = 3, np.dtype(np.int32), False

    def drawn(self, synthesis: Synthesis, window: Canvas, under: Surface) -> np.ndarray:
        return traced(synthesis, window)

    def copied(self, pins: Pins, there: Slices) -> np.ndarray:
        rows, columns = np.mgrid[there].astype(np.int32)
        return np.dstack([np.zeros_like(rows), rows, columns])

    def lay(self, under: np.ndarray, over: np.ndarray, weights: np.ndarray) -> None:
        lay_over(under, over, weights > 0.5)
