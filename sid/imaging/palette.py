"""Telling pixel art and index maps, whose colours must never be mixed, from other pictures."""

import numpy as np

from sid.imaging.picture import Picture
from sid.imaging.samples import to_depth
from sid.jit.parallel import kernel

MOST_COLOURS = 32
# So many colours cover this share of a logo or of lettering, beside its soft edges.
FLAT_COLOURS, FLAT_COVER = 8, 0.88


def has_palette(picture: Picture) -> bool:
    pixels = picture.pixels.reshape(-1, picture.pixels.shape[2]).view(np.uint8)
    # A glance rules out most pictures, and spares a first run one kernel to compile.
    some = pixels[:: len(pixels) // (8 * MOST_COLOURS) + 1]
    return len(set(map(bytes, some))) <= MOST_COLOURS and _has_few(pixels)


def is_mostly_flat(picture: Picture) -> bool:
    """Of an RGB picture."""
    levels = to_depth(picture.subsample(128).pixels, np.uint8) >> 2
    counts = np.unique(levels @ np.array([1 << 12, 1 << 6, 1]), return_counts=True)[1]
    return bool(np.sort(counts)[-FLAT_COLOURS:].sum() >= FLAT_COVER * counts.sum())


@kernel
def _has_few(pixels: np.ndarray) -> bool:
    firsts, count, last = np.zeros(MOST_COLOURS, np.int64), 1, 0
    for n in range(len(pixels)):
        for tried in range(count + 1):  # the last one seen, and then each
            if tried:
                last = firsts[tried - 1]
            differs = False
            for byte in range(pixels.shape[1]):
                differs |= pixels[n, byte] != pixels[last, byte]
            if not differs:
                break
        else:
            if count == MOST_COLOURS:
                return False
            firsts[count], count, last = n, count + 1, n
    return True
