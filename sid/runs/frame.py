"""A glimpse of a run in progress."""

from collections.abc import Callable
from functools import cached_property
from typing import Literal

import numpy as np

from sid.diffusion.scale import Step
from sid.images.resize import shrunk
from sid.render.preview import Preview

View = Literal["noisy", "denoised", "blended"]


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
        values = self._step.scale.patches.shown(values)
        shrink = max(1, max(canvas.size) / (longest_side or np.inf))
        return self._preview.pixels(values, canvas, shrunk(canvas.size, shrink), name == "noisy")
