"""Which parts of a style answer to which of the structure, on thumbnails of both.

It is unbalanced optimal transport (Chizat, Peyré, Schmitzer and Vialard, 2018) over colour,
roughness and height, so that a sky finds the style's sky.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from sid.engines.analogy.parameters import TRANSFER, Transport
from sid.features.pca import colour_axes
from sid.features.planes import mean_square, weigh_channels
from sid.imaging.encoding import Encoding, resized_pixels
from sid.imaging.picture import Picture
from sid.imaging.resize import gaussian_blur, resize_to, shrink_to_area, shrink_to_side
from sid.imaging.size import Size
from sid.jit.parallel import in_parallel
from sid.jit.product import squared_distances
from sid.patches.source import Region, Source

LUMA = np.array([0.299, 0.587, 0.114])
CHROMA = np.array([[0.5, -0.419, -0.081], [-0.169, -0.331, 0.5]])
REDUCED_SIDE = 640
# Roughness is measured on so many pixels, and about so many samples are transported.
DESCRIBED_PIXELS, SAMPLE_COUNT = 50_000, 700
# Where white is 2 from black: grain too faint to see, that of a calm place, and of a rough one.
FAINTEST_GRAIN, CALM_GRAIN, ROUGH_GRAIN = 0.003, 0.006, 0.045
# The quantiles of a style's roughness that answer to those two.
CALMEST, ROUGHEST = 0.1, 0.9
SINKHORN_ROUNDS = 14


@dataclass(frozen=True, eq=False)
class Thumbnail:
    values: np.ndarray
    """(H, W, C), from -1 to 1."""
    encoding: Encoding
    masses: np.ndarray
    """For each sample: how much of it shows."""
    has_alpha: bool
    """Its last channel is no colour, but opacity or data."""

    @staticmethod
    def of(picture: Picture, hidden: Region | None) -> "Thumbnail":
        size = shrink_to_area(picture.size, DESCRIBED_PIXELS)
        encoding = Encoding.of([picture], even_contrast=False)
        values = resize_to(encoding.encode(picture.once(reduced).pixels), size)
        has_alpha = encoding.transparent or picture.alpha_is_data
        if hidden is None:
            return Thumbnail(values, encoding, np.ones(len(_sample(values))), has_alpha)
        shown = _sample(~hidden.mask[..., None], shrink_to_area(size, SAMPLE_COUNT))
        return Thumbnail(values, encoding, shown[:, 0] + 1e-6, has_alpha)

    @cached_property
    def colours(self) -> np.ndarray:
        """(N, C): the samples."""
        return _sample(self.values)

    @property
    def sample_shape(self) -> tuple[int, int]:
        """Their rows and columns."""
        return shrink_to_area(self.values.shape[1::-1], SAMPLE_COUNT)[::-1]

    @property
    def heights(self) -> np.ndarray:
        """Of the samples, from 0 at the top to 1."""
        rows, columns = self.sample_shape
        return ((np.arange(rows) + 0.5) / rows).repeat(columns)

    @cached_property
    def roughness(self) -> np.ndarray:
        """(H, W, 1): the mean logarithm of its grain, which an edge hardly raises."""
        grain = mean_square(self.values - gaussian_blur(self.values, 1.2))
        if self.encoding.transparent:  # or every calm place would be drawn clear
            grain += (1 - self.encoding.opacity(self.values)) * grain.mean() / 8
        return gaussian_blur(np.log(grain + np.float32(FAINTEST_GRAIN**2)) / 2, 2.5)

    @cached_property
    def busyness(self) -> np.ndarray:
        """(H, W, 1): from 0 where it is calm to 1 where it is rough."""
        low, high = math.log(CALM_GRAIN), math.log(ROUGH_GRAIN)
        # Calm runs right up to an edge.
        eroded = gaussian_blur(scipy.ndimage.minimum_filter(self.roughness, (5, 5, 1)), 1.2)
        return ((eroded - low) / (high - low)).clip(0, 1)

    @cached_property
    def luma(self) -> np.ndarray:
        """The weights of its channels in brightness."""
        count = self.values.shape[2] - self.has_alpha
        weights = LUMA if count == 3 else np.full(count, 1 / count)
        return np.append(weights, [0.0] * self.has_alpha)

    @property
    def greys(self) -> np.ndarray:
        """What one more of brightness adds to each channel."""
        return np.sign(self.luma).astype(np.float32)

    def lights_of(self, values: np.ndarray) -> np.ndarray:
        """(H, W, 1): the brightness of an image of such values."""
        return weigh_channels(values, self.luma)

    def in_grey(self, lights: np.ndarray) -> np.ndarray:
        """The values that have an (H, W, 1) brightness, and no hues."""
        return np.concatenate([lights * grey for grey in self.greys], axis=2)

    @property
    def has_hues(self) -> bool:
        return self.values.shape[2] - self.has_alpha == 3

    @cached_property
    def hues(self) -> np.ndarray:
        """(N, 2): the samples' chroma."""
        if not self.has_hues:
            return np.zeros((len(self.colours), 2))
        return np.einsum("nc,kc->nk", self.colours[:, :3], CHROMA)

    @cached_property
    def saturation(self) -> float:
        """The spread of its hues, with a floor that keeps a grey picture's noise small."""
        return math.sqrt(
            self.spread(self.hues[:, 0]) ** 2 + self.spread(self.hues[:, 1]) ** 2 + 3e-3
        )

    def mean(self, samples: np.ndarray) -> np.ndarray:
        return np.average(samples, axis=0, weights=self.masses)

    def spread(self, samples: np.ndarray) -> float:
        return math.sqrt(self.mean(np.square(samples - self.mean(samples))))

    def quantiles(self, samples: np.ndarray, shares: np.ndarray | tuple[float, ...]) -> np.ndarray:
        return np.quantile(samples, shares, weights=self.masses, method="inverted_cdf")


