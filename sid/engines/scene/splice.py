"""Retargeting's first sketch: strips of the source, dropped or repeated where it shows least."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sid.features.horizon import appearance
from sid.imaging.canvas import pick
from sid.imaging.picture import Picture
from sid.imaging.resize import resize_to

# A source is cut into this many strips, each known by this many samples along it. Past the most,
# the search would take too long, and the source is stretched.
STRIPS, MOST_STRIPS, SAMPLES = 96, 2000, 32
# In units of the mismatch between two unrelated strips.
JUMP, SALIENCE, CROP, PROHIBITIVE = 0.12, 0.07, 0.015, 1e3
# Strips on each side of a join that should agree.
CONTEXT = 4
# A bad join across a picture is a second horizon, which is far worse than one down it.
FUSSINESS = 8, 1.6
# No scale that a sketch is held on is larger.
LONGEST_SKETCH = 4096


class Kept(NamedTuple):
    """Along one axis, a stretch of pixels that must appear once and whole."""

    start: int
    stop: int
    shift: int
    """How far it moves."""


class Extent(NamedTuple):
    """What is known along one axis of a picture, and how long that is to become."""

    length: int
    saliency: np.ndarray
    """Evenly along it: how much stands out there, where 1 is usual."""
    kept: Sequence[Kept]
    drift: float
    """The cost, for each strip that is kept, of moving it a whole picture from its own shift."""


class Splice(NamedTuple):
    places: np.ndarray
    """For each strip of the result, the middle of its own in the source, from 0 to 1."""
    kept: Sequence[Kept]


def splice_strips(
    picture: Picture, dimension: int, extent: Extent, jitter: float, random: np.random.Generator
) -> Splice:
    """Strips that run on in long stretches, and jump where the two sides look alike."""
    side = picture.pixels.shape[dimension]
    unit = STRIPS / side
    count = max(2, round(extent.length * unit))
    if count > MOST_STRIPS:
        return Splice(np.linspace(0, 1, MOST_STRIPS, endpoint=False), extent.kept)
    if extent.length == side:
        return Splice((np.arange(STRIPS) + 0.5) / STRIPS, extent.kept)
    image = np.moveaxis(picture.once(appearance), dimension, 1)
    strips = resize_to(image, (STRIPS, SAMPLES)).swapaxes(0, 1).reshape(STRIPS, -1)
    gaps = np.square(strips[:, None] - strips).mean(axis=2)
    gaps /= gaps.mean() + 1e-12

    # Show what stands out when shrinking, and avoid repeating it when growing.
    growth = np.sign(count - STRIPS)
    detail = np.square(np.gradient(strips, axis=0)).mean(axis=1)
    salience = np.sqrt(gaps.mean(axis=1) + detail / (detail.mean() + 1e-12))
    saliency = extent.saliency[np.arange(STRIPS) * len(extent.saliency) // STRIPS]
    salience *= saliency / (saliency.mean() + 1e-12)
    stays = np.tile((-SALIENCE if growth < 0 else SALIENCE / 8) * salience, (count, 1))
    cropping = np.arange(STRIPS) * (CROP if growth < 0 else PROHIBITIVE / STRIPS)
    stays[0] += cropping
    stays[-1] += cropping[::-1]
    jumps = _jump_costs(FUSSINESS[dimension] * gaps, growth)
    spans = [(int(each.start * unit), math.ceil(each.stop * unit)) for each in extent.kept]
    for (start, stop), each in zip(spans, extent.kept, strict=True):
        _keep(stays, jumps, start, stop, each.shift * unit, extent.drift)
    path = _cheapest_path(stays, jumps, jitter, random)
    return Splice((path + 0.5) / STRIPS, _final_shifts(extent, path, unit))


def pick_strips(
    picture: Picture, places: Sequence[np.ndarray], longest_side: int | None
) -> Picture:
    """A small picture of the strips at the `places` down, and then across."""
    shown, picks = picture.subsample(longest_side or 4 * STRIPS), []
    for middles, side in zip(places, shown.pixels.shape, strict=False):
        count = min(max(4, round(len(middles) / STRIPS * side)), LONGEST_SKETCH)
        strip, within = np.divmod((np.arange(count) + 0.5) * len(middles) / count, 1)
        # A strip that was stretched is no wider than the step to its neighbour.
        widths = np.minimum(np.abs(np.gradient(middles)), 1 / STRIPS)
        fractions = middles[strip.astype(int)] + (within - 0.5) * widths[strip.astype(int)]
        picks.append((fractions * side).astype(int).clip(0, side - 1))
    return replace(picture, pixels=np.ascontiguousarray(pick(shown.pixels, *picks)))


def _keep(
    stays: np.ndarray, jumps: np.ndarray, start: int, stop: int, shift: float, drift: float
) -> None:
    """Allow only the paths that pass once through those strips, from end to end."""
    i, j = np.indices(jumps.shape)
    is_aside = ((i < start) & (j <= start)) | ((i >= stop - 1) & (j >= stop))
    jumps[~is_aside & (j != i + 1)] += PROHIBITIVE
    stays[0, start + 1 :] += PROHIBITIVE
    stays[-1, : stop - 1] += PROHIBITIVE
    moves = np.arange(len(stays))[:, None] - np.arange(start, stop)
    stays[:, start:stop] += drift * np.square((moves - shift) / STRIPS)


def _final_shifts(extent: Extent, path: np.ndarray, unit: float) -> Sequence[Kept]:
    """With the shifts that the path gave them, if strips were fine enough to fit them all."""
    moved, end = [], 0
    for each in extent.kept:
        middle = int((each.start + each.stop) / 2 * unit)
        shift = round((np.abs(path - middle).argmin() - middle) / unit)
        shift = min(max(shift, end - each.start), extent.length - each.stop)
        if each.start + shift < end:
            return extent.kept
        moved.append(each._replace(shift=shift))
        end = each.stop + shift
    return moved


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
