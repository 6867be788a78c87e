"""What in a scene would suffer from being stretched, or from being replaced."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

import numpy as np
import scipy

from sid.features.defocus import defocus
from sid.features.details import Details, find_details
from sid.features.foreground import foreground_chances, likely_foreground
from sid.features.horizon import layering
from sid.features.lines import find_segments
from sid.features.saliency import find_subjects
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import values_of
from sid.imaging.picture import Picture
from sid.imaging.resize import gaussian_blur, resize_plane, shrink_to_area
from sid.imaging.size import Size
from sid.jit.parallel import in_parallel

# A high power, so that one small thing counts for its whole row or column, and a texture does not.
STRIP_POWER = 6
# A strip as distinct as this all along has a stiffness of 1.
USUAL_DETAIL = 0.72
# What runs on along a strip's axis counts for this share less.
RUNNING_SHARE = 0.7
# With no limit, the most distinct thing would outweigh all else, and bend every line.
STIFFEST_STRIP, WEIGHTIEST_SUBJECT = 80, 120
# A subject of less weight may well be a cloud or a stretch of ground.
PLAIN_WEIGHT = 15
# From a small thing's mass to its weight.
MASS_WEIGHT = 4
# The stiffness of each unit of a thing's weight, and the worth of the usual saliency.
SUBJECT_STIFFNESS, SALIENCY_WORTH = 2.5, 14.0
# The chance that the weightiest of things is a subject, and the weight that has half of that.
THING_CHANCE, LIKELY_WEIGHT = 0.6, 60
# A subject that was found is plain where its chance is over this.
PLAIN_CHANCE = 0.6
# Between these a picture becomes a landscape, and between the next, one with a subject in it.
LANDSCAPE_LAYERING, PLAIN_AREAS = (0.58, 0.7), (0.012, 0.03)
# More things than this are clouds or glints, which must not crowd the main subject out.
FEW_THINGS = 6
# Shapes are seen on so many pixels, where a grain no longer shows. There, in standard deviations
# of colour, a step this large is plain.
SHAPE_PIXELS, SHAPE_STEP = 9600, 0.25
TONE_BLUR = 2.5


@dataclass(frozen=True, eq=False)
class Profile:
    """Along one axis. Spans are (N, 2) starts and stops, in shares of it."""

    stiffness: np.ndarray
    """Of each of some equal strips, for its details alone."""
    subjects: np.ndarray
    subject_weights: np.ndarray
    lines: np.ndarray
    line_weights: np.ndarray
    saliency: np.ndarray = field(default_factory=lambda: np.ones(1))
    """Of some other equal strips, with a mean of 1. It sees large things that are not unique."""
    energy: np.ndarray = field(default_factory=lambda: np.zeros(1))
    """Of some others again: the share of each that changes along the axis."""

    def stiffness_with_subjects(self, is_shrinking: bool) -> np.ndarray:
        stiffness, weights = self.stiffness.copy(), self.subject_weights.astype(float)
        if is_shrinking and len(weights) > FEW_THINGS:
            weights[1:] *= (FEW_THINGS / len(weights)) ** 2
        for span, weight in zip(self.subjects, weights, strict=True):
            stiffness[strips_in(span, len(stiffness))] += SUBJECT_STIFFNESS * weight
        return stiffness

    @cached_property
    def worth(self) -> np.ndarray:
        """Of keeping each strip."""
        stiffness = self.stiffness_with_subjects(is_shrinking=True)
        saliency = self.saliency[np.arange(len(stiffness)) * len(self.saliency) // len(stiffness)]
        return np.sqrt(stiffness + SALIENCY_WORTH * saliency + 1)


@dataclass(frozen=True, eq=False)
class Importance:
    distinctness: np.ndarray
    """On a thumbnail, with a mean of 1."""
    subjects: np.ndarray
    """There: the plain ones."""
    things: np.ndarray
    """Those, and the small things."""
    profiles: Sequence[Profile]
    """Down, and then across."""
    energy: np.ndarray
    """(2, h, w), from 0 to 1: that of the shapes' gradient downwards, and across."""
    distinct_energy: np.ndarray
    """(h, w): where there are shapes that are like no others, and so cannot be carried on."""
    foreground: np.ndarray
    """On the first thumbnail: the chance of being part of a subject."""
    tones: np.ndarray
    """There: its broad colours, at a standard contrast."""
    defocus: np.ndarray

    @cached_property
    def suspects(self) -> np.ndarray:
        """There: all that might be."""
        return likely_foreground(self.foreground)

    @property
    def plain_suspects(self) -> np.ndarray:
        return self.subjects & (self.foreground > PLAIN_CHANCE)

    @cached_property
    def scenery(self) -> float:
        """From 0 to 1: how surely it is a landscape, which lies in layers with nothing plain."""
        is_layered = np.interp(layering(self.tones), LANDSCAPE_LAYERING, (0, 1))
        return float(is_layered * np.interp(self.plain_suspects.mean(), PLAIN_AREAS, (1, 0)))

    def subject_sides(self, size: Size) -> np.ndarray:
        """How many columns and rows of a picture of `size` the subjects take up."""
        return np.multiply(size, [self.subjects.any(axis=d).mean() for d in (0, 1)])


