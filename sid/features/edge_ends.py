"""Where edges run into a hole: their places, directions and contrasts."""

import math
from typing import NamedTuple

import numpy as np

from sid.features.morphology import dilate_square
from sid.imaging.resize import gaussian_blur
from sid.jit.parallel import kernel
from sid.jit.vectors import HALF, LANES, load, splat, store, total

# From each pixel of the rim, edges are sought in so many directions, over so many pixels.
EDGE_DIRECTIONS, SHORTEST_EDGE = 48, 11
# The best are then followed for up to so many, which tells their direction more exactly.
LONGEST_EDGE, MOST_ENDS = 56, 48
# In standard contrast, for each pixel: a fainter slope counts as noise.
NOISE_SLOPE = 0.025
# An edge accounts for at least this share of all the slopes along it.
LEAST_COHERENCE = 0.45
# An edge is taken to curve only if it then fits so many times better than straight.
CURVE_GAIN = 1.15
COLOURS = 3
# In radians: no arc turns further.
MOST_TURN = 0.7
# Nor does its squared contrast grow by more, away from the rim.
MOST_GROWTH = 2.0
# For a vector of two pixels' slopes: the left one's lanes, the right's less the left's, and those
# that hold slopes down and across.
_LANES = np.array(
    [
        np.repeat([1, 0], HALF),
        np.repeat([-1, 1], HALF),
        np.arange(LANES) % HALF // COLOURS == 0,
        np.arange(LANES) % HALF // COLOURS == 1,
    ],
    np.float32,
)


class EdgeEnds(NamedTuple):
    """Each is an arc that leads away from the hole. Places are (row, column)."""

    places: np.ndarray
    angles: np.ndarray
    """From across towards down."""
    curvatures: np.ndarray
    lengths: np.ndarray
    coherences: np.ndarray
    """The share of the slopes along it that it accounts for."""
    contrasts: np.ndarray
    """(N, COLOURS): the mean slope across it."""
    widths: np.ndarray
    """The side of the pixels that it was seen in."""

    @property
    def evidence(self) -> np.ndarray:
        """Its length in those pixels, if it were as clean as can be."""
        return self.lengths / self.widths * self.coherences

    def magnified(self, ratios: np.ndarray) -> "EdgeEnds":
        ratio = float(ratios.mean())
        return self._replace(
            places=(self.places + 0.5) * ratios - 0.5,
            angles=np.arctan2(*(ratios * self.directions).T),
            curvatures=self.curvatures / ratio,
            lengths=self.lengths * ratio,
            widths=self.widths * ratio,
        )

    @property
    def directions(self) -> np.ndarray:
        return np.stack([np.sin(self.angles), np.cos(self.angles)], axis=1)

    def chosen(self, which: np.ndarray) -> "EdgeEnds":
        return EdgeEnds(*(each[which] for each in self))

    def path(self, index: int) -> np.ndarray:
        """Points along one of them, from its far end to the hole."""
        along, (down, across) = np.linspace(self.lengths[index], 0, 8), self.directions[index]
        aside = self.curvatures[index] * along**2 / 2
        return (
            self.places[index] + np.outer(along, (down, across)) + np.outer(aside, (across, -down))
        )


def find_edge_ends(image: np.ndarray, hole: np.ndarray, known: np.ndarray) -> EdgeEnds:
    """In an (H, W, COLOURS) image of standard contrast, which is smooth where not `known`."""
    image = gaussian_blur(image, 0.7)
    usable = ~dilate_square(~known, 1)
    slopes = np.zeros((*hole.shape, HALF), np.float32)
    _slopes(image, slopes)
    rim = np.argwhere(dilate_square(hole, 2) & usable)
    directions, arcs = np.zeros((len(rim), 2)), np.zeros((MOST_ENDS, 6 + COLOURS))
    _best_directions(slopes, usable, rim, directions)
    starts = np.c_[rim, directions][np.argsort(-directions[:, 1], kind="stable")]
    arcs = arcs[: _follow(slopes, usable, starts, arcs)]
    places, (angles, curvatures, lengths, coherences) = arcs[:, :2], arcs[:, 2:6].T
    return EdgeEnds(
        places, angles, curvatures, lengths, coherences, arcs[:, 6:], np.ones(len(arcs))
    )


@kernel
def _slopes(image: np.ndarray, slopes: np.ndarray) -> None:
    """(H, W, HALF): those of each colour down, then across, then zeros."""
    for y in range(1, len(image) - 1):
        for x in range(1, image.shape[1] - 1):
            for c in range(COLOURS):
                slopes[y, x, c] = (image[y + 1, x, c] - image[y - 1, x, c]) / 2
                slopes[y, x, COLOURS + c] = (image[y, x + 1, c] - image[y, x - 1, c]) / 2


