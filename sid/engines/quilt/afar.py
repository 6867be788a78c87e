"""How a texture looks from afar, where one knot, clump or band gives a tile's repeat away."""

from collections.abc import Callable

import numpy as np
import scipy

from sid.engines.quilt.parameters import QuiltParameters
from sid.features.lighting import broad_light
from sid.features.morphology import max_pool
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import values_of
from sid.imaging.picture import Picture
from sid.imaging.resize import gaussian_blur, resize, shrink_size

# From afar, all is blurred by this share of the source's side, and edges count for so much.
AFAR_BLUR, EDGE_WEIGHT = 1 / 24, 0.4
# A tile is judged on so many pixels a side. A band that crosses all of it counts so many times.
AFAR_SIDE, BAND_WEIGHT = 12, 3.0
# A quilt with this variance has enough, where its source's features have 2.
AMPLE_VARIANCE = 1.6
# Landmarks are sought at this short side, under blurs of so many pixels.
LANDMARK_SIDE, LANDMARK_BLURS = 96, (1.0, 2.0, 4.0)
# In robust standard deviations: one stands out this far, and its outline this far.
LANDMARK_PEAK, LANDMARK_OUTLINE = 6.0, 3.0
# Where the contrast is 0.8. Below this, all is so even that a slight blotch would stand out.
FAINTEST_SPREAD = 0.06
# More than so many, or over this share of the picture, and they are a part of its pattern.
MOST_LANDMARKS, LANDMARK_SHARE = 3, 0.2


def block_prices(
    features: np.ndarray, means: Callable[[np.ndarray], np.ndarray], parameters: QuiltParameters
) -> np.ndarray | float:
    """For each corner in a source's `features`. `means` averages over the block at each."""
    if not (parameters.evenness or parameters.liveliness):
        return 1.0
    planes = np.moveaxis(features[..., :-1], 2, 0)
    variances = np.sum([means(np.square(each)) - np.square(means(each)) for each in planes], axis=0)
    blurred = _visible(gaussian_blur(features, AFAR_BLUR * min(features.shape[:2])))
    blotches = np.sqrt(means(np.square(np.square(blurred).sum(axis=2))).clip(0))
    usual = variances.clip(max=np.median(variances))  # more than that is no merit
    lively, uneven = (each + 0.2 * each.mean() + 1e-6 for each in (usual, blotches))
    prices = uneven ** (parameters.evenness / 2) / lively**parameters.liveliness
    return (prices / prices.mean()).astype(np.float32)


def quilt_price(
    features: np.ndarray, shown: np.ndarray, canvas: Canvas, parameters: QuiltParameters
) -> float:
    """The same for a whole quilt, of which some is `shown`. Its error is a square."""
    variance = float(features[shown][:, :-1].var(axis=0).sum())
    variance = min(variance, AMPLE_VARIANCE) + 1e-6
    uneven = _unevenness(features, canvas) if parameters.evenness else 1.0
    return (uneven**parameters.evenness / variance ** (2 * parameters.liveliness)) ** 2


def _unevenness(features: np.ndarray, canvas: Canvas) -> float:
    """What is left of its blotches and its bands from afar, the worst counting most."""
    small = _visible(resize(features, canvas, canvas.with_size((AFAR_SIDE, AFAR_SIDE))))
    small -= small.mean(axis=(0, 1))
    bands = sum(np.square(small.mean(axis=dimension)).sum(axis=1).mean() for dimension in (0, 1))
    blotches = np.sqrt(np.square(np.square(small).sum(axis=2)).mean())
    return float(blotches + BAND_WEIGHT * bands + 1e-6)


def _visible(features: np.ndarray) -> np.ndarray:
    """The colours and the edges, each by how far it shows from afar."""
    weights = np.ones(features.shape[2] - 1, np.float32)
    weights[-2:] = EDGE_WEIGHT
    return features[..., :-1] * weights


def find_landmarks(picture: Picture) -> np.ndarray | None:
    """(H, W) bool: the few places, if any, whose colour stands far out from all the rest."""
    size = shrink_size(picture.size, max(1, min(picture.size) / LANDMARK_SIDE))
    values = values_of(picture.subsample(4 * max(size)), even_contrast=True, size=size)
    values = values - broad_light(values, curved=False)
    blurred = (scipy.ndimage.gaussian_filter(values, (blur, blur, 0)) for blur in LANDMARK_BLURS)
    scores = np.max([_outlyingness(each) for each in blurred], axis=0)
    labels, _ = scipy.ndimage.label(scores > LANDMARK_OUTLINE)
    peaked = np.unique(labels[scores > max(LANDMARK_PEAK, scores.max() / 2)])
    region = np.isin(labels, peaked)
    if not 0 < len(peaked) <= MOST_LANDMARKS or region.mean() > LANDMARK_SHARE:
        return None
    return max_pool(scipy.ndimage.binary_dilation(region, iterations=2), picture.size)


def _outlyingness(values: np.ndarray) -> np.ndarray:
    gaps = np.sqrt(np.square(values - np.median(values, axis=(0, 1))).sum(axis=2))
    return gaps / (1.4826 * np.median(gaps) + FAINTEST_SPREAD)
