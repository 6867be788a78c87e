"""A closer look than the search for subjects takes: small things, and a subject's thin parts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from sid.features.distinctness import patch_distinctness
from sid.features.morphology import fill_holes
from sid.features.saliency import (
    AROUND,
    Subject,
    thumbnail_features,
    upsample_mask,
)
from sid.imaging.picture import Picture

# The thumbnail's pixels, a patch's side, how far off its like must lie, and one patch in so many.
FINE_PIXELS, FINE_PATCH, FINE_FAR, FINE_STEP = 9600, 3, 0.12, 19
# Colours are counted in bins this wide. One is a subject's own if that holds this share of it.
COLOUR_BIN, OWN_COLOUR_SHARE = 0.8, 0.5
# Beside the picture's mean: what is less distinct is no part of a subject's outline.
LEAST_DISTINCTNESS = 1.3
# A missed part is so many times as distinct as its row, and within this share of the picture.
LEAST_PART, PART_REACH = 1.15, 0.12
# A small thing is within this share of the picture, has this contrast, and so much in all.
LONGEST_THING, THING_CONTRAST, LEAST_MASS = 0.15, 1.2, 2.5
# In standard deviations of colour: what no one would notice, even on a blank ground.
FAINT_CONTRAST = 0.2


class Details(NamedTuple):
    """On a thumbnail large enough for small things and thin parts."""

    distinctness: np.ndarray
    """With a mean of 1."""
    contrast: np.ndarray
    """With the row around it, where about 1 is usual there."""
    colours: np.ndarray
    """The bin of each pixel's colour."""

    def opening_along(self, dimension: int) -> np.ndarray:
        """The part of `distinctness` that runs on along an axis, as a horizon's does across."""
        length = max(3, round(LONGEST_THING * max(self.distinctness.shape)))
        return scipy.ndimage.grey_opening(self.distinctness, np.roll((length, 1), dimension))

    def small_things(self) -> Iterator[tuple[np.ndarray, float]]:
        """Each region that interrupts its rows, and by how much in all."""
        labels = scipy.ndimage.label(
            scipy.ndimage.maximum_filter(self.contrast > THING_CONTRAST, 3)
        )[0]
        excess = (self.contrast - 1).clip(0, 1) * (self.distinctness - 1).clip(0, 1)
        masses = np.bincount(labels.ravel(), excess.ravel())
        for label, (_, columns) in enumerate(scipy.ndimage.find_objects(labels), 1):
            is_inside = columns.start > 0 and columns.stop < labels.shape[1]
            is_small = columns.stop - columns.start <= LONGEST_THING * max(labels.shape)
            if is_inside and is_small and masses[label] >= LEAST_MASS:
                yield labels == label, float(masses[label])

    def outline(self, subject: Subject) -> tuple[np.ndarray, float]:
        """Its region here, and a weight that grows quickly with how far its details stand out."""
        region = upsample_mask(subject.region, self.distinctness.shape[::-1])
        inside, outside = self.distinctness[region], self.distinctness[~region]
        weight = subject.merit * np.mean(inside**4) / np.mean(outside**2) ** 2
        return self._refine(region), float(weight)

    def _refine(self, region: np.ndarray) -> np.ndarray:
        """A subject's rough `region` less its calm margin, with the thin parts that it missed.

        Those are distinct too, and have colours that are rare away from it.
        """
        colours, reach = self.colours.ravel(), round(PART_REACH * max(region.shape))
        shares = np.bincount(colours, region.ravel()) / np.bincount(colours).clip(1)
        is_part = scipy.ndimage.maximum_filter(shares[self.colours] >= OWN_COLOUR_SHARE, 3)
        usual = np.median(self.distinctness, axis=1, keepdims=True)  # high along a horizon
        is_part &= self.distinctness >= LEAST_PART * usual.clip(0.8)
        parts = scipy.ndimage.binary_dilation(region, AROUND, reach, mask=region | is_part)
        parts &= is_part | (self.distinctness >= LEAST_DISTINCTNESS)
        parts = scipy.ndimage.maximum_filter(parts, 3)
        return fill_holes(parts) if parts.any() else region


def find_details(picture: Picture) -> Details:
    features = thumbnail_features(picture, FINE_PIXELS)
    if features is None:
        return Details(np.ones((1, 1)), np.zeros((1, 1)), np.zeros((1, 1), int))
    found = patch_distinctness(features, FINE_PATCH, FINE_FAR, FINE_STEP) + 1e-3
    bins = np.floor(features[..., :-2] / COLOUR_BIN).clip(-8, 7).astype(int) + 8
    colours = (bins * 16 ** np.arange(bins.shape[2])).sum(axis=2)
    return Details(found / found.mean(), _row_contrast(features), colours)


def _row_contrast(features: np.ndarray) -> np.ndarray:
    """A robust z-score, so that neither a horizon nor a rough texture counts."""
    reach = max(2, round(LONGEST_THING * max(features.shape[:2])))

    def running_median(plane: np.ndarray) -> np.ndarray:
        padded = np.pad(plane, ((0, 0), (reach, reach)), "reflect")
        medians = scipy.ndimage.median_filter(padded.ravel(), 2 * reach + 1)  # quick only in 1D
        return medians.reshape(padded.shape)[:, reach:-reach]

    squares = sum((plane - running_median(plane)) ** 2 for plane in np.moveaxis(features, 2, 0))
    gaps = scipy.ndimage.gaussian_filter(np.sqrt(squares), 0.8)
    usual = scipy.ndimage.gaussian_filter(running_median(gaps), (2, 0))
    return gaps / (usual + gaps.mean() / 4 + FAINT_CONTRAST)
