"""The space that sampling happens in: the pixels themselves, or an autoencoder's latents."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.encoding import Encoding
from sid.imaging.picture import Picture
from sid.patches.dataset import Patches
from sid.patches.source import Source

Surface = Callable[[Canvas], np.ndarray]
"""Makes the values in any window of a canvas."""


@dataclass(frozen=True)
class PixelSpace:
    encoding: Encoding

    def inner_positions(self, window: Canvas) -> tuple[np.ndarray, np.ndarray]:
        """The window's rows and columns on the sampled canvas, in pixels."""
        return window.rows.positions, window.columns.positions

    def encode(self, pixels: np.ndarray) -> np.ndarray:
        return self.encoding.encode(pixels)

    def encode_source(self, source: Source) -> np.ndarray:
        """All of a source's matched channels."""
        values = self.encode(source.visible.pixels)
        return source.with_guides(values, lambda: values)

    def shown_channels(self) -> int:
        return self.encoding.channels - self.encoding.opaque

    def decode(self, surface: Surface, window: Canvas) -> np.ndarray:
        """The pixels in a window of the output."""
        return self.encoding.decode(surface(window))

    def preview(self, values: np.ndarray) -> np.ndarray:
        """Pixels for `values` at their own size, cheaply."""
        return self.encoding.decode(values)

    def learn_preview(self, patches: Patches, source: Picture) -> None:
        """Prepare `preview` from a source and its patches. Pixels need no preparing."""
