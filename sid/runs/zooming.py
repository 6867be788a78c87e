"""What `zoom` and `anchor` come to: how large the source lies in the result, and where."""

import math

import numpy as np

from sid.engines.quilt.texture import analyse_texture
from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.imaging.size import Size
from sid.patches.source import Source
from sid.settings import ANCHORS, LARGEST_ZOOM

# Subjects fit if they take up no more than this share of a side.
FULLEST_SIDE = 0.9


def zoom_factor(asked: float | str, source: Source, size: Size) -> float:
    """For a result of `size`."""
    if asked == "auto":
        return automatic_zoom(source.visible, size)
    return fitting_zoom(source.picture.size, size) if isinstance(asked, str) else asked


def anchored_corner(anchor: str | tuple[int, int], source: Size, size: Size) -> tuple[int, int]:
    """Where the top left of a zoomed source lies in the result: across, and down."""
    if not isinstance(anchor, str):
        return anchor
    row, column = divmod(ANCHORS.index(anchor), 3)
    return (size[0] - source[0]) * column // 2, (size[1] - source[1]) * row // 2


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
    from sid.engines.reshape.importance import measure_importance

    taken = picture.once(measure_importance, True).subject_sides(picture.size)
    return float(np.clip(min(FULLEST_SIDE * np.divide(size, taken.clip(1))), least, most))


def zoom_that_holds(held: np.ndarray | None, size: Size) -> float:
    """The largest, but for rounding, at which a mask's rows and columns fit in `size`."""
    if held is None:
        return math.inf
    zooms = []
    for d, length in enumerate(size):
        covered = held.any(axis=d)
        # Each end of each run may gain a pixel as it is scaled.
        spare = int(np.count_nonzero(np.diff(covered, prepend=False, append=False)))
        count = max(1, int(np.count_nonzero(covered)))
        zooms.append(max(float(count <= length), max(length - spare, 1) / count))
    return max(min(zooms), fitting_zoom((held.shape[1], len(held)), size))


def check_fits(subject: str, held: np.ndarray | None, zoom: float, size: Size) -> None:
    if held is None or zoom <= (largest := zoom_that_holds(held, size)):
        return
    needed = [round(np.count_nonzero(held.any(axis=d)) * zoom) for d in (0, 1)]
    d = int(np.argmax(np.divide(needed, size)))
    digits = 1 - math.floor(math.log10(largest))
    raise InputError(
        f"at a zoom of {zoom:.3g} {subject} {needed[d]} px, but size is only {size[d]} px "
        f"{('wide', 'tall')[d]}; a zoom of {math.floor(largest * 10**digits) / 10**digits:g} fits, "
        "as does auto"
    )
