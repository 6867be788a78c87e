"""Moving a coarse mask's edge onto the picture's own, a scale at a time.

In a band along the edge, each pixel's colour is weighed against samples from either side of the
band, by kernel density, as in sampling-based matting (Wang and Cohen, 2007).
"""

import math
from collections.abc import Callable

import numpy as np
import scipy
from PIL import Image

from sid.features.morphology import dilate_square
from sid.imaging.resize import shrink_size
from sid.imaging.size import Size
from sid.jit.parallel import kernel, over_rows

# The first scale has about so many pixels to a cell of the coarse mask.
FIRST_CELL = 3
# In pixels of each scale: how far the edge may move, and how far off samples are taken.
EDGE_BAND, SAMPLE_REACH = 3, 9
# In levels of 255: the kernel's width. The density of a colour that no sample resembles.
COLOUR_SPREAD, LEAST_DENSITY = 14.0, 0.002
# Log odds are held within this, so that colour can overrule them, and smoothed over so many pixels.
FIRMEST_ODDS, ODDS_BLUR = 4.0, 0.8
# The weight of the coarser scale's odds beside the colour's, and the gain that undoes the blur.
COARSER_WEIGHT, SHARPENING = 0.5, 1.5
# A sample within the band counts for this much. A thin part has no other.
BAND_SAMPLE = 0.05
# A hole or an island is a speck under this share of the region.
SPECK_SHARE = 0.004


def refine_edges(
    image: Image.Image, log_odds_at: Callable[[Size], np.ndarray], cell: float
) -> np.ndarray:
    """(H, W) uint8 for an RGB image, from log odds that were found on cells of so many pixels."""
    halvings = max(0, round(math.log2(cell / FIRST_CELL)))
    pyramid = [image]
    for level in range(halvings):
        size = shrink_size(image.size, 2 << level)
        pyramid.append(pyramid[-1].resize(size, Image.Resampling.BOX))
    odds = log_odds_at(pyramid[-1].size).clip(-FIRMEST_ODDS, FIRMEST_ODDS)
    for scale in reversed(pyramid):
        odds = np.array(Image.fromarray(odds).resize(scale.size, Image.Resampling.BILINEAR))
        odds = _refined(np.asarray(scale), odds)
    odds *= np.float32(255 / FIRMEST_ODDS)
    odds += np.float32(128)
    return odds.clip(0, 255, out=odds).astype(np.uint8)


def without_specks(log_odds: np.ndarray) -> np.ndarray:
    """With its small holes filled, and its small islands gone."""
    least = SPECK_SHARE * np.count_nonzero(log_odds > 0)
    for sign in (1, -1):
        labels = scipy.ndimage.label(sign * log_odds > 0)[0]
        is_speck = np.bincount(labels.ravel()) < least
        is_speck[0] = False
        log_odds = np.where(is_speck[labels], np.float32(-sign * FIRMEST_ODDS), log_odds)
    return log_odds


def _refined(colours: np.ndarray, odds: np.ndarray) -> np.ndarray:
    inside = odds > 0
    band = dilate_square(inside, EDGE_BAND) & dilate_square(~inside, EDGE_BAND)
    rows, columns = np.nonzero(band)
    # Only a firm pixel is a sample.
    sides = (odds >= FIRMEST_ODDS * 0.99).view(np.int8) - (odds <= -FIRMEST_ODDS * 0.99)
    evidence = np.empty(len(rows), np.float32)
    cost = len(rows) * SAMPLE_REACH**2 * 8
    over_rows(_weigh_colours, len(rows), cost, colours, sides, band, rows, columns, evidence)
    prior = odds[rows, columns]
    odds = np.where(inside, np.float32(FIRMEST_ODDS), np.float32(-FIRMEST_ODDS))
    odds[rows, columns] = COARSER_WEIGHT * prior + evidence
    odds = scipy.ndimage.gaussian_filter(odds, ODDS_BLUR, truncate=2.5)
    return without_specks(odds * np.float32(SHARPENING)).clip(-FIRMEST_ODDS, FIRMEST_ODDS)


@kernel
def _weigh_colours(
    first: int,
    stop: int,
    colours: np.ndarray,
    sides: np.ndarray,
    band: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    evidence: np.ndarray,
) -> None:
    """The log of how much likelier each of those pixels' colours is inside than outside."""
    height, width = sides.shape
    for n in range(first, stop):
        y, x = rows[n], columns[n]
        inner, outer, inner_weight, outer_weight = 0.0, 0.0, 1e-6, 1e-6
        for v in range(max(y - SAMPLE_REACH, 0), min(y + SAMPLE_REACH + 1, height)):
            for u in range(max(x - SAMPLE_REACH, 0) + (v & 1), min(x + SAMPLE_REACH + 1, width), 2):
                gap = 0.0
                for c in range(3):
                    gap += (float(colours[y, x, c]) - colours[v, u, c]) ** 2
                weight = BAND_SAMPLE if band[v, u] else 1.0
                density = weight / (1 + gap / (4 * COLOUR_SPREAD**2)) ** 3
                if sides[v, u] > 0:
                    inner, inner_weight = inner + density, inner_weight + weight
                elif sides[v, u] < 0:
                    outer, outer_weight = outer + density, outer_weight + weight
        ratio = (inner / inner_weight + LEAST_DENSITY) / (outer / outer_weight + LEAST_DENSITY)
        evidence[n] = math.log(ratio) if min(inner_weight, outer_weight) > 0.1 else 0
