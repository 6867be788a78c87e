"""Region proposals: each connected part of a saliency map above each of several levels."""

from typing import NamedTuple

import numpy as np

from sid.features.morphology import dilate_square, fill_holes, label

# Regions are proposed where these shares of the picture stand out.
SALIENT_SHARES = np.geomspace(0.004, 0.45, 14)
# A region has so many pixels. Wider than this share, it is a layer of scenery.
LEAST_AREA, WIDEST = 6, 0.75
# Its surroundings are a ring from and to so many pixels out.
RING = 1, 4
# Well above the ring's middle, so that what runs on to one side does not count.
RING_QUANTILE = 0.7


class Proposal(NamedTuple):
    region: np.ndarray
    prominence: float
    """How many times as salient as its surroundings it is."""
    merit: float
    faint: float
    """The saliency that its fainter parts may have."""


def propose_regions(saliency: np.ndarray) -> list[Proposal]:
    """Best first."""
    regions, levels = _parts_above_levels(saliency)
    # Side by side, they take a tenth of the time that they would one by one.
    inner, outer = (dilate_square(regions, reach) for reach in RING)
    rings = (outer & ~inner).reshape(len(regions), saliency.size)
    order = np.argsort(saliency, axis=None, kind="stable")
    ascending, ranks, proposals = saliency.ravel()[order], np.arange(float(len(order))), []
    areas, widths = regions.sum(axis=(1, 2)), regions.any(axis=1).mean(axis=1)
    for region, level, is_ring, area, width in zip(
        regions, levels, rings.take(order, axis=1), areas, widths, strict=True
    ):
        if width <= WIDEST and len(ring := ascending[is_ring]):
            outside = np.interp(RING_QUANTILE * (len(ring) - 1), ranks[: len(ring)], ring)
            inside = saliency[region].sum() / area
            merit = (inside - outside) * area**0.27 * (1 - width) ** 0.3
            proposals.append(Proposal(region, inside / outside, merit, (level + outside) / 2))
    return sorted(proposals, key=lambda proposal: -proposal.merit)


def _parts_above_levels(saliency: np.ndarray) -> tuple[np.ndarray, list[float]]:
    """(N, H, W) bool, and the level of each."""
    levels, (height, width) = np.quantile(saliency, 1 - SALIENT_SHARES), saliency.shape
    # One below the other, with a blank row between, they are labelled all at once.
    above = np.pad(saliency > levels[:, None, None], ((0, 0), (0, 1), (0, 0))).reshape(-1, width)
    labels = label(fill_holes(above), diagonally=True).reshape(len(levels), -1, width)[:, :height]
    large = 1 + np.flatnonzero(np.bincount(labels.ravel())[1:] >= LEAST_AREA)
    which = np.maximum.accumulate(labels.max(axis=(1, 2))).searchsorted(large)
    return labels[which] == large[:, None, None].astype(labels.dtype), levels[which].tolist()
