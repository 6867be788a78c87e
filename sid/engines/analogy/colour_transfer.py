"""Repainting one picture in another's colours, so that the other's patches can match it."""

from dataclasses import replace

import numpy as np
import scipy

from sid.features.pca import MOST_PCA_CHANNELS, colour_axes
from sid.imaging.colour import for_display
from sid.imaging.encoding import Encoding, values_of
from sid.imaging.picture import Picture, Size
from sid.imaging.resize import resize_to, shrink_size

# Colours are compared as the sampler's coarse scales see them.
PALETTE_SIDE = 64
# Steps in the style's ramp from dark to light: enough to bend, too few to follow its noise.
BINS = 24
# How far a tone's place on the ramp follows its rank, and not its value.
RANK_SHARE = 0.45
# Shapes within this share of the short side gain so much contrast.
ACCENT_REACH, ACCENT = 0.06, 1.0
# A page varies by less than this, where white is 2 from black, over this share of the picture.
PAGE_SPREAD, LEAST_PAGE = 0.03, 0.25


def transfer_colours(structure: Picture, style: Picture, size: Size, longest_side: int) -> Picture:
    """A sketch of `structure`, in the shape of `size`, with the tones and channels of `style`.

    Each pixel takes the style's colour of like brightness. What is left of its hue is
    added back, as far as the style has such hues too.
    """
    size = shrink_size(size, max(1, max(size) / longest_side))
    shapes = _flatten_alpha(structure.subsample(3 * max(size)), size).reshape(-1, 3)
    small = style.subsample(6 * PALETTE_SIDE)
    encoding = Encoding.of([small], even_contrast=False)
    palette = resize_to(
        encoding.encode(small.pixels),
        shrink_size(small.size, max(1, min(small.size) / PALETTE_SIDE)),
    )
    palette = palette.reshape(-1, palette.shape[2]).astype(np.float64)

    tone, palette_tone = _boost_detail(_tone(shapes).reshape(size[::-1])).ravel(), _tone(palette)
    order = np.argsort(palette_tone, kind="stable")
    ramp = np.array([part.mean(axis=0) for part in np.array_split(palette[order], BINS)])
    # Ranks alone would paint a white page in the style's average colour, so range counts too.
    low, high = np.quantile(tone, [0.005, 0.995])
    within_range = ((tone - low) / max(high - low, 1e-3)).clip(0, 1)
    place = RANK_SHARE * _ranks(tone) + (1 - RANK_SHARE) * within_range
    colours = _sample_ramp(ramp, place)
    if palette.shape[1] - encoding.transparent == 3:
        hues = palette[:, :3] - _sample_ramp(ramp, _ranks(palette_tone))[:, :3]
        wanted = _hue(shapes - shapes.mean(axis=0)) - _hue(
            colours[:, :3] - colours[:, :3].mean(axis=0)
        )
        colours[:, :3] += _limit_spread(wanted, _hue(hues))
    values = colours.reshape(size[1], size[0], -1).astype(np.float32)
    return replace(style, pixels=encoding.decode(values))


def homogeneity(style: Picture) -> float:
    """Near 1 for a texture that is alike all over, near 0 for a scene of light and dark parts."""
    small = style.subsample(3 * PALETTE_SIDE)
    values = values_of(small, even_contrast=False)
    broad, fine = (
        resize_to(values, (side, side)).var(axis=(0, 1)).sum() for side in (8, PALETTE_SIDE)
    )
    return max(0.0, 1 - float(np.sqrt(broad / (fine + 1e-12))))


def plain_page(structure: Picture) -> np.ndarray:
    """(h, w, 1): 1 on a page of one flat colour, and a half on what it shows. A sky is no page."""
    size = shrink_size(structure.size, max(1, min(structure.size) / PALETTE_SIDE))
    shapes = _flatten_alpha(structure.subsample(3 * max(size)), size)
    is_flat = scipy.ndimage.morphological_gradient(shapes, (3, 3, 1)).max(axis=2) < PAGE_SPREAD
    if not is_flat.any():
        return np.zeros((*is_flat.shape, 1), np.float32)
    is_flat &= np.abs(shapes - np.median(shapes[is_flat], axis=0)).max(axis=2) < PAGE_SPREAD
    page = np.where(scipy.ndimage.binary_dilation(is_flat, iterations=2), 1, 0.5)
    return np.float32(is_flat.mean() > LEAST_PAGE) * page[..., None].astype(np.float32)


def _flatten_alpha(picture: Picture, size: Size) -> np.ndarray:
    """In [-1, 1]. A light shape on transparency goes on black, where it shows."""
    shown = for_display(picture).astype(np.float32) / np.float32(127.5) - 1
    colour = shown[..., :3]
    if shown.shape[2] == 4:
        cover = (shown[..., 3:] + 1) / 2
        ground = np.float32(-1 if (colour * cover).sum() > 1.5 * cover.sum() else 1)
        colour = ground + cover * (colour - ground)
    return resize_to(colour, size).astype(np.float64)


def _tone(colours: np.ndarray) -> np.ndarray:
    """Brightness, or where that says little, the direction in which the colours differ most."""
    centred = colours - colours.mean(axis=0)
    brightness = centred.sum(axis=1) / np.sqrt(colours.shape[1])
    if colours.shape[1] > MOST_PCA_CHANNELS:
        return brightness
    spreads, directions = colour_axes(colours)
    if brightness.var() >= 0.4 * spreads[-1]:
        return brightness
    return (centred * directions[:, -1]).sum(axis=1) * (1 if directions[:, -1].sum() >= 0 else -1)


def _boost_detail(tone: np.ndarray) -> np.ndarray:
    """With its small shapes stronger, such as eyes, which brushwork would otherwise drown."""
    accents = tone - scipy.ndimage.gaussian_filter(tone, ACCENT_REACH * min(tone.shape))
    # No lighter than the page, or a letter would have a halo.
    low, high = np.quantile(tone, [0.05, 0.95])
    return (tone + ACCENT * accents).clip(np.minimum(tone, low), np.maximum(tone, high))


def _ranks(values: np.ndarray) -> np.ndarray:
    """From 0 to 1, and the same for values that differ only by noise."""
    ordered, blur = np.sort(values), 0.02 * np.ptp(values) + 1e-9
    grid = np.linspace(ordered[0], ordered[-1] + 1e-9, 256)
    below = np.searchsorted(ordered, grid[:, None] + blur * np.linspace(-1, 1, 8)).mean(axis=1)
    return np.interp(values, grid, below / len(values))


def _sample_ramp(ramp: np.ndarray, places: np.ndarray) -> np.ndarray:
    stops = (np.arange(len(ramp)) + 0.5) / len(ramp)
    return np.stack([np.interp(places, stops, channel) for channel in ramp.T], axis=-1)


def _hue(colours: np.ndarray) -> np.ndarray:
    return colours - colours.mean(axis=1, keepdims=True)


def _limit_spread(wanted: np.ndarray, available: np.ndarray) -> np.ndarray:
    """`wanted`, scaled down along each direction in which `available` varies less."""
    spreads, directions = np.linalg.eigh(
        np.einsum("ni,nj->ij", available, available) / len(available)
    )
    along = np.einsum("ni,ij->nj", wanted, directions)
    along *= np.minimum(1, np.sqrt(spreads.clip(0) / ((along**2).mean(axis=0) + 1e-9)))
    return np.einsum("nj,ij->ni", along, directions)
