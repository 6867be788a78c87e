"""Retargeting's first sketch: strips of the source, dropped or repeated where it shows least."""

import numpy as np

from sid.images.resize import resize_to

STRIPS, MOST_STRIPS, SAMPLES = 96, 2000, 32
# In units of the mismatch between two unrelated strips.
JUMP, SALIENCE, CROP, FORBIDDEN = 0.12, 0.07, 0.015, 1e3
# Strips on each side of a join that should agree.
CONTEXT = 4


def splice(
    image: np.ndarray,
    length: int,
    fixed: list[tuple[int, int, int]],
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
        stays[:, start:stop] += FORBIDDEN
    for start, stop, shift in fixed:
        for strip in range(max(start, -shift), min(stop, length - shift)):
            stays[strip + shift, np.arange(STRIPS) != strip] += 2 * FORBIDDEN
    cropping = np.arange(STRIPS) * (CROP if growth < 0 else FORBIDDEN / STRIPS)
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
    costs = JUMP * (1 + stutter) + mismatch + FORBIDDEN / 100 * ((j > i) == (growth >= 0))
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
