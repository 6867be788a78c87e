"""A glimpse of a run in progress."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Literal

import numpy as np

from sid.imaging.picture import Size
from sid.imaging.resize import shrink_size
from sid.jit.parallel import check_stop
from sid.planning.synthesis import Synthesis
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
        return self._finished() if self._finished else self.view("blended")

    def view(self, name: View, longest_side: int | None = None) -> np.ndarray:
        """This step's "noisy" input, its "denoised" estimate, or that estimate "blended"."""
        values, canvas = getattr(self._step, name), self._step.scale.canvas
        values = self._step.scale.patches.strip_guides(values)
        shrink = max(1, max(canvas.size) / (longest_side or np.inf))
        return self._preview.pixels(
            values, canvas, shrink_size(canvas.size, shrink), name == "noisy"
        )


def stream_frames(
    synthesis: Synthesis,
    preview: Preview,
    rendering: Iterator[float],
    pixels: Callable[[], np.ndarray],
    size: Size,
) -> Iterator[Frame]:
    """Sample, and then go through the `rendering` of the `pixels`, unless they are too many."""
    check_stop()
    streamed, done = is_streamed(size), 0.0
    scales = synthesis.scales[: synthesis.whole_count] if streamed else synthesis.scales
    total = sum(_step_cost(scale) * scale.step_count for scale in scales) / (1 - RENDERING_SHARE)
    for step in synthesis.steps():
        done += _step_cost(step.scale) / total
        yield Frame(step, preview, done)
    for share in () if streamed else rendering:
        if share < 1:
            yield Frame(step, preview, done + share * (1 - done))
    yield Frame(step, preview, 1.0, None if streamed else pixels)


def _step_cost(scale: Scale) -> float:
    return STEP_OVERHEAD + math.prod(scale.canvas.shape) * scale.comparisons
