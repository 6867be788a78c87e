"""What is done to a picture on its way in, and said of it."""

from dataclasses import replace

import numpy as np

from sid.errors import InputError
from sid.features.push_pull import push_pull_fill
from sid.imaging.picture import Picture
from sid.imaging.samples import to_depth

# So many clear pixels are looked at. They hide real colour if this share of them is unlike
# both of the two commonest colours, by so many levels of 255.
HIDDEN_SAMPLES, REAL_SHARE, REAL_DIFFERENCE = 2048, 0.25, 4
# Fewer are stray, and not worth a notice.
LEAST_HIDDEN = 16


def with_gaps_smoothed(picture: Picture, role: str, is_avoided: bool = True) -> Picture:
    if picture.gaps is None:
        return picture
    if picture.gaps.all():
        raise InputError(f"{role} holds nothing but its nodata value")
    notice = f"{role} has nodata, which is smoothed over" + " and never drawn from" * is_avoided
    notices = *picture.notices, notice
    return replace(push_pull_fill(picture, picture.gaps), gaps=picture.gaps, notices=notices)


def hides_colour(picture: Picture) -> bool:
    """Whether what is clear holds a picture, and not the black or white that an editor leaves."""
    if not picture.is_transparent:
        return False
    pixels = picture.pixels.reshape(-1, picture.pixels.shape[2])
    clear = np.flatnonzero(pixels[:, -1] == 0)
    if len(clear) < LEAST_HIDDEN:
        return False
    some = clear[np.linspace(0, len(clear) - 1, min(len(clear), HIDDEN_SAMPLES)).astype(int)]
    colours = to_depth(pixels[some, :-1], np.uint8).astype(int)
    distinct, counts = np.unique(colours, axis=0, return_counts=True)
    distances = np.abs(colours[:, None] - distinct[np.argsort(counts)[-2:]]).max(axis=2)
    return bool((distances.min(axis=1) >= REAL_DIFFERENCE).mean() >= REAL_SHARE)
