"""How far each strip of a scene gives.

After Panozzo, Weber and Sorkine, "Robust Image Retargeting via Axis-Aligned Deformation" (2012),
with a term that keeps slanted lines straight, and a linear one that leaves stiff strips rigid.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy
from numpy.typing import ArrayLike

from sid.engines.reshape.importance import PLAIN_WEIGHT, Importance, Profile, strips_in
from sid.engines.reshape.parameters import FRAMING, ReshapeParameters
from sid.imaging.mesh import Mesh, Stretch
from sid.imaging.placement import Slices
from sid.imaging.size import Size

# Each narrows the gap to the answer by about this share, which leaves it far under a pixel.
INTERIOR_STEPS, CENTRING = 16, 0.15
# The limit on strain leaves some play, so that the strips between subjects can still differ.
STRAIN_PLAY = 1.15


def solve_mesh(
    importance: Importance,
    rigid: Sequence[np.ndarray],
    window: Slices,
    size: Size,
    parameters: ReshapeParameters,
    seed: int,
) -> Mesh:
    """From a `window` of the source to a size. Each row and each column has a `rigid` flag."""
    random, stretches = np.random.default_rng(seed), []
    growths = [
        length / (span.stop - span.start) for span, length in zip(window, size[::-1], strict=True)
    ]
    for d, profile in enumerate(importance.profiles):
        # A squeeze one way distorts all the more where the other way is stretched.
        growth = max(1, growths[1 - d]) if growths[d] < 1 else 1
        own = replace(parameters, regularisation=parameters.regularisation * growth**4)
        stretches.append(solve_stretch(profile, rigid[d], window[d], size[1 - d], own, random))
    return Mesh(*stretches)


def solve_stretch(
    profile: Profile,
    rigid: np.ndarray,
    kept: slice,
    length: int,
    parameters: ReshapeParameters,
    random: np.random.Generator,
) -> Stretch:
    """From the `kept` part of a side to a `length`, which must hold its `rigid` pixels."""
    side, count, change = len(rigid), len(profile.stiffness), length - (kept.stop - kept.start)
    is_free, factors = np.zeros(side, bool), np.ones(side)
    is_free[kept] = ~rigid[kept]
    if not (change and is_free.any()):
        return Stretch(np.arange(side + 1.0) - kept.start + change // 2, length)
    strips, stiffness = np.arange(side) * count // side, profile.stiffness_with_subjects(change < 0)
    widths = np.bincount(strips, is_free, count) / np.bincount(strips, None, count).clip(1)
    mean, most = abs(change) / is_free.sum(), np.full(count, parameters.most_squeeze)
    if change > 0:
        most = _stretch_limits(profile, widths, mean, parameters)
    strains, usual = np.ones(count), np.average(most, weights=widths)
    if mean < usual:  # or there is no room to choose
        matrix = _quadratic_terms(profile, stiffness, parameters, random)
        # Rounded, since the library's sums change order with its threads.
        strains = minimise(matrix, stiffness, widths, mean, most).round(6)
        if mean < (1 - parameters.least_strain) * usual:  # the rest can make up for them
            strains[strains < parameters.least_strain * mean] = 0
    strains = strains[strips] * is_free
    factors += strains * (change / strains.sum())
    return Stretch(_whole_pixel_places(factors, kept.start, kept.stop, length), length)


def _stretch_limits(
    profile: Profile, widths: np.ndarray, mean: float, parameters: ReshapeParameters
) -> np.ndarray:
    """The most that each strip may give. They are raised if that would not be enough."""
    energy = profile.energy[np.arange(len(widths)) * len(profile.energy) // len(widths)]
    most = np.minimum(
        FRAMING.most_stretch(energy), mean * _strain_limit(profile, widths, parameters)
    )
    return most * max(1, STRAIN_PLAY * mean / np.average(most, weights=widths))


def _strain_limit(profile: Profile, widths: np.ndarray, parameters: ReshapeParameters) -> float:
    """In growing, as a multiple of the mean. It rises until the plain subjects need not give."""
    is_ground = np.ones(len(widths), bool)
    for span in profile.subjects[profile.subject_weights >= PLAIN_WEIGHT]:
        is_ground[strips_in(span, len(widths))] = False
    needed = STRAIN_PLAY * widths.sum() / max(widths[is_ground].sum(), 1e-6)
    return float(np.clip(needed, *parameters.most_strains))


def _quadratic_terms(
    profile: Profile,
    stiffness: np.ndarray,
    parameters: ReshapeParameters,
    random: np.random.Generator,
) -> np.ndarray:
    count = len(stiffness)
    waves = np.cos(np.pi * np.outer(np.linspace(0, 1, count), (1, 2, 3)))
    chance = (waves * random.uniform(-1, 1, 3)).sum(axis=1)
    matrix = np.diag(stiffness + parameters.regularisation * np.exp(parameters.jitter * chance))
    steps = np.diff(np.eye(count), axis=0)
    matrix -= parameters.smoothness * np.diff(steps, axis=0, prepend=0, append=0)
    # A line stays straight if the strain does not vary along it.
    for span, weight in zip(profile.lines, profile.line_weights, strict=True):
        strips = strips_in(span, count)
        if (n := strips.stop - strips.start) > 1:
            variance = (np.eye(n) - 1 / n) / n
            matrix[strips, strips] += parameters.line_stiffness * weight * count * variance
    return matrix


def minimise(
    matrix: np.ndarray, slopes: np.ndarray, weights: np.ndarray, mean: float, most: ArrayLike
) -> np.ndarray:
    """The x from 0 to `most`, of that weighted `mean`, of least `x @ matrix @ x + slopes @ x`.

    By a primal-dual interior point method. `mean` must be less than that of `most`.
    """
    most = np.broadcast_to(most, slopes.shape)
    x = most * (mean / np.average(most, weights=weights))
    low, high = np.full((2, len(x)), 1 + slopes.mean())  # the two bounds' multipliers
    for _ in range(INTERIOR_STEPS):
        room = most - x
        gap = CENTRING * np.mean([low * x, high * room])
        hessian = 2 * matrix + np.diag(low / x + high / room)
        descent = gap / x - gap / room - 2 * matrix @ x - slopes
        factor = scipy.linalg.cho_factor(hessian, check_finite=False)
        step, pull = scipy.linalg.cho_solve(factor, np.column_stack([descent, weights])).T
        step = step - pull * (weights @ step) / (weights @ pull)
        lowering, raising = (gap - low * step) / x - low, (gap + high * step) / room - high
        falls = -np.array([step / x, -step / room, lowering / low, raising / high])
        share = 0.98 / max(falls.max(), 1)
        x, low, high = x + share * step, low + share * lowering, high + share * raising
    return x


def _whole_pixel_places(factors: np.ndarray, start: int, stop: int, length: int) -> np.ndarray:
    """Edges for pixels so wide, with each rigid run moved by whole pixels."""
    places = np.insert(factors, 0, 0).cumsum()
    places -= places[start]
    is_rigid = factors == 1
    knots = np.append(is_rigid, True) | np.insert(is_rigid, 0, True)
    shifts = (places - np.arange(len(places))).round(3)
    misses = np.rint(shifts) - shifts
    misses[-1] = length + len(factors) - stop - places[-1]
    moved = np.arange(len(places)) + shifts + np.interp(places, places[knots], misses[knots])
    return np.maximum.accumulate(np.where(knots, np.rint(moved), moved))
