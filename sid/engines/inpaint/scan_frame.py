"""The thin line that a scanner leaves around a picture, and that an extension would carry on."""

import numpy as np

from sid.imaging.picture import Picture
from sid.imaging.samples import to_depth

# In pixels: a thicker frame is there by design.
THICKEST_LINE = 3
# As shares of white: how far a line's pixels stray from its colour, and those inside it at least.
LINE_SPREAD, LINE_STEP = 0.05, 0.1


def frame_thickness(picture: Picture) -> int:
    """That of a line of one colour all round it, or 0."""
    pixels = picture.pixels
    if min(picture.size) < 8 * THICKEST_LINE or picture.is_transparent:
        return 0
    rings = [
        to_depth(np.vstack([part[0], part[-1], part[:, 0], part[:, -1]]), np.float32)
        for part in (pixels[n : -n or None, n : -n or None] for n in range(THICKEST_LINE + 1))
    ]
    colour = np.median(rings[0], axis=0)
    for thickness, ring in enumerate(rings):
        gaps = np.abs(ring - colour).max(axis=1)
        if np.quantile(gaps, 0.9) > LINE_SPREAD:
            return thickness if np.median(gaps) > LINE_STEP else 0
    return 0


def paint_out_frame(picture: Picture, thickness: int) -> Picture:
    inner = picture.pixels[thickness:-thickness, thickness:-thickness]
    return picture.with_pixels(np.pad(inner, (*[(thickness,) * 2] * 2, (0, 0)), "symmetric"))
