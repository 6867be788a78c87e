"""How likely each place is to be part of a subject, with no model.

Saliency finds a subject's telling parts. The rest is found by the boundary prior (Wei and others,
2012): colours that are rare along the picture's edges are seldom the ground's.
"""

import numpy as np
import scipy

from sid.features.morphology import dilate_square, fill_holes
from sid.features.saliency import survey
from sid.imaging.picture import Picture
from sid.jit.minima import soft_least_dots

# A logistic regression, fitted to model-labelled masks of 74 photographs: its constant, and its
# weights for the logarithms of saliency and of a colour's density along the edges, and for height.
FOREGROUND_WEIGHTS = -4.26, 1.6, -0.85, -1.46
# In pixels of the thumbnail.
SALIENCY_BLUR, EDGE_WIDTH = 3, 3
RAREST_COLOUR, THINNEST_SUBJECT = 0.003, 0.25
# What might be a subject is this likely somewhere, and this likely all over.
SUSPECT_PEAK, SUSPECT_OUTLINE = 0.4, 0.17
# It goes on up and down: by this share of the height while it has a faint chance, then by these.
FAINT_CHANCE, UPRIGHT_REACH, LIMB_REACH = 0.12, 0.2, (0.05, 0.14)


def foreground_chances(picture: Picture) -> np.ndarray:
    """On the thumbnail of `survey`, from 0 to 1."""
    features, saliency, _ = picture.once(survey)
    if saliency.size == 1:
        return np.zeros((1, 1), np.float32)
    is_edge = np.ones(saliency.shape, bool)
    is_edge[EDGE_WIDTH:-EDGE_WIDTH, EDGE_WIDTH:-EDGE_WIDTH] = False
    density = _density(features.reshape(saliency.size, -1), features[is_edge][::3])
    signs = (
        np.ones(1),
        scipy.ndimage.gaussian_filter(
            np.log(saliency / np.median(saliency), dtype=float), SALIENCY_BLUR
        ),
        scipy.ndimage.gaussian_filter(np.log(density.reshape(saliency.shape) + RAREST_COLOUR), 1),
        np.linspace(-1, 1, len(saliency))[:, None] ** 2,
    )
    log_odds = sum(weight * sign for weight, sign in zip(FOREGROUND_WEIGHTS, signs, strict=True))
    chances = 1 / (1 + np.exp(-log_odds))
    # What is thin and runs on sideways is a horizon or an eave.
    upright = scipy.ndimage.grey_opening(chances, (round(THINNEST_SUBJECT * len(chances)) | 1, 1))
    running = scipy.ndimage.grey_opening(chances - upright, (1, chances.shape[1] // 6 | 1))
    return (chances - running).round(4).astype(np.float32)


def _density(points: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """At each point, the mean over the samples of exp(-squared distance)."""
    own, theirs = (np.einsum("nd,nd->n", each, each) for each in (points, samples))
    distances = own + soft_least_dots(points, -2 * samples, theirs, 1.0)
    return np.exp(-distances, dtype=float) / len(samples)


def likely_foreground(chances: np.ndarray) -> np.ndarray:
    """By hysteresis, and generously."""
    labels = scipy.ndimage.label(chances > SUSPECT_OUTLINE)[0]
    region = np.isin(labels, labels[chances > SUSPECT_PEAK])
    # People and animals stand upright, and a head or dark legs are often like the ground.
    upright, reach = np.ones((3, 1), bool), round(UPRIGHT_REACH * len(region))
    region |= scipy.ndimage.binary_dilation(region, upright, reach, mask=chances > FAINT_CHANCE)
    above, below = (round(share * len(region)) for share in LIMB_REACH)
    region = scipy.ndimage.maximum_filter1d(
        region, above + below + 1, 0, mode="constant", origin=(below - above) // 2
    )
    return fill_holes(dilate_square(region, 1))
