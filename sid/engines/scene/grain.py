"""Grain for flat paint, which would otherwise be matched by the source's smoothest patches."""

import math

import numpy as np
import scipy

from sid.features.morphology import bounding_box, depth
from sid.features.planes import mean_square
from sid.features.push_pull import push_pull_in_place
from sid.features.wide_blur import blur_reach, wide_blur
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import Encoding
from sid.imaging.picture import Picture, subsample_step
from sid.imaging.resize import resize_to, shrink_to_area
from sid.imaging.samples import to_depth
from sid.planning.plan import Fusion
from sid.planning.space import Surface

# Grain is what a blur takes out that is this share of a stroke's depth, and at most so many pixels.
GRAIN_SHARE, COARSEST_GRAIN = 0.5, 24
# A colour's grain is that of so many places nearest to it in colour, among about so many.
LIKE_PLACES, MAP_PLACES = 24, 4000
# Beside colours from 0 to 1: the weight of a distance of the shorter side. Lower takes a cloud's
# grain for paint on the ground.
PLACE_WEIGHT = 0.6
# The source is measured on a copy with at most this side.
MEASURED_SIDE = 1024
# Patches with this share of the energy wanted are left as they are.
ENOUGH_GRAIN = 0.6


class Grain(Fusion):
    """The detail under a boolean `region` shows through, as far as the paint's colour has any.

    That is judged by where the source has that colour nearby, so a painted sky stays smooth. It is
    added to the sketch, and again to the result if only smooth patches had the colour.
    """

    is_previewed = False  # grain is finer than a frame's pixels

    def __init__(self, painted: Picture, source: Picture, region: np.ndarray, band: int) -> None:
        """The result may differ from the source up to `band` pixels past the region."""
        self._source, self._canvas = source, Canvas.of(source.pixels)
        self._sigma = sigma = min(GRAIN_SHARE * depth(region), COARSEST_GRAIN)
        box = bounding_box(region, band)
        self._place = self._canvas.window_over(np.r_[box[0]], np.r_[box[1]])

        known, energies = self._survey()
        inside, paint = region[box][..., None], self._colours(painted.pixels[box])
        level = paint.copy()
        push_pull_in_place(level, ~region[box])  # so that its outline is not taken for its grain
        tree = scipy.spatial.KDTree(known)
        keys = _summary(wide_blur(np.where(inside, level, paint), sigma), self._place)
        nearest = tree.query(keys, np.arange(min(LIKE_PLACES, tree.n)) + 1)[1]
        self._wanted = resize_to(
            np.median(energies[nearest], axis=2, keepdims=True), inside.shape[1::-1]
        )

        pixels, lacking = painted.pixels.copy(), self._lacking(level, self._place, 1)
        pixels[box][..., : paint.shape[2]] = to_depth(paint + inside * lacking, pixels.dtype)
        self.sketch = painted.with_pixels(pixels)

    def fit(self, drawing: np.ndarray) -> np.ndarray:
        return np.empty(0)

    def apply(self, coefficients: np.ndarray, draw: Surface, window: Canvas) -> np.ndarray:
        around = window.on(self._canvas, 2 * blur_reach(self._sigma)).within(self._place)
        pixels = draw(around).copy()
        colours = self._colours(pixels)
        colours += self._lacking(colours, around, ENOUGH_GRAIN)
        pixels[..., : colours.shape[2]] = to_depth(colours.clip(*self._limits), pixels.dtype)
        return around.part(pixels, window)

    def _survey(self) -> tuple[np.ndarray, np.ndarray]:
        """Of places all over the source: their `_summary`, and their grain's energy."""
        step = subsample_step(self._source.pixels, MEASURED_SIDE)
        whole, sigma = self._colours(self._source.pixels[::step, ::step]), self._sigma / step
        keys = _summary(wide_blur(whole, sigma), self._canvas)
        energies = resize_to(_detail(whole, sigma)[1], keys.shape[1::-1])
        # A skyline has energy too, but is no grain. A grain is never much fainter nearby.
        side = 2 * math.ceil(2 * sigma * len(keys) / len(whole)) + 1
        energies = np.minimum(energies, 3 * scipy.ndimage.minimum_filter(energies, side))
        return keys.reshape(energies.size, -1), energies.ravel()

    def _lacking(self, colours: np.ndarray, window: Canvas, enough: float) -> np.ndarray:
        """The source's detail, where `colours` have less than a share of the energy wanted."""
        under = self._colours(self._canvas.part(self._source.pixels, window))
        (detail, at_hand), (_, own) = (_detail(c, self._sigma, window) for c in (under, colours))
        lacking = (self._place.part(self._wanted, window) - own / enough).clip(0)
        return np.sqrt(lacking / np.maximum(at_hand, lacking + 1e-9)) * detail

    def _colours(self, pixels: np.ndarray) -> np.ndarray:
        count = pixels.shape[2] - self._source.has_alpha
        return np.array(to_depth(pixels[..., :count], np.float32))

    @property
    def _limits(self) -> tuple[float, float]:
        return Encoding.of([self._source], even_contrast=False).limits


def _detail(
    colours: np.ndarray, sigma: float, window: Canvas | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """And its energy nearby."""
    detail = colours - wide_blur(colours, sigma, window)
    return detail, wide_blur(mean_square(detail), sigma, window).clip(0)


def _summary(colours: np.ndarray, window: Canvas) -> np.ndarray:
    """A small map of a window's colours, and then of its places."""
    size = shrink_to_area(colours.shape[1::-1], MAP_PLACES)
    spans = (np.linspace(a.start, a.stop, n) for a, n in zip(window, size[::-1], strict=True))
    places = np.dstack(np.meshgrid(*spans, indexing="ij")) * (PLACE_WEIGHT / min(window.size))
    return np.dstack([resize_to(colours, size), places])