@kernel
def _trace(
    slopes: np.ndarray, usable: np.ndarray, arc: np.ndarray, longest: int, out: np.ndarray
) -> float:
    """The merit of the best length of an arc: row, column, angle and curvature.

    That length, its coherence and its contrast go in `out`, which has a vector to spare.
    """
    (height, width), down, across = usable.shape, math.sin(arc[2]), math.cos(arc[2])
    sums, squares, best, at_rim = splat(0), splat(0), 0.0, 0.0
    for step in range(longest):
        aside, turn = arc[3] * step**2 / 2, arc[3] * step
        y, x = arc[0] + step * down + aside * across, arc[1] + step * across - aside * down
        if not (0 <= y < height - 1 and 0 <= x < width - 1 and abs(turn) < MOST_TURN):
            break
        if not usable[int(y + 0.5), int(x + 0.5)]:
            if step > 1:
                break
            continue
        # A vector holds two neighbours, so two loads serve a bilinear sample.
        at = (int(y) * width + int(x)) * HALF
        top, bottom = load(slopes, at), load(slopes, at + width * HALF)
        pair = top + splat(y - int(y)) * (bottom - top)
        shares = pair * (load(_LANES, 0) + splat(x - int(x)) * load(_LANES, LANES))
        normal = splat(across - turn * down) * load(_LANES, 2 * LANES)
        normal -= splat(down + turn * across) * load(_LANES, 3 * LANES)
        sums += shares * normal * splat(1 - turn**2 / 2)
        squares += shares * pair
        if step + 1 >= SHORTEST_EDGE and (step + 1 - SHORTEST_EDGE) % 4 == 0:
            store(out, LANES, sums)
            energy, shared = total(squares) + (step + 1) * COLOURS * NOISE_SLOPE**2, 0.0
            for c in range(LANES, LANES + COLOURS):
                out[c] += out[c + COLOURS] + out[c + HALF] + out[c + HALF + COLOURS]
                shared += out[c] ** 2 / (step + 1)
            # It has to show at the rim, and not only further on.
            at_rim = shared / (step + 1) if step < SHORTEST_EDGE else at_rim
            if shared**2 / energy > best and shared / (step + 1) < MOST_GROWTH * at_rim:
                best, out[0], out[1] = shared**2 / energy, step + 1, shared / energy
                for c in range(COLOURS):
                    out[2 + c] = out[LANES + c] / (step + 1)
    return best


@kernel
def _best_directions(
    slopes: np.ndarray, usable: np.ndarray, rim: np.ndarray, found: np.ndarray
) -> None:
    """(N, 2): an angle for each pixel, and its merit. Only those along its own edge are tried."""
    arc, traced = np.zeros(4), np.empty(2 * LANES, np.float32)
    for n in range(len(rim)):
        arc[0], arc[1], here = rim[n, 0], rim[n, 1], slopes[rim[n, 0], rim[n, 1]]
        for turn in range(EDGE_DIRECTIONS):
            arc[2], crossing, whole = 2 * np.pi * turn / EDGE_DIRECTIONS, 0.0, 0.0
            down, across = math.sin(arc[2]), math.cos(arc[2])
            for c in range(COLOURS):
                crossing += (here[c] * across - here[COLOURS + c] * down) ** 2
                whole += here[c] ** 2 + here[COLOURS + c] ** 2
            if crossing > 0.7 * whole + NOISE_SLOPE**2:
                merit = _trace(slopes, usable, arc, SHORTEST_EDGE, traced)
                if merit > found[n, 1] and traced[1] > LEAST_COHERENCE:
                    found[n, 0], found[n, 1] = arc[2], merit


@kernel
def _follow(slopes: np.ndarray, usable: np.ndarray, starts: np.ndarray, arcs: np.ndarray) -> int:
    """Count the edges. Each gets an arc, from the best start on, and what `_trace` says of it."""
    count, traced = 0, np.empty(2 * LANES, np.float32)
    for start in starts:
        if start[3] == 0 or count == MOST_ENDS:
            break
        arc = arcs[count]
        arc[0], arc[1], arc[2], arc[3] = start[0], start[1], start[2], 0
        if not _is_among(arc, arcs[:count]):
            straight = _climb(slopes, usable, arc, 2)
            curved = arc.copy()
            if _climb(slopes, usable, curved, 3) > CURVE_GAIN * straight:
                arc[0], arc[1], arc[2], arc[3] = curved[0], curved[1], curved[2], curved[3]
            _trace(slopes, usable, arc, LONGEST_EDGE, traced)
            for n in range(2 + COLOURS):
                arc[4 + n] = traced[n]
            count += not _is_among(arc, arcs[:count])
    return count


@kernel
def _is_among(arc: np.ndarray, others: np.ndarray) -> bool:
    for other in others:
        down, across = math.sin(other[2]), math.cos(other[2])
        dy, dx = arc[0] - other[0], arc[1] - other[1]
        is_on = abs(dy * across - dx * down) < 1.3 and abs(dy * down + dx * across) < other[4]
        if is_on and math.cos(arc[2] - other[2]) > 0.9:
            return True
    return False


@kernel
def _climb(slopes: np.ndarray, usable: np.ndarray, arc: np.ndarray, freedoms: int) -> float:
    """Move an arc aside, turn it and, with three `freedoms`, bend it, while its merit rises."""
    trial, traced, scratch = (
        arc[:4].copy(),
        np.ones(2 * LANES, np.float32),
        np.empty(2 * LANES, np.float32),
    )
    best, step = _trace(slopes, usable, arc, LONGEST_EDGE, traced), 0.5
    for _ in range(10):
        before = best
        for move in range(2 * freedoms):
            size, half = step * (1 - 2 * (move & 1)), traced[0] / 2
            # Turns and bends are about its middle, so that each move is a matter of its own.
            aside, turn, bend = (size, 0.0, 0.0)
            if move > 1:
                aside, turn, bend = (-size, size / half, 0.0)
            if move > 3:
                aside, turn, bend = (size, -3 * size / half, 3 * size / half**2)
            trial[0], trial[1] = (
                arc[0] + aside * math.cos(arc[2]),
                arc[1] - aside * math.sin(arc[2]),
            )
            trial[2], trial[3] = arc[2] + turn, arc[3] + bend
            merit = _trace(slopes, usable, trial, LONGEST_EDGE, scratch)
            if merit > best:
                best, traced[0] = merit, scratch[0]
                arc[0], arc[1], arc[2], arc[3] = trial[0], trial[1], trial[2], trial[3]
        step /= 1 if best > before else 2
        if step < 0.1:
            break
    return best
