"""What each new value may be, so that nothing rings: no halo, hollow line or speck of alpha."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sid.engines.enlarge.parameters import ENLARGING
from sid.jit.channels import as_rows
from sid.jit.parallel import bare_kernel, inlined, over_rows

# Flatness is judged at steep places, in so many squares of this side for all channels together.
JUDGED_SQUARES, FLATNESS_SIDE = 4500, 5
# A value within this share of a square's range from either end is that end's tone.
SAME_TONE = 0.03
# In a drawing, a value strays by at most so many times the second differences around it.
BEND_REACH = np.float32(2)


class Allowance(NamedTuple):
    """How freely a picture's values may move. All but `overshoot` are for each channel."""

    overshoot: np.float32
    flatness: np.ndarray
    """From 0 in a photograph to 1 in a drawing, whose edges lie between two flat tones."""
    floors: np.ndarray
    ceilings: np.ndarray


class Bounds(NamedTuple):
    lows: np.ndarray
    highs: np.ndarray

    def enforce(self, image: np.ndarray) -> None:
        """In place."""
        over_rows(_clip_rows, len(image), image.size, *map(as_rows, (*self, image)))


def measure_flatness(parts: Sequence[np.ndarray], has_alpha: bool) -> np.ndarray:
    """For each channel of some (H, W, C) parts of a picture. Colours share one, to keep hues."""
    count = 1 + JUDGED_SQUARES // (len(parts) * parts[0].shape[2])
    squares = np.concatenate([_steep_squares(part, count) for part in parts]).astype(float)
    low, high = squares.min(axis=2, keepdims=True), squares.max(axis=2, keepdims=True)
    is_flat = np.minimum(squares - low, high - squares) <= SAME_TONE * (high - low)
    weights = np.square(high - low)[..., 0] + 1e-30
    flat, whole = (is_flat.mean(axis=2) * weights).sum(axis=0), weights.sum(axis=0)
    shares, colours = flat / whole, slice(len(flat) - has_alpha)
    shares[colours] = flat[colours].sum() / whole[colours].sum()
    return np.interp(shares, ENLARGING.flat_shares, (0, 1)).astype(np.float32)


def find_ranges(source: np.ndarray, allowance: Allowance) -> Bounds:
    """At the `source`'s own size: that of the values around each."""
    ranges = Bounds(*np.empty((2, *source.shape), np.float32))
    padded = np.pad(source, ((2, 2), (2, 2), (0, 0)), "edge")
    overshoot, *others = allowance
    along = Allowance(overshoot, *(np.tile(each, source.shape[1]) for each in others))
    arrays = map(as_rows, (padded, *ranges))
    over_rows(_bound_rows, len(source), 4 * source.size, source.shape[2], along, *arrays)
    return ranges


