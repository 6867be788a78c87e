"""Whether a picture runs on from each edge into the opposite one."""

import numpy as np

from sid.imaging.canvas import Repeats
from sid.imaging.picture import Picture

# So many lines inside each edge show the usual step, and the wrap's may be this many times that.
USUAL_LINES, LARGEST_SEAM = 8, 1.5


def seamless_ways(picture: Picture) -> Repeats:
    ways = []
    for lines in (picture.pixels.swapaxes(0, 1), picture.pixels):
        count = min(USUAL_LINES, len(lines) // 2)
        across = np.concatenate([lines[-count:], lines[:count]]).astype(np.float32)
        steps = np.abs(np.diff(across, axis=0)).mean(axis=(1, 2))
        ways.append(bool(steps[count - 1] <= LARGEST_SEAM * np.delete(steps, count - 1).max()))
    return ways[0], ways[1]
