"""Turning two pictures of labels into channels on which like labels match."""

from typing import NamedTuple

import numpy as np
import scipy

from sid.imaging.picture import Picture, subsample
from sid.imaging.resize import resize_to
from sid.imaging.samples import split_alpha, to_depth
from sid.imaging.size import Size

# Labels are told apart on a copy of about this size.
LABEL_SIDE = 384
# They are flat if so few colours cover this share of the picture. Each has at least so many pixels
# that lie inside it, and not along a soft edge.
MOST_FLAT_LABELS, FLAT_SHARE, LEAST_INSIDE = 12, 0.97, 4
# A label is missing if it is this far, from black to white, from all that the source has.
MISSING_GAP = 0.15


class LabelGuides(NamedTuple):
    offered: np.ndarray
    """(H, W, C) at the source's size. Unlike labels lie about 1 apart."""
    wanted: np.ndarray
    missing: tuple[str, str] | None
    """The commonest label that the source lacks, and the one that stands in for it."""


def label_guides(source_labels: Picture, labels: Picture, source_size: Size) -> LabelGuides:
    offered, wanted = _colours(source_labels), _colours(labels)
    palette, is_flat = _palette(subsample(offered, LABEL_SIDE))
    tree = scipy.spatial.KDTree(palette)
    nearest = _nearest(tree, wanted)
    missing = _missing_label(
        subsample(wanted, LABEL_SIDE), palette.take(subsample(nearest, LABEL_SIDE), 0), is_flat
    )
    if is_flat:  # however alike their colours, they are then all equally far apart
        codes = np.eye(len(palette), dtype=np.float32) / np.float32(2**0.5)
        offered, wanted = (codes.take(each, 0) for each in (_nearest(tree, offered), nearest))
    else:
        spans = np.ptp(palette, axis=0)
        codes = (palette - palette.mean(axis=0))[:, spans > 0] / spans.max()
        offered = (offered - palette.mean(axis=0))[..., spans > 0] / spans.max()
        wanted = codes[nearest]
    return LabelGuides(resize_to(np.ascontiguousarray(offered), source_size), wanted, missing)


def _colours(labels: Picture) -> np.ndarray:
    """(H, W, 4) from 0 to 1. All that is transparent is one label."""
    colour, alpha = split_alpha(to_depth(labels.pixels, np.float32))
    values = np.ones((*colour.shape[:2], 4), np.float32)
    values[..., :3] = colour
    return values if alpha is None else values * alpha


def _palette(colours: np.ndarray) -> tuple[np.ndarray, bool]:
    """The labels, and whether they are flat. If not, every colour is one."""
    palette, labels = _distinct(colours)
    if len(palette) <= MOST_FLAT_LABELS:
        return palette, True
    is_inside = scipy.ndimage.minimum_filter(labels, 3) == scipy.ndimage.maximum_filter(labels, 3)
    is_label = np.bincount(labels[is_inside], minlength=len(palette)) >= LEAST_INSIDE
    covered = scipy.ndimage.maximum_filter(is_label[labels], 5).mean()
    if is_label.sum() <= MOST_FLAT_LABELS and covered >= FLAT_SHARE:
        return palette[is_label], True
    return palette, False


def _distinct(colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `np.unique` of its pixels with their inverse, which would take seconds."""
    heads, runs = _runs(colours)
    order = np.lexsort(heads.T[::-1])
    palette, ranks = _runs(heads[order])
    return palette, ranks[np.argsort(order)][runs]


def _runs(colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The colour of each run of equal pixels, and the run that each pixel is in."""
    pixels = colours.reshape(-1, colours.shape[-1])
    is_new = np.append(True, np.logical_or.reduce(list((pixels[1:] != pixels[:-1]).T)))
    return pixels[is_new], (is_new.cumsum() - 1).reshape(colours.shape[:-1])


def _nearest(tree: "scipy.spatial.KDTree", colours: np.ndarray) -> np.ndarray:
    """(H, W): each pixel's nearest label."""
    heads, runs = _runs(colours)
    return tree.query(heads)[1][runs]


def _missing_label(wanted: np.ndarray, found: np.ndarray, is_flat: bool) -> tuple[str, str] | None:
    """A soft edge passes through colours that are no label, so only an even area counts."""
    is_far = np.abs(wanted - found) > (0.02 if is_flat else MISSING_GAP)
    if not is_far.any():
        return None
    is_even = scipy.ndimage.morphological_gradient(wanted, (3, 3, 1)) < 0.02
    is_missing = is_even.all(axis=2) & is_far.any(axis=2)
    if is_missing.sum() < LEAST_INSIDE:
        return None
    pairs, places = _distinct(np.dstack([wanted, found])[is_missing])
    label, stand_in = pairs[np.bincount(places).argmax()].reshape(2, 4)
    return _colour_name(label), _colour_name(stand_in)


def _colour_name(colour: np.ndarray) -> str:
    if not colour[3]:
        return "transparent"
    return "#" + bytes(np.rint(colour[:3] / colour[3] * 255).clip(0, 255).astype(np.uint8)).hex()