class Correspondence(NamedTuple):
    structure: Thumbnail
    style: Thumbnail
    tone_axis: np.ndarray
    """From a colour of the structure to its tone."""
    tone_curve: np.ndarray
    """The style's brightness for even steps of that tone, from -1 to 1."""
    coupling: np.ndarray
    """(N, M): how each of the structure's samples is shared among the style's."""
    demand: np.ndarray
    """A small (H, W, 1) map of the style: how many patches of each part are called for."""
    guides: tuple[np.ndarray, np.ndarray]
    """Maps of roughness and height, to match beside colour: as wanted, and as offered."""


def reduced(picture: Picture) -> Picture:
    """A small copy to measure and to preview. Thinning alone would turn fur into noise."""
    size = shrink_to_side(picture.size, REDUCED_SIDE)
    if size == picture.size:
        return picture.with_pixels(picture.pixels)
    return picture.with_pixels(resized_pixels(picture.subsample(4 * REDUCED_SIDE), size))


def correspond(structure: Source, style: Source) -> Correspondence:
    """`structure` is in RGB, and avoids what it does not show."""
    own, other = in_parallel(lambda s: s.visible.once(Thumbnail.of, s.avoided), (structure, style))
    axis = _tone_axis(own)
    tones, lights = (own.colours * axis).sum(axis=1), (other.colours * other.luma).sum(axis=1)
    curve = _tone_curve(own, tones, other, lights)
    calm, rough = other.quantiles(_sample(other.roughness)[:, 0], (CALMEST, ROUGHEST)).tolist()
    guides = _guides(calm + (rough - calm) * own.busyness), _guides(other.roughness)

    tones = np.interp(tones, np.linspace(-1, 1, len(curve)), curve)
    unit = other.spread(lights) + 0.02
    wanted, offered = (
        _features(own, tones / unit, guides[0]),
        _features(other, lights / unit, guides[1]),
    )

    def couple(transport: Transport) -> np.ndarray:
        costs = squared_distances(wanted * transport.weights, offered * transport.weights)
        return unbalanced_coupling(
            costs, own.masses, other.masses, TRANSFER.entropy, transport.balance
        )

    of_patches, of_colours = in_parallel(couple, (TRANSFER.for_patches, TRANSFER.for_colours))
    demand = np.einsum("n,nm->m", own.masses, of_patches).reshape(*other.sample_shape, 1)
    return Correspondence(own, other, axis, curve, of_colours, demand.astype(np.float32), guides)


