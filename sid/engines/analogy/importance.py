"""What matters in the structure, and so is drawn with a smaller brush."""

import numpy as np
import scipy

from sid.engines.analogy.correspondence import reduced
from sid.features.details import FINE_FAR, FINE_PATCH, FINE_PIXELS, FINE_STEP
from sid.features.distinctness import patch_distinctness
from sid.features.saliency import survey, thumbnail_features
from sid.features.subject_parts import instances_in
from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture
from sid.imaging.resize import gaussian_blur

# The quantiles of saliency from which a place begins to matter, and matters in full.
IMPORTANT = 0.58, 0.84
BODY_WEIGHT = 0.4


def guess_importance(content: Picture) -> np.ndarray:
    """(h, w, 1), up to 1 on what is unlike the rest of the picture, as a face or a boat is."""
    content = content.once(reduced)
    if (features := thumbnail_features(content, FINE_PIXELS)) is None:
        return np.zeros((1, 1, 1), np.float32)
    distinctness = patch_distinctness(features, FINE_PATCH, FINE_FAR, FINE_STEP) + 1e-3
    # A face's outline and features stand out, and its cheeks lie between those.
    filled = scipy.ndimage.grey_closing(distinctness / distinctness.mean(), 5)
    filled = gaussian_blur(filled[..., None], 1.0)
    saliency = content.once(survey).saliency.astype(np.float32)[..., None]
    scores = np.sqrt(filled * gaussian_blur(saliency, 0.6, Canvas.of(filled).size))
    low, high = np.quantile(scores, IMPORTANT).tolist()
    return ((scores - low) / max(high - low, 0.15 * high, 1e-6)).clip(0, 1)


def subject_weights(subjects: np.ndarray) -> np.ndarray | None:
    """A small (h, w, 1) map from a boolean mask: 1 on a head, and less on the rest of a subject."""
    if not (instances := instances_in(subjects)):
        return None
    weights = np.zeros(instances[0].region.shape, np.float32)
    for instance in instances:
        weights[instance.region] = BODY_WEIGHT if len(instance.heads) else 1
        for rows, columns in np.rint(instance.heads * np.c_[list(weights.shape)]).astype(int):
            box = slice(*rows), slice(*columns)
            weights[box][instance.region[box]] = 1
    return gaussian_blur(weights[..., None], 1.2)
