"""Holding the cues to a guide on one scale, so that only the shown channels are sampled."""

from typing import NamedTuple

import numpy as np

from sid.images.canvas import Canvas
from sid.patches.field import Field


class WantedCues(NamedTuple):
    cues: np.ndarray
    """Over the scale's whole canvas."""

    def paste(self, image: np.ndarray, canvas: Canvas) -> np.ndarray:
        image = image.copy()
        image[..., -self.cues.shape[2] :] = Canvas.of(self.cues).part(self.cues, canvas)
        return image

    def hold(self, field: Field) -> Field:
        return field
