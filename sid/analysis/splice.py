"""Retargeting's first sketch: strips of the source, dropped or repeated where it shows least."""

import math
from dataclasses import replace

import numpy as np

from sid.images.canvas import pick
from sid.images.encoding import Encoding
from sid.images.picture import Picture, Size
from sid.images.resize import resize_to

# A source is cut into this many strips, each known by this many samples along it. Past the most,
# the search would take too long, and the source is stretched.
STRIPS, MOST_STRIPS, SAMPLES = 96, 2000, 32
# In units of the mismatch between two unrelated strips.
JUMP, SALIENCE, CROP, PROHIBITIVE = 0.12, 0.07, 0.015, 1e3
# Strips on each side of a join that should agree.
CONTEXT = 4
# A bad join across a picture is a second horizon, which is far worse than one down it.
ROW_FUSSINESS, COLUMN_FUSSINESS = 8, 1.6
# No scale that a sketch is held on is larger.
LONGEST_SKETCH = 4096

Stretches = list[tuple[int, int, int]]
"""(start, stop, shift) of each protected stretch of an axis."""


def spliced(
    picture: Picture,
    size: Size,
    rows: Stretches,
    columns: Stretches,
    jitter: float,
    random: np.random.Generator,
    longest_side: int | None,
) -> Picture:
    """A small picture in the shape of `size`, made of unstretched strips of `picture`."""
    small = picture.thinned(4 * STRIPS)
    image = Encoding.of([small], even_contrast=True).encode(small.pixels)
    shown = picture.thinned(longest_side) if longest_side else small
    picks = []
    for side, view, stretches, fussiness in (
        (1, image.swapaxes(0, 1), rows, ROW_FUSSINESS),
        (0, image, columns, COLUMN_FUSSINESS),
    ):
        unit = STRIPS / picture.size[side]
        fixed = [(int(a * unit), math.ceil(b * unit), round(by * unit)) for a, b, by in stretches]
        path = _splice(view, max(2, round(size[side] * unit)), fixed, fussiness, jitter, random)
        count = min(max(4, round(len(path) / STRIPS * shown.size[side])), LONGEST_SKETCH)
        strip, within = np.divmod((np.arange(count) + 0.5) * len(path) / count, 1)
        places = path[strip.astype(int)] + (within - 0.5) / STRIPS
        picks.append((places * shown.size[side]).astype(int).clip(0, shown.size[side] - 1))
    return replace(picture, pixels=np.ascontiguousarray(pick(shown.pixels, *picks)))


def _splice(
    image: np.ndarray,
    length: int,
    fixed: Stretches,
    fussiness: float,
    jitter: float,
    random: np.random.Generator,
) -> np.ndarray:
    """For each of `length` columns, where in `image` to copy from, as a fraction of its width.

    Lengths are counted in `STRIPS` to the image's width. The answer runs on in long stretches and
    jumps where the two sides look alike, the more so with more `fussiness`. `fixed` are
    (start, stop, shift) of strips that must appear once, so moved.
    """
    if length > MOST_STRIPS:
        return np.linspace(0, 1, MOST_STRIPS, endpoint=False)
    strips = resize_to(image, (STRIPS, SAMPLES)).swapaxes(0, 1).reshape(STRIPS, -1)
    gaps = np.square(strips[:, None] - strips).mean(axis=2)
    gaps /= gaps.mean() + 1e-12
    # Show what stands out when shrinking, and avoid repeating it when growing.
    growth = np.sign(length - STRIPS)
    detail = np.square(np.gradient(strips, axis=0)).mean(axis=1)
    salience = np.sqrt(gaps.mean(axis=1) + detail / (detail.mean() + 1e-12))
    stays = np.tile((-SALIENCE if growth < 0 else SALIENCE / 8) * salience, (length, 1))
    for start, stop, _ in fixed:
        stays[:, start:stop] += PROHIBITIVE
    for start, stop, shift in fixed:
        for strip in range(max(start, -shift), min(stop, length - shift)):
            stays[strip + shift, np.arange(STRIPS) != strip] += 2 * PROHIBITIVE
    cropping = np.arange(STRIPS) * (CROP if growth < 0 else PROHIBITIVE / STRIPS)
    stays[0] += cropping
    stays[-1] += cropping[::-1]
    return (
        _cheapest_path(stays, _jump_costs(fussiness * gaps, growth), jitter, random) + 0.5
    ) / STRIPS


def _jump_costs(gaps: np.ndarray, growth: int) -> np.ndarray:
    """[i, j]: of showing strip j after strip i."""
    i, j = np.indices(gaps.shape)
    around = range(-CONTEXT, CONTEXT)
    mismatch = np.mean(
        [gaps[(i + 1 + k).clip(0, STRIPS - 1), (j + k).clip(0, STRIPS - 1)] for k in around], axis=0
    )
    # Going back only a little, again and again, would stutter.
    stutter = STRIPS / 4 / (1 + abs(i - j)) * (j <= i)
    costs = JUMP * (1 + stutter) + mismatch + PROHIBITIVE / 100 * ((j > i) == (growth >= 0))
    return np.where(j == i + 1, 0, costs)


def _cheapest_path(
    stays: np.ndarray, jumps: np.ndarray, jitter: float, random: np.random.Generator
) -> np.ndarray:
    """Viterbi. A jump's cost varies each time, or the best would be taken over and over."""
    totals, previous = stays[0], []
    for stay in stays[1:]:
        options = totals[:, None] + jumps * random.uniform(1, 1 + jitter, STRIPS)
        previous.append(options.argmin(axis=0))
        totals = options.min(axis=0) + stay
    path = [int(totals.argmin())]
    for choices in reversed(previous):
        path.append(choices[path[-1]])
    return np.array(path[::-1])
