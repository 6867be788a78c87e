"""Telling when a hole's rim is so plain that patches could only bring in what does not belong."""

import numpy as np
import scipy

from sid.engines.inpaint.parameters import ENCLOSED
from sid.features.morphology import depth, dilate_square, patches_touching
from sid.imaging.canvas import Canvas
from sid.imaging.palette import has_palette
from sid.imaging.picture import Picture
from sid.imaging.spline import ThinPlate
from sid.render.elements import ThinPlateFill, encode_known

# A shallower hole has its answer within a patch's reach.
LEAST_PLAIN_DEPTH = 6
# Rims are tried at these widths. From the second figure up, one has room for patches.
RIM_WIDTHS, ROOMY_RIM = (1, 3, 6, 12, 24, 48), 12
# No pixel of a plain rim strays by more than so many times the RMS, as one on a wire would.
LARGEST_STRAY = 6
# Shapes are what is left after a blur over this side, which leaves a fifth of pure noise.
SHAPE_BLUR = 5
# Grain is copied in squares of up to this side.
GRAIN_SIDE = 6
# What float32 may be off by, where white is 2 from black.
ROUNDING = 1e-5


def find_thin_plate(
    picture: Picture,
    canvas: Canvas,
    hole: np.ndarray,
    barred: np.ndarray,
    window: Canvas,
    seed: int,
) -> ThinPlateFill | None:
    """For the part of a boolean `hole` in a window. What is `barred` is no part of any rim."""
    if (own_depth := depth(canvas.part(hole, window.on(canvas, 1)))) < LEAST_PLAIN_DEPTH:
        return None
    widths = [each for each in RIM_WIDTHS if each <= max(ROOMY_RIM, own_depth / 2)]
    place = window.on(canvas, widths[-1])
    own = canvas.part(hole, place) & window.holds(place.rows.positions, place.columns.positions)
    known = ~canvas.part(barred, place)
    if any(axis.is_ring for axis in place) or not (dilate_square(own, 1) & known).any():
        return None
    _, values = encode_known(picture.with_pixels(canvas.part(picture.pixels, place)), known)
    contrast, found = float(values[::2, ::2].std(axis=(0, 1)).mean()), None
    for width in widths:
        rim = dilate_square(own, width) & known
        misses = values - ThinPlate(values, rim).surface()
        spread, largest = _rms(misses[rim]), float(np.abs(misses[rim]).max())
        is_faint = spread <= min(ENCLOSED.plain_share * contrast, ENCLOSED.plain_spread) + ROUNDING
        is_even = largest <= LARGEST_STRAY * spread + ENCLOSED.plain_shapes
        if not is_even or spread > (ROUNDING if has_palette(picture) else ENCLOSED.largest_grain):
            break
        shapes = _rms(
            scipy.ndimage.uniform_filter(misses * rim[..., None], (SHAPE_BLUR, SHAPE_BLUR, 1))[rim]
        )
        is_noise = width >= GRAIN_SIDE and shapes <= ENCLOSED.noise_shapes * spread
        if width < ROOMY_RIM:
            found = (rim, width) if is_faint or is_noise else found
        elif is_noise or (is_faint and shapes <= ENCLOSED.plain_shapes):
            found = rim, width
        else:
            # A wide rim with faint shapes has patches to give, and would lose its texture.
            found = None if is_faint and width == ROOMY_RIM else found
            break
    if found is None:
        return None
    rim, width = found
    return ThinPlateFill(place, own, rim, _grain_origins(rim, seed), has_grain=width >= GRAIN_SIDE)


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.square(values).mean()))


def _grain_origins(rim: np.ndarray, seed: int) -> np.ndarray:
    """Squares from random places on the rim, as large as fit there."""
    for side in range(min(GRAIN_SIDE, *rim.shape), 0, -1):
        if len(corners := np.argwhere(~patches_touching(~rim, side, side))):
            break
    squares, within = np.divmod(np.indices(rim.shape, np.int32), side)
    picks = np.random.default_rng(seed).choice(corners, tuple(squares[:, -1, -1] + 1))
    return np.moveaxis(picks[tuple(squares)], 2, 0) + within
