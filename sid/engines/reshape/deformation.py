"""How far each strip of a scene gives.

After Panozzo, Weber and Sorkine, "Robust Image Retargeting via Axis-Aligned Deformation" (2012),
with a term that keeps slanted lines straight, and a linear one that leaves stiff strips rigid.
"""

from dataclasses import replace

import numpy as np
import scipy

from sid.engines.reshape.importance import PLAIN_WEIGHT, Importance, Profile
from sid.engines.reshape.parameters import ReshapeParameters
from sid.imaging.mesh import Mesh, Stretch
from sid.imaging.picture import Size

# Each narrows the gap to the answer by about this share, which leaves it far under a pixel.
INTERIOR_STEPS, CENTRING = 16, 0.15
# The limit on strain leaves some play, so that the strips between subjects can still differ.
STRAIN_PLAY = 1.15
# More things than this are clouds or glints, which must not crowd the main subject out.
FEW_THINGS = 6


def solve_mesh(
    importance: Importance,
    protected: np.ndarray | None,
    source: Size,
    size: Size,
    parameters: ReshapeParameters,
    seed: int,
) -> Mesh:
    """From one size to another. A boolean `protected` region must fit, and stays rigid."""
    random, stretches = np.random.default_rng(seed), []
    for d, profile in enumerate(importance.profiles):
        flags = np.zeros(source[1 - d], bool) if protected is None else protected.max(axis=1 - d)
        # A squeeze one way distorts all the more where the other way is stretched.
        growth = max(1, size[d] / source[d]) if size[1 - d] < source[1 - d] else 1
        own = replace(parameters, regularisation=parameters.regularisation * growth**4)
        stretches.append(solve_stretch(profile, flags, size[1 - d], own, random))
    return Mesh(*stretches)


def solve_stretch(
    profile: Profile,
    protected: np.ndarray,
    length: int,
    parameters: ReshapeParameters,
    random: np.random.Generator,
) -> Stretch:
    """From a side with a `protected` flag for each pixel, to a `length` that holds those."""
    side, count = len(protected), len(profile.stiffness)
    if length == side:
        return Stretch(np.arange(side + 1.0), length)
    if protected.all():
        return Stretch(np.arange(side + 1.0) + (length - side) // 2, length)
    strips = np.arange(side) * count // side
    stiffness, weights = profile.stiffness.copy(), profile.subject_weights.astype(float)
    if length < side and len(weights) > FEW_THINGS:
        weights[1:] *= (FEW_THINGS / len(weights)) ** 2
    for span, weight in zip(profile.subjects, weights, strict=True):
        stiffness[_strips_in(span, count)] += parameters.subject_stiffness * weight
    start, stop = 0, side
    if length < side:
        needed = protected if protected.any() else _main_subject(profile, side, length)
        saliency = profile.saliency[np.arange(side) * len(profile.saliency) // side]
        worth = stiffness[strips] + parameters.saliency_worth * saliency
        start, stop = _best_crop(stiffness[strips], worth, protected, needed, length, parameters)
    is_free = ~protected
    is_free[:start] = is_free[stop:] = False
    change, factors = length - (stop - start), np.ones(side)
    if change:
        widths = np.bincount(strips, is_free, count) / np.bincount(strips, None, count).clip(1)
        mean = abs(change) / is_free.sum()
        most = parameters.most_squeeze
        if change > 0:
            most = mean * _strain_limit(profile, widths, parameters)
        strains = np.ones(count)
        if mean < most:  # or there is no room to choose
            matrix = _quadratic_terms(profile, stiffness, parameters, random)
            # Rounded, since the library's sums change order with its threads.
            strains = minimise(matrix, stiffness, widths, mean, most).round(6)
            if mean < (1 - parameters.least_strain) * most:  # the rest can make up for them
                strains[strains < parameters.least_strain * mean] = 0
        strains = strains[strips] * is_free
        factors += strains * (change / strains.sum())
    return Stretch(_whole_pixel_places(factors, start, stop, length), length)


def _strips_in(span: np.ndarray, count: int) -> slice:
    return slice(int(span[0] * count), int(np.ceil(span[1] * count)))


def _strain_limit(profile: Profile, widths: np.ndarray, parameters: ReshapeParameters) -> float:
    """In growing, as a multiple of the mean. It rises until the plain subjects need not give."""
    is_ground = np.ones(len(widths), bool)
    for span in profile.subjects[profile.subject_weights >= PLAIN_WEIGHT]:
        is_ground[_strips_in(span, len(widths))] = False
    needed = STRAIN_PLAY * widths.sum() / max(widths[is_ground].sum(), 1e-6)
    return float(np.clip(needed, *parameters.most_strains))


def _main_subject(profile: Profile, side: int, length: int) -> np.ndarray:
    """A flag for each of its pixels, if there is room for it."""
    flags = np.zeros(side, bool)
    if len(profile.subjects):
        flags[_strips_in(profile.subjects[0], side)] = True
    return flags & (flags.sum() <= length)


def _best_crop(
    stiffness: np.ndarray,
    worth: np.ndarray,
    protected: np.ndarray,
    needed: np.ndarray,
    length: int,
    parameters: ReshapeParameters,
) -> tuple[int, int]:
    """The pixels to keep, `needed` among them, by the costs of losing and of squeezing."""
    side = len(stiffness)
    first, last = np.flatnonzero(needed)[[0, -1]] if needed.any() else (side, -1)
    cuts = np.unique(np.linspace(0, side - length, 33).astype(int))
    starts, stops = np.minimum(cuts, first)[:, None], np.maximum(side - cuts, last + 1)

    def within(values: np.ndarray) -> np.ndarray:
        sums = np.cumsum(np.insert(values, 0, 0, axis=0), axis=0)
        return sums[stops] - sums[starts]

    # Without lines, a strip's strain follows from the marginal cost alone, so try a range of those.
    costs, k = np.geomspace(0.05, 5000, 96), stiffness[:, None]
    strains = ((costs - k) / (2 * (k + parameters.regularisation))).clip(0, parameters.most_squeeze)
    strains *= ~protected[:, None]
    saved, excess = within(strains), stops - starts - length
    energies = within(k * strains + (k + parameters.regularisation) * strains**2)
    squeezing = (energies + costs * (excess[..., None] - saved)).max(axis=2).clip(0)
    cut_edges = worth[starts] * (starts > 0) + worth[stops - 1] * (stops < side)
    totals = squeezing - within(worth + parameters.crop_cost)
    totals += parameters.cut_cost * side * cut_edges
    i, j = np.unravel_index(np.where(excess >= 0, totals, np.inf).argmin(), totals.shape)
    return int(starts[i, 0]), int(stops[j])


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
        strips = _strips_in(span, count)
        if (n := strips.stop - strips.start) > 1:
            variance = (np.eye(n) - 1 / n) / n
            matrix[strips, strips] += parameters.line_stiffness * weight * count * variance
    return matrix


def minimise(
    matrix: np.ndarray, slopes: np.ndarray, weights: np.ndarray, mean: float, most: float
) -> np.ndarray:
    """The x from 0 to `most`, of that weighted `mean`, of least `x @ matrix @ x + slopes @ x`.

    By a primal-dual interior point method. `mean` must be less than `most`.
    """
    x = np.full(len(slopes), mean)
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
        fastest = max(
            (-np.array([step / x, -step / room, lowering / low, raising / high])).max(), 1
        )
        share = 0.98 / fastest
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
