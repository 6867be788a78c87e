"""How rough a picture is at each pixel, which tells foliage from water where colour cannot.

The features are those of Newson, Almansa, Gousseau and Pérez, "Non-Local Patch-Based Image
Inpainting" (2017).
"""

import numpy as np

from sid.imaging.resize import gaussian_blur
from sid.jit.parallel import kernel, over_rows

TEXTURE_REACH = 2
"""A pixel's roughness depends on those this far from it."""


def roughness(values: np.ndarray) -> np.ndarray:
    """(H, W, 2): the size of the steps down and across, averaged over 3x3 pixels."""
    out = np.empty((*values.shape[:2], 2), np.float32)
    over_rows(_roughness_rows, len(out), 12 * out.size, values, out)
    return out


def local_energy(values: np.ndarray, sigma: float) -> np.ndarray:
    """(H, W, 1): their mean square, under a Gaussian window."""
    return gaussian_blur(np.square(values).mean(axis=2, keepdims=True), sigma)


@kernel
def _roughness_rows(first: int, stop: int, values: np.ndarray, out: np.ndarray) -> None:
    height, width, channels = values.shape
    grey = np.zeros((4, width + 3), np.float32)  # the rows and columns from one before to two after
    down, across = np.empty(width + 2, np.float32), np.empty(width + 2, np.float32)
    for y in range(first - 3, stop):
        line, row = grey[y & 3], values[min(max(y + 2, 0), height - 1)]
        for x in range(width):
            total = np.float32(0)
            for channel in range(channels):
                total += row[x, channel]
            line[x + 1] = total / np.float32(9 * channels)
        line[0], line[-2], line[-1] = line[1], line[-3], line[-3]
        if y < first:
            continue
        a, b, c, d = grey[y - 3 & 3], grey[y - 2 & 3], grey[y - 1 & 3], line
        for x in range(width + 2):
            down[x] = abs(b[x] - a[x]) + abs(c[x] - b[x]) + abs(d[x] - c[x])
            across[x] = abs(a[x + 1] - a[x]) + abs(b[x + 1] - b[x]) + abs(c[x + 1] - c[x])
        for x in range(width):
            out[y, x, 0] = down[x] + down[x + 1] + down[x + 2]
            out[y, x, 1] = across[x] + across[x + 1] + across[x + 2]
