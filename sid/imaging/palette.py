"""Telling pixel art and index maps, whose colours must never be mixed, from other pictures."""

import math

import numpy as np

from sid.imaging.picture import Picture
from sid.imaging.samples import to_depth
from sid.jit.parallel import kernel

# Up to the first, colours are few by design. Pixel art may have up to the second, if each is used
# for so many pixels on average.
FEW_COLOURS, MOST_COLOURS, LEAST_USES = 32, 256, 4
# With so few, there are none to spare for soft edges.
FEWEST_COLOURS = 4
# The share of its edges that may be soft in pixel art of few colours, and in that of more.
SOFT_SHARES = 0.35, 0.22
# A step is part of a slope if the next goes the same way, to this cosine, by this share of it.
SAME_WAY, LEAST_SLOPE = 0.97, 0.04
# As a share of white: a step within this is a contour of a posterised gradient.
LARGEST_CONTOUR = 0.1
# Colours that are many because of a gradient or of grain have over this share of such faint steps.
FAINT_STEP, FAINT_SHARE = 0.06, 0.45
# Edges are judged on rows with about so many values in all, and on as many in columns.
JUDGED_VALUES = 200_000
# So many colours cover this share of a logo or of lettering, beside its soft edges.
FLAT_COLOURS, FLAT_COVER = 8, 0.88


def has_palette(picture: Picture) -> bool:
    """Whether a rearrangement of it should hold no colour but its own."""
    return has_few_colours(picture) or is_pixel_art(picture)


def has_few_colours(picture: Picture) -> bool:
    return _count_colours(picture, FEW_COLOURS) <= FEW_COLOURS


def is_pixel_art(picture: Picture) -> bool:
    """Or a map of classes: whether no resampling may mix its pixels."""
    pixels = picture.pixels
    most = max(FEW_COLOURS, min(MOST_COLOURS, math.prod(picture.size) // LEAST_USES))
    # Any grey photograph has no more than that, so its edges, which are quicker, are asked first.
    if _glance(picture, most) > most:
        return False
    softness, faintness = _edge_shares(picture)
    if not has_few_colours(picture):
        is_hard = softness <= SOFT_SHARES[1] and faintness <= FAINT_SHARE
        return is_hard and _count_colours(picture, most) <= most
    is_stark = _count_colours(picture, FEWEST_COLOURS) <= FEWEST_COLOURS
    holds_numbers = picture.is_data or (pixels.dtype.kind == "u" and pixels.max() < FEW_COLOURS)
    return bool(holds_numbers or is_stark or softness <= SOFT_SHARES[0])


def is_mostly_flat(picture: Picture) -> bool:
    """Of an RGB picture."""
    levels = to_depth(picture.subsample(128).pixels, np.uint8) >> 2
    counts = np.unique(levels @ np.array([1 << 12, 1 << 6, 1]), return_counts=True)[1]
    return bool(np.sort(counts)[-FLAT_COLOURS:].sum() >= FLAT_COVER * counts.sum())


def _edge_shares(picture: Picture) -> tuple[float, float]:
    """Of the steps between neighbours: the energy that is soft, and the number that are faint."""
    sums = np.zeros(4)
    for lines in (picture.pixels, picture.pixels.swapaxes(0, 1)):
        values = to_depth(lines[:: 1 + lines.size // JUDGED_VALUES], np.float32).astype(float)
        if picture.has_alpha:
            values[..., :-1] *= values[..., -1:]
        steps = np.diff(values, axis=1)
        sizes = np.sqrt(np.einsum("yxc,yxc->yx", steps, steps))
        before, after = sizes[:, :-1], sizes[:, 1:]
        goes_on = np.einsum("yxc,yxc->yx", steps[:, :-1], steps[:, 1:]) > SAME_WAY * before * after
        shares = sizes / math.sqrt(steps.shape[2])
        is_soft = shares <= LARGEST_CONTOUR
        is_soft[:, :-1] |= goes_on & (after >= LEAST_SLOPE * before)
        is_soft[:, 1:] |= goes_on & (before >= LEAST_SLOPE * after)
        energies, seen = np.square(shares), shares[shares > 0]
        sums += energies[is_soft].sum(), (seen <= FAINT_STEP).sum(), energies.sum(), len(seen)
    softness, faintness = (sums[:2] / np.maximum(sums[2:], 1e-30)).tolist()
    return softness, faintness


def _count_colours(picture: Picture, most: int) -> int:
    """Any number above `most`, if there are more."""
    # A glance rules out most pictures, and spares a first run one kernel to compile.
    return seen if (seen := _glance(picture, most)) > most else _count(_as_bytes(picture), most)


def _glance(picture: Picture, most: int) -> int:
    pixels = _as_bytes(picture)
    some = np.ascontiguousarray(pixels[:: len(pixels) // (4 * most) + 1])
    return len(set(some.view(f"V{some.shape[1]}").ravel().tolist()))


def _as_bytes(picture: Picture) -> np.ndarray:
    return picture.pixels.reshape(-1, picture.pixels.shape[2]).view(np.uint8)


@kernel
def _count(pixels: np.ndarray, most: int) -> int:
    firsts, count = np.full(16 * MOST_COLOURS, -1), 0  # a hash table of each colour's first pixel
    for n in range(len(pixels)):
        slot = 0
        for byte in range(pixels.shape[1]):
            slot = (slot * 157 + pixels[n, byte]) & (len(firsts) - 1)
        while firsts[slot] >= 0:
            differs = False
            for byte in range(pixels.shape[1]):
                differs |= pixels[n, byte] != pixels[firsts[slot], byte]
            if not differs:
                break
            slot = (slot + 1) & (len(firsts) - 1)
        else:
            firsts[slot], count = n, count + 1
            if count > most:
                break
    return count