def confine(image: np.ndarray, ranges: Bounds, linear: np.ndarray, flatness: np.ndarray) -> None:
    """Narrow the `ranges` of an enlarged `image`, and bring it within them, all in place.

    They narrow towards either end as `linear` interpolation nears that end. So what is flat stays
    flat up to an edge.
    """
    slack = np.interp(flatness, (0, 1), ENLARGING.slacks).astype(np.float32)
    steepening = flatness * np.float32(ENLARGING.steepening)
    along = (np.tile(each, image[0].size // len(each)) for each in (slack, steepening))
    arrays = map(as_rows, (*ranges, linear, image))
    over_rows(_narrow_rows, len(image), 4 * image.size, *along, *arrays)


def _steep_squares(part: np.ndarray, count: int) -> np.ndarray:
    """(N, C, values in a square), drawn in proportion to the slope at their middles."""
    _sum_slopes(part, masses := np.empty(part[..., 0].size))
    places = np.searchsorted(masses, (np.arange(count) + 0.5) / count * masses[-1])
    around = np.arange(FLATNESS_SIDE) - FLATNESS_SIDE // 2
    rows, columns = (
        (middles[:, None] + around).clip(0, side - 1)
        for middles, side in zip(np.unravel_index(places, part.shape[:2]), part.shape, strict=False)
    )
    squares = part[rows[:, :, None], columns[:, None]].reshape(count, -1, part.shape[2])
    return squares.swapaxes(1, 2)


@bare_kernel
def _sum_slopes(image: np.ndarray, masses: np.ndarray) -> None:
    """A running total, over the pixels, of each one's steps down and across."""
    (height, width, channels), total = image.shape, 0.0
    for y in range(height):
        row, below = image[y], image[min(y + 1, height - 1)]
        for x in range(width):
            slope, right = np.float32(0), min(x + 1, width - 1)
            for c in range(channels):
                slope += abs(below[x, c] - row[x, c]) + abs(row[right, c] - row[x, c])
            masses[y * width + x] = total = total + float(slope)


@inlined
def _near(rows: np.ndarray, channels: int, i: int, down: int, across: int) -> np.float32:
    """A value so far from the middle of the padded square that starts at `rows[0, i]`."""
    return rows[2 + down, np.uint64(i + (2 + across) * channels)]


@inlined
def _bend(rows: np.ndarray, channels: int, i: int) -> np.float32:
    """The largest second difference that starts at a value, in any of eight directions."""
    own, most = _near(rows, channels, i, 0, 0), np.float32(0)
    for down in range(-1, 2):
        for across in range(-1, 2):
            near = _near(rows, channels, i, down, across)
            far = _near(rows, channels, i, 2 * down, 2 * across)
            most = max(most, abs((own - near) - (near - far)))
    return most


@bare_kernel
def _bound_rows(
    first: int,
    stop: int,
    channels: int,
    allowance: Allowance,
    padded: np.ndarray,
    lows: np.ndarray,
    highs: np.ndarray,
) -> None:
    """No new extremes, but for a thin line's. A halo is a ridge too, but falls far on one side.

    A drawn line has its ink's tone already. Any darker at its sides, it would be lighter between.
    And a drawn gradient has no detail to find, so it stays linear.
    """
    overshoot, flatness, floors, ceilings = allowance
    for y in range(first, stop):
        rows = padded[y:]
        for i in range(len(floors)):
            low = high = own = _near(rows, channels, i, 0, 0)
            for down in range(-1, 2):
                for across in range(-1, 2):
                    value = _near(rows, channels, i, down, across)
                    low, high = min(low, value), max(high, value)
            least, most, peak, pit = low, high, np.float32(0), np.float32(0)
            for way in range(4):  # across, and the three ways down
                down, across = (2, 2 * way - 2) if way < 3 else (0, 2)
                one = _near(rows, channels, i, down, across)
                other = _near(rows, channels, i, -down, -across)
                peak, pit = max(peak, own - max(one, other)), max(pit, min(one, other) - own)
                least, most = min(least, one, other), max(most, one, other)
            span = most - least + np.float32(1e-9)
            low -= overshoot * pit * (pit / span)
            high += overshoot * peak * (peak / span)
            reach = BEND_REACH * _bend(rows, channels, i) / flatness[i]
            if flatness[i] > 0:
                low = max(low + flatness[i] * (max(low, least) - low), own - reach)
                high = min(high + flatness[i] * (min(high, most) - high), own + reach)
            lows[y, i], highs[y, i] = max(low, floors[i]), min(high, ceilings[i])


@bare_kernel
def _narrow_rows(
    first: int,
    stop: int,
    slack: np.ndarray,
    steepening: np.ndarray,
    lows: np.ndarray,
    highs: np.ndarray,
    linear: np.ndarray,
    image: np.ndarray,
) -> None:
    zero, one, two = np.float32(0), np.float32(1), np.float32(2)
    for y in range(first, stop):
        for i in range(image.shape[1]):
            low, high, middle = lows[y, i], highs[y, i], linear[y, i]
            span = high - low
            scale = one / max(span, np.float32(1e-9))
            above, below = max(middle - low, zero), max(high - middle, zero)
            # From the middle, since a sun's range is too wide to find a sky's value in.
            lows[y, i] = max(low, middle - slack[i] * below * (below * scale))
            highs[y, i] = min(high, middle + slack[i] * above * (above * scale))
            share = min(max((image[y, i] - low) * scale, zero), one)
            value = image[y, i] + steepening[i] * span * share * (one - share) * (two * share - one)
            image[y, i] = min(max(value, lows[y, i]), highs[y, i])


@bare_kernel
def _clip_rows(
    first: int, stop: int, lows: np.ndarray, highs: np.ndarray, image: np.ndarray
) -> None:
    for y in range(first, stop):
        for i in range(image.shape[1]):
            image[y, i] = min(max(image[y, i], lows[y, i]), highs[y, i])