def measure_importance(picture: Picture, has_subjects: bool) -> Importance:
    analyses: list[Callable[[Picture], Any]] = [find_segments, find_details, find_subjects, defocus]
    segments, details, search, blurred = in_parallel(picture.once, analyses)
    distinctness = details.distinctness
    subjects = search.found if has_subjects else ()
    found = [details.outline(each) for each in subjects]
    plain = _union(found, distinctness.shape)
    found += [(region, MASS_WEIGHT * mass) for region, mass in details.small_things()]
    # An uneven stretch bends a slanted line most, and a level or upright one not at all.
    sides = np.divide(picture.size[::-1], max(picture.size))
    down, across = (np.abs(np.diff(segments.ends, axis=1))[:, 0] * sides).T
    bends = segments.strengths**1.5 * down * across
    shapes = _shapes(picture)
    energy = _gradient_energy(shapes)
    salient = search.saliency**3
    profiles = [
        Profile(
            _strip_stiffness(details, d),
            np.reshape([_span(region.max(axis=1 - d)) for region, _ in found], (-1, 2)),
            _saturate(np.array([weight for _, weight in found]), WEIGHTIEST_SUBJECT),
            np.sort(segments.ends[..., d]).clip(0, 1),
            bends,
            salient.mean(axis=1 - d) / salient.mean(),
            energy[d].mean(axis=1 - d),
        )
        for d in (0, 1)
    ]
    unlike = resize_plane(distinctness, Canvas.of(shapes).size).clip(0, 2)
    chances = resize_plane(foreground_chances(picture), Canvas.of(plain).size).clip(0.01, 1)
    for region, weight in found:  # what is distinct is the likelier
        doubt = 1 - THING_CHANCE * weight / (weight + LIKELY_WEIGHT)
        chances[region] = 1 - (1 - chances[region]) * doubt
    return Importance(
        distinctness,
        plain,
        _union(found, plain.shape),
        profiles,
        energy,
        energy.mean(axis=0) * unlike**2,
        chances,
        gaussian_blur(shapes, TONE_BLUR, Canvas.of(plain).size),
        blurred,
    )


def strips_in(span: np.ndarray, count: int) -> slice:
    return slice(int(span[0] * count), int(np.ceil(span[1] * count)))


def _shapes(picture: Picture) -> np.ndarray:
    size = shrink_to_area(picture.size, SHAPE_PIXELS)
    values = values_of(picture.subsample(4 * max(size)), even_contrast=True, size=size)
    return gaussian_blur(values, 0.8)


def _gradient_energy(values: np.ndarray) -> np.ndarray:
    steps = (np.diff(values, axis=d, append=values.take([-1], d)) for d in (0, 1))
    return np.array([np.square(each).mean(axis=2) / SHAPE_STEP**2 for each in steps]).clip(0, 1)


def _union(found: Sequence[tuple[np.ndarray, float]], shape: tuple[int, ...]) -> np.ndarray:
    """Of the regions that are plain enough."""
    plain = (region for region, weight in found if weight >= PLAIN_WEIGHT)
    return reduce(np.logical_or, plain, np.zeros(shape, bool))


def _strip_stiffness(details: Details, dimension: int) -> np.ndarray:
    # What runs on along the axis, as a horizon does across, looks the same when stretched.
    running = RUNNING_SHARE * details.opening_along(dimension)
    bounded = (details.distinctness - running) / USUAL_DETAIL
    stiffness = scipy.ndimage.maximum_filter1d(np.mean(bounded**STRIP_POWER, 1 - dimension), 3)
    return _saturate(stiffness, STIFFEST_STRIP)


def _saturate(values: np.ndarray, most: float) -> np.ndarray:
    return values * most / (values + most)


def _span(covered: np.ndarray) -> np.ndarray:
    return np.add(np.flatnonzero(covered)[[0, -1]], (0, 1)) / len(covered)
