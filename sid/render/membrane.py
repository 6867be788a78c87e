"""A hole filled with a smooth surface from its rim, under that rim's grain."""

from dataclasses import dataclass

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.encoding import Encoding
from sid.imaging.picture import Picture
from sid.imaging.spline import ThinPlate


@dataclass(frozen=True, eq=False)
class Membrane:
    place: Canvas
    """Holds the hole and its rim. The arrays lie on it."""
    hole: np.ndarray
    rim: np.ndarray
    origins: np.ndarray
    """(2, H, W): the row and column, on the rim, that each pixel takes after."""
    has_grain: bool

    def copy(self, under: np.ndarray) -> np.ndarray:
        """For what cannot be mixed."""
        return under[tuple(self.origins)]

    def fill(self, under: Picture) -> np.ndarray:
        encoding, values = encode_known(under, self.rim)
        surface = ThinPlate(values, self.rim).surface()
        return encoding.decode(surface + self.has_grain * self.copy(values - surface))


def encode_known(picture: Picture, known: np.ndarray) -> tuple[Encoding, np.ndarray]:
    """From -1 for black to 1 for white. What is not `known` has no effect."""
    pixels = np.where(known[..., None], picture.pixels, picture.pixels[known][0])
    encoding = Encoding.of([picture.with_pixels(pixels)], even_contrast=False)
    return encoding, encoding.encode(pixels)