def _features(thumbnail: Thumbnail, lights: np.ndarray, guides: np.ndarray) -> np.ndarray:
    hues = thumbnail.hues - TRANSFER.white_balance * thumbnail.mean(thumbnail.hues)
    return np.column_stack([lights, hues / thumbnail.saturation, _sample(guides)])


def unbalanced_coupling(
    costs: np.ndarray, masses: np.ndarray, supplies: np.ndarray, entropy: float, balance: float
) -> np.ndarray:
    """Rows that sum to 1. The columns' totals pay `balance` for each nat from the `supplies`."""
    masses, supplies = ((each / each.sum()).astype(costs.dtype) for each in (masses, supplies))
    gibbs = np.exp(np.maximum((costs.min(axis=1, keepdims=True) - costs) / entropy, -30))
    gibbs *= supplies
    scalings = np.ones_like(supplies)
    for _ in range(SINKHORN_ROUNDS):
        rows = masses / np.einsum("nm,m->n", gibbs, scalings)
        # NumPy's power rounds differently with AVX-512, and these two do not.
        shortfalls = np.log(supplies / np.einsum("nm,n->m", gibbs, rows))
        scalings = np.exp(shortfalls * (balance / (balance + entropy)))
    gibbs *= scalings
    return gibbs / gibbs.sum(axis=1, keepdims=True)


def _sample(image: np.ndarray, size: Size | None = None) -> np.ndarray:
    """(N, C), on an even grid. They are not averaged, which would dull a style's colours."""
    height, width = image.shape[:2]
    across, down = size or shrink_to_area((width, height), SAMPLE_COUNT)
    rows = (2 * np.arange(down) + 1) * height // (2 * down)
    columns = (2 * np.arange(across) + 1) * width // (2 * across)
    return image[np.ix_(rows, columns)].reshape(-1, image.shape[2]).astype(np.float64)


def _guides(roughness: np.ndarray) -> np.ndarray:
    heights = np.linspace(-1, 1, len(roughness), dtype=np.float32)[:, None, None]
    return np.dstack(np.broadcast_arrays(roughness, heights))


def _tone_axis(structure: Thumbnail) -> np.ndarray:
    """Brightness, or where that says little, the direction in which the colours differ most."""
    spreads, directions = colour_axes(structure.colours)
    if 3 * (structure.colours * LUMA).sum(axis=1).var() >= 0.15 * spreads[-1]:
        return LUMA
    main = directions[:, -1]
    return main / np.abs(main).sum() * (1 if (main * LUMA).sum() >= 0 else -1)


def _tone_curve(
    structure: Thumbnail, tones: np.ndarray, style: Thumbnail, lights: np.ndarray
) -> np.ndarray:
    """Part histogram matching and part stretch. The first alone would turn a white page grey."""
    steps, shares = np.linspace(-1, 1, 65), np.linspace(0.005, 0.995, 33)
    low, high = structure.quantiles(tones, (shares[0], shares[-1]))
    span = max(high - low, TRANSFER.least_range)
    within_range = (0.5 + (steps - (low + high) / 2) / span).clip(0, 1)
    ranks = structure.mean((0.5 + (steps - tones[:, None]) / 0.3).clip(0, 1))
    ramp = style.quantiles(lights, shares)
    matched = np.interp(within_range + TRANSFER.rank_share * (ranks - within_range), shares, ramp)
    stretched = ramp[0] + within_range * (ramp[-1] - ramp[0])
    return matched + TRANSFER.stretch_share * (stretched - matched)
