"""Which mix of cropping, even scaling, stretching and new patches harms a picture least.

After Rubinstein, Shamir and Avidan, "Multi-operator Media Retargeting" (2009), with the harm
estimated from strips, so that nothing has to be drawn to choose. Lengths are in shares of the
source's side, and `room` is the result's length.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sid.engines.reshape.content import Content, Rigidity
from sid.engines.reshape.importance import strips_in
from sid.engines.reshape.parameters import FRAMING
from sid.engines.reshape.regions_of_interest import LAST_RESORT
from sid.features.morphology import max_pool
from sid.features.subject_parts import share_within, sum_between
from sid.imaging.size import Size
from sid.planning.variation import lerp

STRIPS, WINDOW_STARTS = 128, 97
STRIP_MIDDLES = (np.arange(STRIPS) + 0.5) / STRIPS
# A window that is to be squeezed is so many times the length that there is room for.
SQUEEZES = 1.0, 1.08, 1.17, 1.3, 1.5, 1.8, 2.3, np.inf
# The harm of what was forbidden.
NEVER = 1e4


class AxisFraming(NamedTuple):
    start: float = 0.0
    stop: float = 1.0
    """The window that is kept."""
    harm: float = 0.0
    lead: float = 0.5
    """The share of any new border that comes before it."""

    def part(self, values: np.ndarray, d: int) -> np.ndarray:
        """Of a small map, if this is its axis `d`."""
        side = values.shape[d]
        first = min(int(self.start * side), side - 1)
        return values.take(range(first, max(first + 1, round(self.stop * side))), d)


@dataclass(frozen=True, eq=False)
class Framing:
    zoom: float
    axes: Sequence[AxisFraming]
    """Down, and then across."""
    rigid: np.ndarray | None
    """What keeps its shape as the windows are deformed. With None, borders fill any lack."""
    harm: float

    def share_kept(self, weights: np.ndarray) -> float:
        return float(np.prod([share_within(weights, d, *a[:2]) for d, a in enumerate(self.axes)]))


@dataclass(frozen=True, eq=False)
class Framer:
    content: Content
    source: Size
    size: Size
    may_crop: bool
    may_extend: bool

    def best(self, zooms: Sequence[float]) -> Framing:
        ways = [*[None] * self.may_extend, *self.content.rigidities]
        return min((self._at(zoom, way) for way in ways for zoom in zooms), key=lambda f: f.harm)

    def _at(self, zoom: float, rigidity: Rigidity | None) -> Framing:
        rooms = np.divide(self.size, np.rint(np.multiply(self.source, zoom)).clip(1))[::-1].tolist()
        axes, (rigid, harm) = [AxisFraming()] * 2, rigidity or (None, 0.0)
        for d in np.argsort(rooms).tolist():  # what one axis crops away need not hinder the other
            room, other = rooms[d], axes[1 - d]
            is_free = None if rigid is None else ~rigid_strips(rigid, d, other, STRIPS)
            if room < 1:
                axes[d] = self._shrink(d, room, other, is_free)
            elif room > 1 and is_free is None:
                axes[d] = self._extend(d, room, other)
            elif room > 1 and is_free is not None:
                axes[d] = self._stretch(d, room, other, is_free)
        harm += sum(each.harm for each in axes) + FRAMING.enlarging * np.log(max(zoom, 1))
        keeps_side = bool(np.equal(self.size, self.source).any())
        harm += (zoom != 1) * FRAMING.scaling[keeps_side * (1 + self.content.is_blind)]
        if rigidity and rigidity.risk:  # the mesh then weighs it against lines and streaks
            rigid = np.zeros((1, 1), bool)
        return Framing(zoom, axes, rigid, round(harm, 9))

    def _shrink(
        self, d: int, room: float, other: AxisFraming, is_free: np.ndarray | None
    ) -> AxisFraming:
        own, worth = FRAMING, self._worths[d]
        lengths = np.minimum(room * np.array(SQUEEZES[:1] if is_free is None else SQUEEZES), 1)[
            :, None
        ]
        starts = (1 - lengths) * np.linspace(0, 1, WINDOW_STARTS)
        stops = np.minimum(starts + lengths, 1).round(12)

        def within(strips: np.ndarray) -> np.ndarray:
            return sum_between(strips, starts, stops) / STRIPS

        cropping = lerp(own.cropping[d], self.content.focus)
        cropping = own.blind_cropping[d] if self.content.is_blind else cropping
        harms = cropping * (1 - within(worth)) + NEVER * (not self.may_crop) * (lengths < 1)
        for edge, is_cut in ((starts, starts > 0), (stops, stops < 1)):
            harms += own.cutting * np.interp(edge, STRIP_MIDDLES, worth) * is_cut
        for roi in self.content.regions_of_interest:
            harms += roi.worth * roi.loss(d, starts, stops)

        if is_free is not None:
            excess, free = lengths - room, within(is_free)
            compliance = within(is_free / self._stiffness(d, other)).clip(1e-6)
            harms += (own.squeezing * excess**2 / compliance / room).clip(0, LAST_RESORT)
            harms += LAST_RESORT * (excess > own.most_squeeze * free + 1e-9)
            harms += 2 * NEVER * (excess > free + 1e-9)
        best = np.unravel_index(harms.round(9).argmin(), harms.shape)
        return AxisFraming(float(starts[best]), float(stops[best]), float(harms[best]))

    def _stretch(self, d: int, room: float, other: AxisFraming, is_free: np.ndarray) -> AxisFraming:
        """Strips give like springs in a row, each as far as it can without streaks."""
        own = FRAMING
        if not is_free.any():
            return AxisFraming(harm=4 * NEVER)
        compliance = np.mean(is_free / self._stiffness(d, other))
        limits = own.most_stretch(_strip_means(self.content.importance.energy[d], d, other))
        harm = own.any_growth + own.stretching * (room - 1) ** 2 / compliance / room**0.5
        profile, strain = self.content.importance.profiles[d], (room - 1) / is_free.mean()
        # A border would only do worse by a line, so this counts just against a softer mesh.
        lines = zip(profile.lines, profile.line_weights, strict=True)
        for span, weight in lines if len(self.content.rigidities) > 1 else ():
            if (along := is_free[strips_in(span, STRIPS)]).size:  # it kinks at each rigid part
                harm += own.bending * weight * along.var() * strain**2
        has_streaks = room - 1 > np.mean(is_free * limits)
        return AxisFraming(harm=min(harm, LAST_RESORT) + LAST_RESORT * has_streaks)

    def _extend(self, d: int, room: float, other: AxisFraming) -> AxisFraming:
        """A border is hard to make up beside what is particular, or what it may not draw on."""
        own, content = FRAMING, self.content

        def beside_ends(values: np.ndarray, reach: float = own.border_reach) -> np.ndarray:
            strips, nearness = _strip_means(values, d, other), np.exp(-STRIP_MIDDLES / reach)
            return np.array([np.average(strips, weights=w) for w in (nearness, nearness[::-1])])

        beside = (
            beside_ends(content.importance.distinct_energy)
            + own.uneven_border * beside_ends(self._unevenness)
            + own.blurred_border * beside_ends(content.importance.defocus)
            + own.barred_border * beside_ends(content.unrepeatable, 2 * own.border_reach) ** 2
        )
        leads = np.linspace(0, 1, 11)
        borders = (room - 1) * np.array([leads, 1 - leads])
        depths = 1 + own.border_depth * borders + content.is_blind * own.blind_depth[d] * (room - 1)
        harms = (own.plain_border + own.particular_border * beside) @ (borders * depths) / room
        shown = [
            each
            for each in self.content.regions_of_interest
            if other.part(each.weights, 1 - d).any()
        ]
        for roi in shown:
            harms += roi.border_harms(d) @ (borders > 0)
        if shown:
            middles, worths = zip(
                *((_middle(s.weights, d), s.worth + 1e-6) for s in shown), strict=True
            )
            harms += (
                own.off_centre * ((np.average(middles, 0, worths) + borders[0]) / room - 0.5) ** 2
            )
        best = harms.round(9).argmin()
        return AxisFraming(harm=own.any_growth + own.any_border + harms[best], lead=leads[best])

    @cached_property
    def _worths(self) -> list[np.ndarray]:
        """Of each strip of the ground along each axis, with a mean of 1. It rises near subjects."""
        worths = []
        for d, profile in enumerate(self.content.importance.profiles):
            worth, around = _resampled(profile.worth), np.zeros(STRIPS)
            for roi in self.content.regions_of_interest:
                gaps = np.abs(STRIP_MIDDLES - _middle(roi.weights, d)) / FRAMING.setting
                around += min(roi.worth, FRAMING.subjects) / FRAMING.subjects / (1 + gaps**2)
            worth = worth / worth.mean() + around / FRAMING.setting
            worths.append(worth / worth.mean())
        return worths

    @cached_property
    def _unevenness(self) -> np.ndarray:
        """How far the ground strays from level layers, which alone can go on for ever."""
        tones, is_ground = self.content.importance.tones, ~self.content.unrepeatable[..., None]
        counts = is_ground.sum(axis=1, keepdims=True).clip(1)
        layers = (tones * is_ground).sum(axis=1, keepdims=True) / counts
        return np.sqrt((np.square(tones - layers) * is_ground).mean(axis=2)).clip(0, 1)

    def _stiffness(self, d: int, other: AxisFraming) -> np.ndarray:
        shapes = self.content.importance.energy[d] * (1 + self.content.importance.distinct_energy)
        return FRAMING.calm_stiffness + _strip_means(shapes, d, other)


def rigid_strips(rigid: np.ndarray, d: int, other: AxisFraming, count: int) -> np.ndarray:
    """Which of so many along an axis meet a small map, within the `other` axis's window."""
    return max_pool(other.part(rigid, 1 - d).max(axis=1 - d)[None], (count, 1))[0]


def _strip_means(values: np.ndarray, d: int, other: AxisFraming) -> np.ndarray:
    return _resampled(other.part(values, 1 - d).mean(axis=1 - d))


def _resampled(strips: np.ndarray) -> np.ndarray:
    return np.interp(STRIP_MIDDLES, (np.arange(len(strips)) + 0.5) / len(strips), strips)


def _middle(weights: np.ndarray, d: int) -> float:
    strips = weights.sum(axis=1 - d)
    return float(np.average(np.arange(len(strips)) + 0.5, weights=strips)) / len(strips)
