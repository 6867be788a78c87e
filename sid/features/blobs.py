"""Small regions that stand out from all that surrounds them, in colour or in roughness.

They are what an attribute opening takes away (Breen and Jones, 1996), found by union-find
(Meijster and Wilkinson, 2002). A layer or a long line is never one, as it leads somewhere.
"""

import numpy as np
import scipy

from sid.imaging.resize import gaussian_blur
from sid.jit.parallel import bare_kernel

# From three colours to lightness and two opponents, of which the fainter count for more.
OPPONENTS = np.array([[0.6, 0.6, 0.6], [1.2, -1.2, 0], [0.7, 0.7, -1.4]], np.float32)
# A blob stands out by so many times the grain around it, and by so much standard contrast more.
GRAINS, LEAST_STEP = 3.0, 0.4
# Values are ordered to so many levels for each unit, which lets them be sorted by radix.
ORDER_LEVELS = 256
# The grain is measured under a blur of so many pixels.
GRAIN_REACH = 6
# Its outline lies where it stands out by this share of that, and by the second of what is beside
# it. So a strong one does not run into faint ones.
BLOB_OUTLINE, PEAK_SHARE = 0.6, 0.25


def prominence(
    features: np.ndarray, known: np.ndarray, may_be: np.ndarray, extent: tuple[float, float]
) -> np.ndarray:
    """(H, W): from 1 up in a blob. Only what `may_be` one is, if it fits in an `extent`.

    `features` are three colours, and then any measures of roughness.
    """
    colours = [sum(weight * features[..., c] for c, weight in enumerate(row)) for row in OPPONENTS]
    planes = np.stack([*colours, *np.moveaxis(features[..., 3:], 2, 0)], axis=2)
    is_ground = (known & ~may_be) if (known & ~may_be).any() else known
    grains = np.abs(planes - gaussian_blur(planes, 1.0)) * is_ground[..., None]
    grains = gaussian_blur(np.dstack([grains, is_ground]).astype(np.float32), GRAIN_REACH)
    steps = LEAST_STEP + GRAINS * grains[..., :-1] / grains[..., -1:].clip(1e-3)
    places = np.flatnonzero(scipy.ndimage.maximum_filter(may_be, 3))
    found, scratch = np.zeros(known.shape, np.float32), np.empty((known.size, 5), np.int32)
    tallest, widest = map(float, extent)
    for c in range(planes.shape[2]):
        levels = np.rint(planes[..., c].ravel()[places] * ORDER_LEVELS).clip(-(2**15), 2**15 - 1)
        order = places[np.argsort(levels.astype(np.int16), kind="stable")]
        for sign in (1, -1) if c < len(colours) else (1,):
            plane = sign * planes[..., c]
            opened = plane.copy()
            _open(opened.ravel(), order[::-sign].copy(), may_be, tallest, widest, scratch)
            np.maximum(found, (plane - opened) / steps[..., c], out=found)
    return found * known


def label_blobs(prominences: np.ndarray) -> tuple[np.ndarray, int]:
    peaks = scipy.ndimage.maximum_filter(prominences, 5)
    labels, count = scipy.ndimage.label(prominences > np.maximum(BLOB_OUTLINE, PEAK_SHARE * peaks))
    is_blob = np.bincount(labels[prominences > 1], minlength=count + 1) > 0
    return (is_blob.cumsum() * is_blob)[labels], int(is_blob.sum())


@bare_kernel
def _open(
    values: np.ndarray,
    order: np.ndarray,
    may_be: np.ndarray,
    tallest: float,
    widest: float,
    sets: np.ndarray,
) -> None:
    """Lower each peak until it is too large, in place. `order` is from the highest value down.

    A row of `sets` is a pixel's parent, and then the top, bottom, left and right of its set.
    """
    height, width = may_be.shape
    for pixel in range(len(values)):
        sets[pixel, 0] = -1
    for pixel in order:
        y, x = divmod(pixel, width)
        own = sets[pixel]
        own[0], own[1], own[2], own[3], own[4] = pixel, y, y + height * (not may_be[y, x]) * 2, x, x
        for i, j in (y, x + 1), (y + 1, x), (y, x - 1), (y - 1, x):
            root = i * width + j
            if not (0 <= i < height and 0 <= j < width and sets[root, 0] >= 0):
                continue
            while sets[root, 0] != root:
                sets[root, 0] = sets[sets[root, 0], 0]
                root = sets[root, 0]
            other = sets[root]
            if other[2] - other[1] <= tallest and other[4] - other[3] <= widest:
                other[0] = pixel
            own[1], own[2] = min(own[1], other[1]), max(own[2], other[2])
            own[3], own[4] = min(own[3], other[3]), max(own[4], other[4])
    for n in range(len(order) - 1, -1, -1):
        values[order[n]] = values[sets[order[n], 0]]
