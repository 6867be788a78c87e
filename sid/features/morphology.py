"""The geometry of painted regions."""

import numpy as np
import scipy

from sid.imaging.picture import subsample, subsample_step
from sid.imaging.placement import Slices
from sid.imaging.size import Size
from sid.jit.parallel import bare_kernel

# A region's shape is judged on a copy of about this many pixels a side.
SHAPE_SIDE = 128
# Parts are told apart in blocks of pixels, which grow until there are few enough to handle singly.
LEAST_BLOCK, MOST_CLUSTERS = 4, 400


def bounding_box(region: np.ndarray, margin: int) -> Slices:
    """The box around a region, `margin` wider on each side."""
    rows = np.flatnonzero(region.any(axis=1))
    columns = np.flatnonzero(region[rows[0] : rows[-1] + 1].any(axis=0))
    return (
        slice(max(0, rows[0] - margin), min(rows[-1] + 1 + margin, len(region))),
        slice(max(0, columns[0] - margin), min(columns[-1] + 1 + margin, region.shape[1])),
    )


def runs_of(flags: np.ndarray) -> np.ndarray:
    """(2, N): their starts and stops."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).T


def max_pool(region: np.ndarray, size: Size) -> np.ndarray:
    """A boolean region at another size, with no speck of it lost."""
    for dimension, length in ((1, size[0]), (0, size[1])):  # along rows it is far quicker
        side = region.shape[dimension]
        starts = (2 * np.arange(length) + (length > side)) * side // (2 * length)
        if length < side:
            region = np.logical_or.reduceat(region, starts, dimension)
        elif length > side:
            region = region.take(starts, dimension)
    return region


def depth(region: np.ndarray) -> float:
    """Roughly how far the middle of a boolean region lies from its edge."""
    part = region[bounding_box(region, 1)]
    inward = scipy.ndimage.distance_transform_cdt(subsample(part, SHAPE_SIDE))
    return subsample_step(part, SHAPE_SIDE) * max(1.0, float(inward.max()))


def patches_touching(mask: np.ndarray, size: int, reach: int) -> np.ndarray:
    """For each patch corner, whether `mask` comes within `reach` of the patch's centre."""
    first, last = max(0, size // 2 - reach), min(size - 1, size // 2 + reach)
    for _ in range(2):
        count, covered = len(mask) - size + 1, 1
        while covered <= last - first:  # doubling: a run of any length in log time
            shift = min(covered, last - first + 1 - covered)
            mask, covered = mask[:-shift] | mask[shift:], covered + shift
        mask = mask[first : first + count].T
    return mask


def dilate_square(region: np.ndarray, reach: int) -> np.ndarray:
    """A boolean region, or each of a stack, with a square of `reach` around each of its pixels."""
    wider = region.copy()
    for lines in (wider, wider.swapaxes(-1, -2)):
        covered = 0
        while covered < reach:  # doubling: any reach in log time
            shift = min(covered + 1, reach - covered)
            lines[..., shift:] |= lines[..., :-shift].copy(order="K")
            lines[..., :-shift] |= lines[..., shift:].copy(order="K")
            covered += shift
    return wider


def fill_holes(region: np.ndarray) -> np.ndarray:
    """As scipy's `binary_fill_holes`, in one pass where that takes one for each pixel of depth."""
    outside = np.ones(np.add(region.shape, 2), bool)
    outside[1:-1, 1:-1] = ~region
    return label(outside, diagonally=False)[1:-1, 1:-1] != 1


def label(region: np.ndarray, diagonally: bool) -> np.ndarray:
    """As scipy's, whose import would add a seventh to a short command's time.

    If the region is of whole numbers, unequal ones are of different parts.
    """
    pitch = region.shape[1] + 2
    labels = np.zeros((len(region) + 2, pitch), np.int32)
    labels[1:-1, 1:-1] -= region
    steps = np.array([1, pitch, pitch - 1, pitch + 1][: 4 if diagonally else 2])
    _flood_parts(labels.ravel(), np.append(steps, -steps), np.empty(region.size, np.int64))
    return labels[1:-1, 1:-1]


@bare_kernel
def _flood_parts(labels: np.ndarray, steps: np.ndarray, stack: np.ndarray) -> None:
    """Number the connected parts of the pixels that hold one negative number."""
    count = 0
    for seed in range(len(labels)):
        if labels[seed] >= 0:
            continue
        count += 1
        kind, labels[seed], stack[0], waiting = labels[seed], count, seed, 1
        while waiting:
            waiting -= 1
            pixel = stack[waiting]
            for step in steps:
                if labels[pixel + step] == kind:
                    labels[pixel + step], stack[waiting] = count, pixel + step
                    waiting += 1


def clear_share(region: np.ndarray, side: float) -> float:
    """Roughly, the share of the places outside `region` where a square of `side` fits."""
    small = subsample(region, SHAPE_SIDE)
    size = max(1, round(side / subsample_step(region, SHAPE_SIDE)))
    if size > min(small.shape):
        return 0.0
    return float((~patches_touching(small, size, size)).sum() / max(1, (~small).sum()))


def room_share(region: np.ndarray, side: float) -> float:
    """The same, as a share of the whole picture."""
    return clear_share(region, side) * (1 - int(np.count_nonzero(region)) / region.size)


def dilate_disc(region: np.ndarray, pixels: int) -> np.ndarray:
    """A boolean region, with all that lies within so many `pixels` of it."""
    wider = region.copy()
    for box in clusters(region, pixels + 1) if pixels else ():
        wider[box] |= scipy.ndimage.distance_transform_edt(~region[box]) <= pixels
    return wider


def clusters(region: np.ndarray, margin: int) -> list[Slices]:
    """Few boxes that lie apart, and hold all of a boolean region with a `margin` around it."""
    if not region.any():
        return []
    outer = bounding_box(region, 0)
    step, blocks = 1, region[outer]
    while step < LEAST_BLOCK or scipy.ndimage.label(blocks, np.ones((3, 3)))[1] > MOST_CLUSTERS:
        step, blocks = 2 * step, _halve(blocks)

    corner, boxes = np.array([side.start for side in outer]), np.zeros((0, 2, 2), int)
    for rows, columns in scipy.ndimage.find_objects(
        scipy.ndimage.label(blocks, np.ones((3, 3)))[0]
    ):
        box = np.array([[rows.start, columns.start], [rows.stop, columns.stop]]) * step + corner
        box = (box + np.array([[-margin], [margin]])).clip(0, region.shape)
        while (met := ((boxes[:, 0] < box[1]) & (box[0] < boxes[:, 1])).all(axis=1)).any():
            corners = np.concatenate([box, *boxes[met]])
            boxes, box = boxes[~met], np.array([corners.min(axis=0), corners.max(axis=0)])
        boxes = np.concatenate([boxes, [box]])
    return [
        (slice(top, bottom), slice(left, right)) for (top, left), (bottom, right) in boxes.tolist()
    ]


def _halve(blocks: np.ndarray) -> np.ndarray:
    for _ in range(2):
        halved = blocks[::2].copy()
        halved[: len(blocks) // 2] |= blocks[1::2]
        blocks = halved.T
    return blocks
