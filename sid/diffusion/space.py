"""The space that sampling happens in: the pixels themselves, or an autoencoder's latents."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sid.diffusion.levels import Levels
from sid.images.canvas import Canvas

Surface = Callable[[Canvas], np.ndarray]
"""Makes the values in any window of a canvas."""


@dataclass(frozen=True)
class PixelSpace:
    levels: Levels

    def inner_positions(self, window: Canvas) -> tuple[np.ndarray, np.ndarray]:
        """The window's rows and columns on the sampled canvas, in pixels."""
        return window.rows.positions, window.columns.positions

    def encode(self, pixels: np.ndarray) -> np.ndarray:
        return self.levels.encode(pixels)

    def decode(self, surface: Surface, window: Canvas) -> np.ndarray:
        """The pixels in a window of the output."""
        return self.levels.decode(surface(window))

    def preview(self, values: np.ndarray) -> np.ndarray:
        """Pixels for `values` at their own size, cheaply."""
        return self.levels.decode(values)
