"""What `zoom` comes to, as a factor."""

import numpy as np

from sid.engines.quilt.texture import analyse_texture
from sid.engines.reshape.importance import measure_importance
from sid.imaging.picture import Picture, Size
from sid.settings import LARGEST_ZOOM

# Subjects fit if they take up no more than this share of a side.
FULLEST_SIDE = 0.9


def fitting_zoom(source: Size, size: Size) -> float:
    """The largest at which all of the source lies inside."""
    return min(size[0] / source[0], size[1] / source[1], LARGEST_ZOOM)


def automatic_zoom(picture: Picture, size: Size) -> float:
    """A scene whose sides both grow, or both shrink, is scaled until one has its new length."""
    least, most = sorted(np.divide(size, picture.size).tolist())
    if least <= 1 <= most or picture.once(analyse_texture):
        return 1.0
    if least > 1:
        return fitting_zoom(picture.size, size)
    taken = picture.once(measure_importance, True).subject_sides(picture.size)
    return float(np.clip(min(FULLEST_SIDE * np.divide(size, taken.clip(1))), least, most))
