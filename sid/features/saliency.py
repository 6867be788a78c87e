"""Finding what a picture is of, with no model: a subject is what the rest cannot explain.

Two signs must agree. Its patches are like none far away, and a high barrier of colour or texture
parts it from the picture's edges (Zhang and others, "Minimum Barrier Salient Object Detection",
2015).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image

from sid.features.distinctness import patch_distinctness
from sid.features.morphology import fill_holes
from sid.features.pca import MOST_PCA_CHANNELS, colour_axes
from sid.features.proposals import Proposal, propose_regions
from sid.features.roughness import roughness
from sid.imaging.encoding import values_of
from sid.imaging.picture import Picture
from sid.imaging.resize import resize_to, shrink_size
from sid.imaging.size import Size
from sid.jit.parallel import kernel

# Subjects are sought on a thumbnail of this many pixels, with texture from one so much finer.
THUMBNAIL_PIXELS, TEXTURE_ZOOM = 2400, 4
# A thumbnail narrower than this has no inside to find one in.
LEAST_THUMBNAIL_SIDE = 16
# Rare colours are stressed, up to this share of the commonest's variance. Texture has this weight.
COLOUR_FLOOR, ROUGHNESS_WEIGHT = 0.03, 0.8
# A patch of this side is explained by its nearest two, at least this share of the picture away.
ODD_PATCH, FAR = 5, 0.2
ROW_BLUR = np.exp(-0.5 * np.arange(-4, 5) ** 2)
# A subject stands out this many times from its surroundings, and has this merit, alone and as a
# share of the main subject's.
LEAST_CONTRAST_RATIO, LEAST_MERIT, LEAST_MERIT_SHARE = 1.4, 1.3, 0.3
# Lesser subjects are kept while all together take up no more than this share of the width.
CROWDED = 0.65
# Where a side cuts a subject, its colours stray by this share of what the subject's own do.
CUT_LIKENESS = 0.25
BILINEAR, BAND_PIXELS = Image.Resampling.BILINEAR, 4_000_000
AROUND = np.ones((3, 3), bool)


class Subject(NamedTuple):
    region: np.ndarray
    """On the thumbnail, with a margin."""
    prominence: float
    merit: float


@dataclass(frozen=True, eq=False)
class Subjects:
    saliency: np.ndarray
    """On the thumbnail: how far each pixel stands out, where 1 is usual."""
    found: Sequence[Subject]
    """The main one first."""

    def region(self, room: tuple[float, float] = (1, 1)) -> np.ndarray:
        """On the thumbnail: as many as fit in `room`, a share of the width and of the height."""
        region = np.zeros(self.saliency.shape, bool)
        for subject in self.found:
            more = region | subject.region
            width, height = more.any(axis=0).mean(), more.any(axis=1).mean()
            if not region.any():
                region = _best_part(more, self.saliency, room[0])
                region = _best_part(region.T, self.saliency.T, room[1]).T
            elif width <= CROWDED * min(room[0], 1) and (
                room[1] >= 1 or height <= CROWDED * room[1]
            ):
                region = more
        return region


class Survey(NamedTuple):
    """The first and quicker half of the search, on the thumbnail."""

    features: np.ndarray
    saliency: np.ndarray
    proposals: Sequence[Proposal]

    @property
    def best_merit(self) -> float:
        """No subject has more."""
        return self.proposals[0].merit if self.proposals else 0


def survey(picture: Picture) -> Survey:
    if (features := thumbnail_features(picture, THUMBNAIL_PIXELS)) is None:
        return Survey(np.zeros((1, 1, 3)), np.ones((1, 1)), ())
    barriers = _barrier_distance(features)
    saliency = np.sqrt(
        patch_distinctness(features, ODD_PATCH, FAR, 2) * (barriers + 0.3 * barriers.mean())
    )
    # What stands out all along a row is a horizon.
    rows = np.pad(np.quantile(saliency, 0.25, axis=1), len(ROW_BLUR) // 2, "symmetric")
    rows = np.convolve(rows, ROW_BLUR / ROW_BLUR.sum(), "valid").astype(np.float32)
    saliency = (saliency - 0.5 * rows[:, None] + 0.2 * np.median(saliency)).clip(1e-3)
    return Survey(features, saliency, propose_regions(saliency))


def find_subjects(picture: Picture) -> Subjects:
    features, saliency, proposals = surveyed = picture.once(survey)
    found: list[Subject] = []
    taken = np.zeros(saliency.shape, bool)
    for region, prominence, merit, faint in proposals:
        if merit < max(LEAST_MERIT, LEAST_MERIT_SHARE * surveyed.best_merit):
            break
        if prominence >= LEAST_CONTRAST_RATIO and not (region & taken).any():
            taken |= region
            whole = scipy.ndimage.binary_dilation(region, AROUND, 2, mask=saliency > faint)
            whole = fill_holes(scipy.ndimage.binary_dilation(whole))
            found.append(Subject(_trim_margins(whole, features[..., :-2]), prominence, merit))
    # Of two that stand out alike, the larger is the main one.
    found.sort(key=lambda subject: -subject.merit * subject.region.sum() ** 0.1)
    return Subjects(saliency / np.median(saliency), found)


def upsample_mask(region: np.ndarray, size: Size) -> np.ndarray:
    """A region of the thumbnail, at the picture's size."""
    (width, height), step = size, len(region) / size[1]
    shades = Image.fromarray(region * np.uint8(255)).resize((width, len(region)), BILINEAR)
    # In bands, of which the empty ones are never written, and so cost no memory.
    mask, rows = np.zeros((height, width), bool), max(1, BAND_PIXELS // width)
    for top in range(0, height, rows):
        band = mask[top : top + rows]
        box = 0, top * step, width, min((top + len(band)) * step, len(region))
        if (held := np.asarray(shades.resize(band.shape[::-1], BILINEAR, box)) > 127).any():
            band[:] = held
    return mask


def thumbnail_features(picture: Picture, pixels: int) -> np.ndarray | None:
    size = shrink_size(picture.size, max(1, math.sqrt(math.prod(picture.size) / pixels)))
    if min(size) < LEAST_THUMBNAIL_SIDE or picture.pixels.shape[2] > MOST_PCA_CHANNELS:
        return None
    zoom = TEXTURE_ZOOM * math.sqrt(THUMBNAIL_PIXELS / pixels)
    thin = picture.subsample(round(2 * zoom * max(size)))
    finer = min(thin.size, shrink_size(size, 1 / zoom))
    return _features(values_of(thin, even_contrast=True, size=finer), size)


def _features(values: np.ndarray, size: Size) -> np.ndarray:
    """The three main colours, of about equal variance, and how rough they are."""
    sample = resize_to(values, size).reshape(-1, values.shape[2]).astype(np.float64)
    spreads, directions = colour_axes(sample)
    axes = (directions / np.sqrt(spreads.clip(0) + COLOUR_FLOOR * spreads[-1] + 1e-6))[:, -3:]
    channels = np.moveaxis(values, 2, 0)[..., None].copy()  # numpy is slow along a short last axis
    planes = [
        reduce(np.add, map(np.multiply, channels, axis)) for axis in axes.T.astype(np.float32)
    ]
    # Roots round alike on all processors, and NumPy's powers do not.
    rough = np.sqrt(np.sqrt(sum(resize_to(roughness(plane), size) ** 2 for plane in planes)))
    rough *= ROUGHNESS_WEIGHT / np.sqrt(np.var(rough, axis=(0, 1)).mean() + 0.01)
    return np.dstack([resize_to(np.dstack(planes), size), rough]).astype(np.float32)


def _barrier_distance(features: np.ndarray) -> np.ndarray:
    """Roughly, the least range of values that a path from each pixel to an edge must cross."""
    highs, lows = features.copy(), features.copy()
    highs[1:-1, 1:-1], lows[1:-1, 1:-1] = np.inf, -np.inf
    for turn in range(8):
        _sweep_barriers(*(np.rot90(each, turn) for each in (features, highs, lows)))
    return np.sqrt(np.square(highs - lows).sum(axis=2))


@kernel
def _sweep_barriers(values: np.ndarray, highs: np.ndarray, lows: np.ndarray) -> None:
    for y in range(1, len(values)):
        for x in range(values.shape[1]):
            for c in range(values.shape[2]):
                high = max(highs[y - 1, x, c], values[y, x, c])
                low = min(lows[y - 1, x, c], values[y, x, c])
                if high - low < highs[y, x, c] - lows[y, x, c]:
                    highs[y, x, c], lows[y, x, c] = high, low


def _trim_margins(region: np.ndarray, colours: np.ndarray) -> np.ndarray:
    """A region that reaches only those sides which cut its subject, and not just its margin."""
    region, inside = region.copy(), colours[scipy.ndimage.binary_erosion(region, AROUND, 2)]
    for turn in range(4):
        side, shown = np.rot90(region, turn)[0], np.rot90(colours, turn)[0]
        if side.any() and not side.all() and len(inside):
            there, within = (
                np.quantile(np.square(each[:, None] - shown[~side]).sum(axis=2).min(axis=1), 0.7)
                for each in (shown[side], inside)
            )
            side &= there > CUT_LIKENESS * within
    return region


def _best_part(region: np.ndarray, saliency: np.ndarray, share: float) -> np.ndarray:
    """As much of a region as fits in that share of the columns, where it stands out most."""
    columns, count = np.flatnonzero(region.any(axis=0)), int(share * region.shape[1]) - 1
    if share >= 1 or count >= len(columns):
        return region
    if count < 1:
        return np.zeros_like(region)
    worth = np.square(saliency * region).sum(axis=0)[columns]
    first = sliding_window_view(worth, count).sum(axis=1).argmax()
    return region & np.isin(np.arange(region.shape[1]), columns[first : first + count])
