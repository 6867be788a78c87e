"""The layers of a scene: which rows are a horizon, and which can give when it grows taller."""

from typing import NamedTuple

import numpy as np
import scipy

from sid.features.roughness import roughness
from sid.imaging.encoding import values_of
from sid.imaging.picture import Picture
from sid.imaging.resize import resize_to
from sid.jit.channels import first_channels, stack_channels

# A scene is cut into this many rows, each known by this many samples along it.
STRATA, STRATUM_SAMPLES = 96, 48
# Rows are compared on so many channels, and on texture with this weight.
MOST_CHANNELS, TEXTURE_WEIGHT = 6, 3.0
# A row twice as busy as another takes 2 to this power less of the growth.
CALM_PREFERENCE = 3
# Beyond the top and the bottom, there is the room of so many rows like the outer ones.
END_ROWS = 8
# A level edge counts in full once its step is this share of the picture's variance.
PLAIN_STEP = 0.1
# A row belongs to another layer than the edge's once they differ by this share of that variance.
OTHER_LAYER = 0.6


class RowMap(NamedTuple):
    """Where a scene's rows go on a taller canvas: in order, so that no horizon is doubled."""

    rows: np.ndarray
    """Rising from 0 to 1, as shares of the source's height."""
    places: np.ndarray
    """Of each, as a share of the canvas's height."""
    standing: np.ndarray
    """A small boolean map of the source: what must stay at its own place, or it would float."""
    layers: tuple[float, float]
    """The depth of the top layer and of the bottom one, as shares of the source's height."""

    def place_of(self, rows: np.ndarray) -> np.ndarray:
        return np.interp(rows, self.rows, self.places)

    def row_at(self, places: np.ndarray) -> np.ndarray:
        return np.interp(places, self.places, self.rows)


def stretch_rows(picture: Picture, standing: np.ndarray, growth: float) -> RowMap:
    """For a canvas `growth` times as tall. Calm rows give, but none with anything `standing`."""
    broad = scipy.ndimage.gaussian_filter(_strata(picture), (1, 2, 0))
    change = np.square(np.gradient(broad, axis=0)).sum(axis=2).mean(axis=1) ** 0.5
    change = scipy.ndimage.maximum_filter1d(change, 5)
    slack = (change / (change.mean() + 1e-6) + 0.1) ** -CALM_PREFERENCE

    starts = np.arange(STRATA) * len(standing) // STRATA
    stops = -(-np.arange(1, STRATA + 1) * len(standing) // STRATA)
    held = np.concatenate([[0], standing.any(axis=1).cumsum()])
    is_rigid = held[stops] > held[starts]
    # What the frame cuts has to stay at the frame.
    ends = END_ROWS * slack[[0, -1]] * np.where(standing[[0, -1]].any(axis=1), 1e-3, 1)
    slack = np.concatenate([ends[:1], slack * ~is_rigid, ends[1:]])
    places = np.arange(STRATA + 1) / STRATA + (growth - 1) * slack.cumsum()[:-1] / slack.sum()
    return RowMap(np.linspace(0, 1, STRATA + 1), places / growth, standing, outer_layers(picture))


def horizons(image: np.ndarray) -> np.ndarray:
    """For each row of a small image, from 0 to 1: how far one level edge runs all along it."""
    steps = np.gradient(image, axis=0) * 2
    shared = np.square(steps.mean(axis=1)).sum(axis=1)
    whole = np.square(steps).sum(axis=2).mean(axis=1) + 1e-12
    strength = np.minimum(1, shared / (PLAIN_STEP * image.var(axis=(0, 1)).sum() + 1e-12))
    return (shared / whole) ** 2 * strength


def layering(image: np.ndarray) -> float:
    """The share of an image's variance that height alone explains."""
    return float(image.mean(axis=1).var(axis=0).sum() / (image.var(axis=(0, 1)).sum() + 1e-12))


def outer_layers(picture: Picture) -> tuple[float, float]:
    """The share of a scene's height in its top layer, and in its bottom one. In a texture, all."""
    values = _strata(picture)
    profile = scipy.ndimage.gaussian_filter1d(values.mean(axis=1), 1, axis=0)
    depths = []
    for rows in (profile, profile[::-1]):
        strays = np.square(rows - rows[:2].mean(axis=0)).sum(axis=1)
        is_other = np.append(strays > OTHER_LAYER * values.var(axis=(0, 1)).sum(), True)
        depths.append(max(1, int(is_other.argmax())) / STRATA)
    return depths[0], depths[1]


def appearance(picture: Picture) -> np.ndarray:
    """A small copy's colours, or its first few channels, and their roughness."""
    small = picture.subsample(4 * STRATA)
    values = values_of(small, even_contrast=True)
    values = first_channels(values, min(values.shape[2], MOST_CHANNELS))
    return stack_channels([values, np.float32(TEXTURE_WEIGHT) * roughness(values)])


def _strata(picture: Picture) -> np.ndarray:
    return resize_to(picture.once(appearance), (STRATUM_SAMPLES, STRATA))
