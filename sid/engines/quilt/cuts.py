"""Where to cut between two overlapping blocks: where they agree, or along a joint of either.

Dividing the error by the edges is from Kwatra and others, "Graphcut Textures" (2003).
"""

import numpy as np

from sid.jit.extrema import argmin
from sid.jit.parallel import any_bool, inlined, kernel

# Added to the error, so that a cut is short even where the blocks agree.
LENGTH_PRICE = 0.15
# Added to the joints' strength, where 1 is the picture's mean. Less, and cuts wander further.
BARE_JOINT = 0.5
# A joint is about twice this wide, and is one side's alone if it is this much stronger there.
JOINT_REACH, JOINT_LEAD = 2, 0.5
_DIAGONAL = np.float32(2**0.5)


def seam_costs(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Of a cut through each pixel of two images, whose last channel is the joints' strength."""
    errors = LENGTH_PRICE + np.square(ours - theirs)[..., :-1].sum(axis=2)
    return errors / np.square(BARE_JOINT + np.maximum(ours[..., -1], theirs[..., -1]))


@kernel
def cut_around(
    under: np.ndarray, block: np.ndarray, depths: np.ndarray, keeps: np.ndarray
) -> float:
    """Mark in `keeps` what shows of `block`, and return the mean cost along its edge.

    `depths` say how far it overlaps `under` at the top, bottom, left and right. The last channel
    of both is the strength of their joints.
    """
    height, width, channels = block.shape
    keeps[:] = True
    total, length = 0.0, 0
    for side in range(4):
        if not depths[side]:
            continue
        strip = np.empty((width if side < 2 else height, depths[side]), np.float32)
        for i in range(strip.shape[0]):
            for j in range(strip.shape[1]):
                y, x = _place(side, i, j, height, width)
                error = np.float32(LENGTH_PRICE)
                for c in range(channels - 1):
                    error += (block[y, x, c] - under[y, x, c]) ** 2
                joint = np.float32(BARE_JOINT) + max(
                    block[y, x, channels - 1], under[y, x, channels - 1]
                )
                strip[i, j] = error / (joint * joint)
        runs = np.empty((len(strip), 2), np.int64)
        total, length = total + minimum_error_cut(strip, runs), length + len(strip)
        _drop_outside(runs, under, block, side, depths[side], keeps)
    return total / max(length, 1)


@kernel
def minimum_error_cut(strip: np.ndarray, runs: np.ndarray) -> float:
    """The least sum down `strip`, by a path that may run along a row but never turns back up.

    `runs` gets the columns at which it enters and leaves each row.
    """
    rows, columns = strip.shape
    sums = np.zeros((rows + 1, columns), np.float32)
    entries = np.empty((rows, columns), np.int64)
    for i in range(rows):
        above, line = sums[i], sums[i + 1]
        for j in range(columns):
            aside = min(above[max(j - 1, 0)], above[min(j + 1, columns - 1)])
            line[j], entries[i, j] = min(above[j] + strip[i, j], aside + _DIAGONAL * strip[i, j]), j
        for step, first, stop in ((1, 1, columns), (-1, columns - 2, -1)):
            for j in range(first, stop, step):
                if line[j - step] + strip[i, j] < line[j]:
                    line[j], entries[i, j] = line[j - step] + strip[i, j], entries[i, j - step]
    j = end = argmin(sums[rows])
    for i in range(rows - 1, -1, -1):
        entry = entries[i, j]
        runs[i, 0], runs[i, 1], j = entry, j, entry
        least = sums[i, entry] - (_DIAGONAL - 1) * strip[i, entry]
        for other in (max(entry - 1, 0), min(entry + 1, columns - 1)):
            if sums[i, other] < least:
                least, j = sums[i, other], other
    return sums[rows, end]


@kernel
def _drop_outside(
    runs: np.ndarray, under: np.ndarray, block: np.ndarray, side: int, depth: int, keeps: np.ndarray
) -> None:
    """A joint along the cut goes whole to the side that has it, to outline the stone there."""
    height, width = keeps.shape
    is_ours = np.empty((len(runs), depth), np.bool_)
    for i in range(len(runs)):
        for j in range(depth):
            is_ours[i, j] = j >= min(runs[i, 0], runs[i, 1])
    for i in range(len(runs)):
        for j in range(min(runs[i, 0], runs[i, 1]), max(runs[i, 0], runs[i, 1]) + 1):
            y, x = _place(side, i, j, height, width)
            lead = block[y, x, -1] - under[y, x, -1]
            reach = JOINT_REACH if abs(lead) > JOINT_LEAD else 0
            for v in range(max(i - reach, 0), min(i + reach + 1, len(runs))):
                for u in range(max(j - reach, 0), min(j + reach + 1, depth)):
                    is_ours[v, u] = lead >= 0
    for i in range(len(runs)):
        for j in range(depth):
            y, x = _place(side, i, j, height, width)
            keeps[y, x] &= is_ours[i, j]


@inlined
def _place(side: int, along: int, inward: int, height: int, width: int) -> tuple[int, int]:
    y = inward if side == 0 else height - 1 - inward if side == 1 else along
    x = inward if side == 2 else width - 1 - inward if side == 3 else along
    return y, x


def crop_block(
    image: np.ndarray, top: int, left: int, height: int, width: int, wraps: bool
) -> np.ndarray:
    """A rectangle of `image`. Past the edges that `wraps`, or else repeats them."""
    out = np.empty((height, width, image.shape[2]), np.float32)
    crop_into(image, top, left, wraps, out)
    return out


@kernel
def crop_into(image: np.ndarray, top: int, left: int, wraps: bool, out: np.ndarray) -> None:
    height, width = out.shape[:2]
    columns = np.empty(width, np.int64)
    for x in range(width):
        columns[x] = _locate(left + x, image.shape[1], wraps)
    for y in range(height):
        row = image[_locate(top + y, len(image), wraps)]
        for x in range(width):
            for c in range(image.shape[2]):
                out[y, x, c] = row[columns[x], c]


@inlined
def _locate(position: int, length: int, wraps: bool) -> int:
    return position % length if wraps else min(max(position, 0), length - 1)


@kernel
def paste_block(
    image: np.ndarray,
    labels: np.ndarray,
    top: int,
    left: int,
    block: np.ndarray,
    label: int,
    depths: np.ndarray,
) -> None:
    """Cut `block` to fit what it overlaps, and lay it on a canvas that may wrap."""
    height, width, channels = block.shape
    keeps, under = np.empty((height, width), np.bool_), np.empty(block.shape, np.float32)
    crop_into(image, top, left, any_bool(True), under)
    cut_around(under, block, depths, keeps)
    columns = np.empty(width, np.int64)
    for x in range(width):
        columns[x] = (left + x) % image.shape[1]
    for y in range(height):
        row = (top + y) % len(image)
        for x in range(width):
            if keeps[y, x]:
                labels[row, columns[x]] = label
                for c in range(channels):
                    image[row, columns[x], c] = block[y, x, c]
