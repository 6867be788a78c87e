"""A glimpse of a run in progress."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Literal

import numpy as np

from sid.imaging.encoding import resized_pixels
from sid.imaging.picture import Picture
from sid.imaging.resize import shrink_to_side
from sid.imaging.size import Size
from sid.jit.parallel import check_stop
from sid.planning.synthesis import Synthesis
from sid.render.composite import Composite
from sid.render.preview import Preview
from sid.render.tiles import is_streamed
from sid.sampling.scale import Scale, Step

View = Literal["noisy", "denoised", "blended"]
# For the progress figure: a step's fixed cost, in pixels, and the share kept for the rendering.
STEP_OVERHEAD, RENDERING_SHARE = 20_000, 0.02


class Frame:
    """One step of a run. Its pixels are made only if asked for.

    Attributes:
        progress: Rises to 1, which is the last frame.
        scale, step: Counted from 0, coarsest first.
        sigma: The step's noise level. It rises at first, where a run starts by inversion.

    Example:
        >>> frame = next(iter(sid.generate("assets/hills.jpg")))
        >>> frame.scale, frame.sigma, frame.view("noisy", 20).shape
        (0, 1.0, (13, 20, 3))
    """

    _model: Picture

    def __init__(
        self,
        step: Step,
        preview: Preview,
        progress: float,
        finished: Callable[[], np.ndarray] | None = None,
    ) -> None:
        self._step, self._preview, self._finished = step, preview, finished
        self.progress = progress
        self.scale = step.scale.index
        self.step = step.index
        self.sigma = step.sigma

    @cached_property
    def pixels(self) -> np.ndarray:
        """The picture so far, at this scale's size, with the result's channels and depth."""
        pixels = self._finished() if self._finished else self.view("blended")
        return self._model.with_pixels(pixels).stored_pixels

    def view(self, name: View, longest_side: int | None = None) -> np.ndarray:
        """This step's "noisy" input, its "denoised" estimate, or that estimate "blended"."""
        values, canvas = getattr(self._step, name), self._step.scale.canvas
        values = self._step.scale.patches.strip_guides(values)
        size = shrink_to_side(self._preview.size_on(canvas), longest_side or np.inf)
        return self._preview.pixels(values, canvas, size, name == "noisy")


class Still(Frame):
    """A frame of a run that samples nothing. It shows the source, and at last the result."""

    def __init__(
        self, source: Picture, progress: float, finished: Callable[[], np.ndarray] | None = None
    ) -> None:
        self._source, self._finished, self.progress = source, finished, progress
        self.scale, self.step, self.sigma = 0, 0, 0.0

    def view(self, name: View, longest_side: int | None = None) -> np.ndarray:
        shown = self._source.with_pixels(self._finished()) if self._finished else self._source
        if not longest_side or longest_side >= max(size := shown.size):
            return shown.pixels
        small = shown.subsample(2 * longest_side)
        return resized_pixels(small, shrink_to_side(size, longest_side))


def stream_frames(
    synthesis: Synthesis | None,
    composite: Composite,
    rendering: Iterator[float],
    pixels: Callable[[], np.ndarray],
    size: Size,
) -> Iterator[Frame]:
    """Sample, and then go through the `rendering` of the `pixels`, unless they are too many."""
    check_stop()
    streamed, done = is_streamed(size), 0.0
    frame_at: Callable[..., Frame] = partial(Still, composite.pictures[0])
    if synthesis:
        preview = Preview(synthesis, composite.rendered and composite.rendered.picture)
        scales = synthesis.scales[: synthesis.whole_count] if streamed else synthesis.scales
        total = sum(_step_cost(each) * each.step_count for each in scales) / (1 - RENDERING_SHARE)
        for step in synthesis.steps():
            done += _step_cost(step.scale) / total
            frame_at = partial(Frame, step, preview)
            yield frame_at(done)
    else:
        yield frame_at(done)
    for share in () if streamed else rendering:
        if share < 1:
            yield frame_at(done + share * (1 - done))
    yield frame_at(1.0, None if streamed else pixels)


def _step_cost(scale: Scale) -> float:
    return STEP_OVERHEAD + math.prod(scale.canvas.shape) * scale.comparisons
