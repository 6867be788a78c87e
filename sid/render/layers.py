"""What a composite can be rendered in: the sources, pictures aligned with them, or places."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from sid.imaging.canvas import Axis, Canvas
from sid.imaging.palette import has_palette
from sid.imaging.picture import Picture, Size
from sid.imaging.placement import Slices
from sid.imaging.samples import lay_over
from sid.planning.constraints import Pins
from sid.planning.space import Surface
from sid.planning.synthesis import Synthesis
from sid.render.membrane import Membrane
from sid.render.provenance import trace
from sid.render.reconstruction import Reconstruction


class Enlarged(NamedTuple):
    """The first source, over all of the canvas."""

    upscaler: Callable[[Picture], Surface]
    """Studies a picture, and then gives any window of it at any size."""


class Layer(Protocol):
    channels: int
    dtype: np.dtype
    are_sources: bool

    def draw(self, synthesis: Synthesis, window: Canvas, under: Surface) -> np.ndarray:
        """A window of what was sampled. `under` gives any window of what it is laid over."""

    def copy(self, pins: Pins, there: Slices) -> np.ndarray:
        """A rectangle of the first source."""

    def enlarge(self, enlarged: Enlarged, source: Size, window: Canvas) -> np.ndarray:
        """A window of the first source, which has that size."""

    def span(self, membrane: Membrane, under: Surface) -> np.ndarray:
        """All of its place."""

    def lay(self, under: np.ndarray, over: np.ndarray, weights: np.ndarray) -> None:
        """Cover `under`, in place, as far as (H, W) `weights` say."""


class Pictures:
    """The sources themselves, or one companion for each."""

    def __init__(self, pictures: Sequence[Picture], are_sources: bool) -> None:
        self.are_sources, self._companions = are_sources, None if are_sources else pictures
        self._pictures = pictures
        self._reconstructions: dict[Synthesis, Reconstruction] = {}
        self._spans: dict[Membrane, np.ndarray] = {}
        self.channels, self.dtype = pictures[0].pixels.shape[2], pictures[0].pixels.dtype

    def draw(self, synthesis: Synthesis, window: Canvas, under: Surface) -> np.ndarray:
        def reconstruction() -> Reconstruction:
            if synthesis not in self._reconstructions:
                made = Reconstruction(synthesis, self._companions, under)
                self._reconstructions[synthesis] = made
            return self._reconstructions[synthesis]

        def patches(window: Canvas) -> np.ndarray:
            if self.picks and not synthesis.render_options.shows_estimate:
                return gather_pixels(self._pictures, *np.moveaxis(trace(synthesis, window), 2, 0))
            return reconstruction().pixels(window)

        if self.are_sources and (fusion := synthesis.plan.fusion):
            return fusion.apply(reconstruction().coefficients, patches, window)
        return patches(window)

    def copy(self, pins: Pins, there: Slices) -> np.ndarray:
        return (self._companions[0] if self._companions else pins.picture).pixels[there]

    def enlarge(self, enlarged: Enlarged, source: Size, window: Canvas) -> np.ndarray:
        return np.array(self._pictures[0].once(enlarged.upscaler)(window))

    def span(self, membrane: Membrane, under: Surface) -> np.ndarray:
        if membrane not in self._spans:
            around = self._pictures[0].with_pixels(under(membrane.place))
            self._spans[membrane] = (
                membrane.copy(around.pixels) if self.picks else membrane.fill(around)
            )
        return self._spans[membrane]

    def lay(self, under: np.ndarray, over: np.ndarray, weights: np.ndarray) -> None:
        lay_over(under, over, weights > 0.5 if self.picks else weights, self._pictures[0].has_alpha)

    @cached_property
    def picks(self) -> bool:
        """Few colours are there by design, so each pixel is picked, and none is mixed."""
        return all(map(has_palette, self._pictures))


class Places:
    """Each pixel's source, row and column. Places do not mix, so the largest share takes all."""

    channels, dtype, are_sources = 3, np.dtype(np.int32), False

    def draw(self, synthesis: Synthesis, window: Canvas, under: Surface) -> np.ndarray:
        return trace(synthesis, window)

    def copy(self, pins: Pins, there: Slices) -> np.ndarray:
        rows, columns = np.mgrid[there].astype(np.int32)
        return np.dstack([np.zeros_like(rows), rows, columns])

    def enlarge(self, enlarged: Enlarged, source: Size, window: Canvas) -> np.ndarray:
        places = np.zeros((*window.shape, 3), np.int32)
        rows, columns = map(Axis.parents_on, window, Canvas.whole(source))
        places[..., 1], places[..., 2] = rows[:, None], columns
        return places

    def span(self, membrane: Membrane, under: Surface) -> np.ndarray:
        return membrane.copy(under(membrane.place))

    def lay(self, under: np.ndarray, over: np.ndarray, weights: np.ndarray) -> None:
        lay_over(under, over, weights > 0.5)


def gather_pixels(
    pictures: Sequence[Picture], which: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """The pixels at those places, or at the nearest edge."""
    out = np.empty((*which.shape, pictures[0].pixels.shape[2]), pictures[0].pixels.dtype)
    for number, picture in enumerate(pictures):
        (width, height), pixels = picture.size, picture.pixels.reshape(-1, out.shape[2])
        flat = rows.clip(0, height - 1).astype(np.int64) * width + columns.clip(0, width - 1)
        lay_over(out, pixels.take(flat, axis=0), which == number)
    return out
