"""The contours that a hole hides, from the edges that run into it.

Two ends are joined if a gentle curve fits both (Kellman and Shipley, "A Theory of Visual
Interpolation in Object Perception", 1991), and they look alike.
"""

from typing import NamedTuple

import numpy as np

from sid.features.edge_ends import MOST_TURN, EdgeEnds, find_edge_ends
from sid.features.morphology import dilate_square
from sid.imaging.resize import resize_mask, resize_to, shrink_size

# Ends are also sought on a copy so many times smaller, where a ragged edge is clean.
ROUGH_SHRINK = 2.5
# In pixels of clean edge: the least for an end, and for one that goes on with no other to meet.
LEAST_EVIDENCE, LONE_EVIDENCE = 5.0, 26.0
# That one goes on for at most so many times its own length.
LONE_REACH = 2.5
# At least this share of a join lies in the hole, and some of it so many pixels deep.
HIDDEN_SHARE, LEAST_DEPTH = 0.4, 3
# With less, more joins are false than true. One is drawn half as firmly as can be with the second.
LEAST_SUPPORT, HALF_CERTAIN = 0.16, 0.13


class Contour(NamedTuple):
    points: np.ndarray
    """(N, 2): a polyline of rows and columns, through what is known and what is hidden."""
    reach: float
    """How far to either side it extends."""
    certainty: float = 1.0


def ends_on_two_scales(image: np.ndarray, hole: np.ndarray, known: np.ndarray) -> EdgeEnds:
    """Of `find_edge_ends`, those that count as evidence."""
    size = shrink_size(image.shape[1::-1], ROUGH_SHRINK)
    masks = resize_mask(hole, size), ~resize_mask(~known, size)
    rough = find_edge_ends(resize_to(image, size), *masks)
    both = find_edge_ends(image, hole, known), rough.magnified(np.divide(hole.shape, size[::-1]))
    ends = EdgeEnds(*map(np.concatenate, zip(*both, strict=True)))
    return ends.chosen(ends.evidence > LEAST_EVIDENCE)


def hidden_contours(ends: EdgeEnds, hole: np.ndarray) -> list[Contour]:
    """The best supported first. A long, straight edge with no other end runs on to the frame."""
    supports, deep, contours = _supports(ends), ~dilate_square(~hole, LEAST_DEPTH), []
    is_free, pairs = np.ones(len(supports), bool), np.argwhere(np.triu(supports > LEAST_SUPPORT))
    for a, b in pairs[np.argsort(-supports[tuple(pairs.T)], kind="stable")]:
        if not (is_free[a] and is_free[b]):
            continue
        join = _hermite(ends, a, b)
        if _along(hole, join).mean() > HIDDEN_SHARE and _along(deep, join).any():
            is_free &= ~_twins(ends, a) & ~_twins(ends, b)
            points = np.vstack([ends.path(a), join[1:-1], ends.path(b)[::-1]])
            certainty = supports[a, b] / (supports[a, b] + HALF_CERTAIN)
            contours.append(Contour(points, ends.widths[[a, b]].max(), certainty))
    for a in np.flatnonzero((ends.evidence > LONE_EVIDENCE) & (ends.curvatures == 0)).tolist():
        ray = ends.places[a] - np.outer(np.arange(LONE_REACH * ends.lengths[a]), ends.directions[a])
        if is_free[a] and len(seen := _along(deep, ray)) < len(ray) and seen.mean() > 0.8:
            is_free &= ~_twins(ends, a)
            contours.append(Contour(np.vstack([ends.path(a), ray[-1]]), ends.widths[a]))
    return contours


def _supports(ends: EdgeEnds) -> np.ndarray:
    """(N, N): roughly the odds that each pair is one contour.

    The powers are from a logistic fit on holes cut in photographs, where the answer was known.
    """
    chords = ends.places - ends.places[:, None]
    gaps, headings = np.hypot(*chords.T), np.arctan2(chords[..., 0], chords[..., 1])
    turns = (ends.angles[:, None] - headings) % (2 * np.pi) - np.pi
    bends = np.hypot((turns - turns.T) / 4, (turns + turns.T) / 2)
    # Two arcs may already be bending towards each other.
    misses, is_curved = turns - ends.curvatures[:, None] * gaps / 2, ends.curvatures != 0
    arcs = np.minimum(bends, np.hypot(misses, misses.T) / 2 + 0.01)
    bends = np.where(np.outer(is_curved, is_curved), arcs, bends)
    # Seen from its other end, an edge has its sides swapped.
    products = ends.contrasts @ ends.contrasts.T
    energies = products.diagonal()
    alike = (-2 * products / (energies[:, None] + energies)).clip(0)
    # Among many edges as strong in the same colours, two may line up by chance.
    rivals = np.square(products / energies[:, None]).clip(0, 1) * (
        ends.widths[:, None] == ends.widths
    )
    own = ends.evidence**0.75 / (rivals.sum(axis=1) + 4) ** 0.6
    spans = (gaps / np.sqrt(np.outer(ends.widths, ends.widths))).clip(8)
    supports = np.outer(own, own) * (alike / spans) ** 1.5 / (bends + 0.015)
    return supports * (np.maximum(np.abs(turns), np.abs(turns.T)) < MOST_TURN)


def _twins(ends: EdgeEnds, index: int) -> np.ndarray:
    """Those that are the same edge, seen on either scale."""
    (down, across), (dy, dx) = ends.directions[index], (ends.places - ends.places[index]).T
    is_on = np.abs(dy * across - dx * down) < 1.5 * np.maximum(ends.widths, ends.widths[index])
    is_along = (np.hypot(dy, dx) < ends.lengths) & (ends.directions @ (down, across) > 0.9)
    return is_on & is_along & (ends.contrasts @ ends.contrasts[index] > 0)


def _hermite(ends: EdgeEnds, a: int, b: int) -> np.ndarray:
    first, last = ends.places[[a, b]]
    length, t = np.hypot(*(last - first)), np.linspace(0, 1, 24)[:, None]
    leaving, arriving = -length * ends.directions[a], length * ends.directions[b]
    chord = first + (last - first) * t**2 * (3 - 2 * t)
    return chord + t * (1 - t) * ((1 - t) * leaving - t * arriving)


def _along(region: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Its values at those of `points` that lie on it."""
    places = np.rint(points).astype(int)
    return region[tuple(places[((places >= 0) & (places < region.shape)).all(axis=1)].T)]
