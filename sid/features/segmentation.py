"""Selecting by colour and texture, with no model: from a click, a rough outline, or nothing."""

import numpy as np
import scipy

from sid.features.morphology import dilate_square, fill_holes
from sid.features.roughness import roughness

# Shading changes lightness more than hue, so lightness counts for this share.
LIGHTNESS_WEIGHT = 0.7
# Distances from a clicked colour that are tried, where white is 1 from black.
TOLERANCES = np.geomspace(0.012, 0.2, 14)
# A colour model has so many bins along each channel, and is fitted so many times.
COLOUR_BINS, MODEL_ROUNDS = 16, 3
# It starts from the colours that lie this share as far from their surroundings as the oddest do.
# That distance is to the nth nearest, so that a few strays outside do not count.
ODD_SHARE, LIKE_NEIGHBOURS = 0.28, 8
# A piece of a selection stays if it has this share of the largest.
LEAST_PIECE = 0.1
# Among labels: the weights of roughness and of height, beside colour. Then the blur that makes
# them whole, as a share of the picture, and the least share that one may have.
LABEL_ROUGHNESS, LABEL_HEIGHT, LABEL_BLUR, LEAST_LABEL = 1.5, 0.25, 0.015, 0.03


def like_colour(colours: np.ndarray, point: tuple[int, int]) -> np.ndarray:
    """In (H, W, 3) `colours` from 0 to 1: the area around a row and column that is like it.

    Of all tolerances, that is taken at which the area ends most sharply (after Matas and others,
    "Maximally Stable Extremal Regions", 2002).
    """
    smooth = scipy.ndimage.gaussian_filter(_opponent(colours), (1, 1, 0))
    gaps = np.linalg.norm(smooth - smooth[point], axis=2)
    areas = []
    for tolerance in TOLERANCES:
        labels = scipy.ndimage.label(gaps <= tolerance)[0]
        areas.append(labels == labels[point])
    sizes = np.array([each.sum() for each in areas], float)
    growth = sizes[2:] / sizes[:-2] + 1 / np.sqrt(sizes[:-2]) + (sizes[1:-1] > 0.9 * gaps.size)
    return _without_specks(areas[1 + int(growth.argmin())])


def tighten(colours: np.ndarray, rough: np.ndarray) -> np.ndarray:
    """The part of a boolean region that is unlike what lies around it, or else all of it.

    This is GrabCut (Rother, Kolmogorov and Blake, 2004), with a blur in place of its cut.
    """
    bins = (colours * COLOUR_BINS).clip(0, COLOUR_BINS - 1).astype(int)
    bins = np.ravel_multi_index(tuple(np.moveaxis(bins, 2, 0)), (COLOUR_BINS,) * 3)
    near = dilate_square(rough, max(3, int(np.sqrt(rough.sum()) / 5)))
    if not rough.any() or np.count_nonzero(near & ~rough) < LIKE_NEIGHBOURS:
        return rough
    region = _unlike_surroundings(colours, rough, near & ~rough)
    for _ in range(MODEL_ROUNDS):
        if not region.any():
            return rough
        inside, outside = (_density(bins[each]) for each in (region, near & ~region))
        odds = np.log(inside / outside).clip(-3, 3)[bins]
        region = rough & (scipy.ndimage.gaussian_filter(odds, 1.2) > 0.4)
    pieces, count = scipy.ndimage.label(dilate_square(region, 1))
    sizes = np.bincount(pieces.ravel()) * (np.arange(count + 1) > 0)
    return rough & fill_holes((sizes > LEAST_PIECE * sizes.max())[pieces]) if count else rough


def propose_labels(colours: np.ndarray, most: int) -> np.ndarray:
    """(H, W): up to so many kinds of thing, by k-means, numbered from the top down."""
    height, sigma = len(colours), LABEL_BLUR * max(colours.shape)
    grain = scipy.ndimage.gaussian_filter(roughness(colours).mean(axis=2), sigma / 2)
    rows = np.broadcast_to(np.linspace(0, 1, height)[:, None], grain.shape)
    features = np.dstack([_opponent(colours), LABEL_ROUGHNESS * grain, LABEL_HEIGHT * rows])
    points = features.reshape(-1, features.shape[2]).astype(float)
    centres = scipy.cluster.vq.kmeans(points[:: len(points) // 2000 + 1], most, 5, seed=0)[0]
    nearest = scipy.cluster.vq.vq(points, centres)[0].reshape(grain.shape)
    votes = np.array([nearest == n for n in range(len(centres))], np.float32)
    votes = scipy.ndimage.gaussian_filter(votes, (0, sigma, sigma))
    shares = np.bincount(votes.argmax(axis=0).ravel(), minlength=len(votes)) / grain.size
    votes = votes[shares >= LEAST_LABEL]
    heights = (votes * rows).sum(axis=(1, 2)) / votes.sum(axis=(1, 2))
    return votes[heights.argsort(kind="stable")].argmax(axis=0)


def _opponent(colours: np.ndarray) -> np.ndarray:
    red, green, blue = np.moveaxis(colours, 2, 0)
    lightness = LIGHTNESS_WEIGHT * (red + green + blue) / 3
    return np.dstack([lightness, red - green, (red + green) / 2 - blue])


def _unlike_surroundings(colours: np.ndarray, rough: np.ndarray, around: np.ndarray) -> np.ndarray:
    """The part of `rough` whose colours lie farthest from those `around` it."""
    known = colours[around]
    tree = scipy.spatial.KDTree(known[:: len(known) // 1000 + 1])
    gaps = np.zeros(rough.shape)
    gaps[::2, ::2][rough[::2, ::2]] = tree.query(
        colours[::2, ::2][rough[::2, ::2]], [LIKE_NEIGHBOURS]
    )[0][:, 0]
    gaps = scipy.ndimage.gaussian_filter(gaps, 2)
    return rough & (gaps > ODD_SHARE * np.quantile(gaps[rough], 0.995))


def _density(bins: np.ndarray) -> np.ndarray:
    counts = np.bincount(bins, minlength=COLOUR_BINS**3).reshape((COLOUR_BINS,) * 3) / len(bins)
    return scipy.ndimage.gaussian_filter(counts, 0.5).ravel() + 1e-5


def _without_specks(region: np.ndarray) -> np.ndarray:
    """Small gaps in it are filled."""
    gaps = scipy.ndimage.label(~region)[0]
    return region | (np.bincount(gaps.ravel()) < 0.004 * region.sum())[gaps]
