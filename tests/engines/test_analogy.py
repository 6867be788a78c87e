"""Optimal transport of patches, and the applications that redraw a sketch or labels."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from support import disc, gap, photo

import sid
from sid.denoisers.transport import transport_prices

SIZE = (330, 220)


@pytest.mark.parametrize("seed", range(3))
def test_prices_lead_to_about_the_optimal_assignment(seed):
    random = np.random.default_rng(seed)
    queries = random.standard_normal((500, 2), np.float32) / 3 + 1
    keys = random.standard_normal((500, 2), np.float32)
    costs = cdist(queries, keys, "sqeuclidean")
    optimal = keys[linear_sum_assignment(costs)[1]]
    priced = keys[(costs + transport_prices(queries, keys, keys)[0]).argmin(axis=1)]
    assert gap(priced, optimal) < 0.2 < 0.8 < gap(keys[costs.argmin(axis=1)], optimal)


def quantiles(pixels):
    return np.quantile(pixels.reshape(-1, 3), np.linspace(0.02, 0.98, 49), axis=0)


def energy(pixels):
    return np.sqrt(np.square(np.gradient(pixels.astype(float), axis=(0, 1))).mean())


@pytest.mark.parametrize("name", ["brushes.jpg", "stream.jpg", "galaxies.jpg"])
def test_an_analogy_has_its_styles_colours_from_its_patches(name):
    """In the structure's proportions, not its own. Fusion then lays them on the shapes."""
    structure, style = 255 - photo("peaks.jpg", SIZE), photo(name, SIZE)
    result = sid.analogy(structure, style, seed=0).result()
    near, far = (gap(quantiles(each), quantiles(style)) for each in (result.pixels, structure))
    assert near < 0.35 * far
    assert energy(result.pixels) == pytest.approx(energy(style), rel=0.25)
    copied = style[result.source_map[..., 1], result.source_map[..., 2]]
    details = (np.diff(each.mean(axis=2)).ravel() for each in (result.pixels, copied))
    assert np.corrcoef(*details)[0, 1] > 0.3


def test_pieces_are_larger_where_the_structure_is_calm():
    structure = photo("stream.jpg", SIZE)
    structure[:, :165] = np.linspace(60, 200, 220)[:, None, None]
    places = sid.analogy(structure, photo("peaks.jpg", SIZE), seed=0).result().source_map[..., 1:]
    is_join = np.abs(np.diff(places, axis=1) - (0, 1)).max(axis=2) > 3
    assert is_join[:, :150].mean() < 0.6 * is_join[:, 180:].mean()


@pytest.mark.parametrize("name", ["brushes.jpg", "hills.jpg"])
def test_a_page_stays_calm_behind_its_letter(name):
    letter = photo("letter.png", (240, 240))[..., 0]
    page, ink = (ndimage.binary_erosion(each, iterations=6) for each in (letter > 200, letter < 90))
    grey = sid.analogy(letter, photo(name, SIZE), seed=0).result().pixels.mean(axis=2)
    grey = ndimage.uniform_filter(grey, 7)
    assert np.quantile(grey[page], 0.02) > np.quantile(grey[ink], 0.9)


def test_a_large_label_is_no_stamp_and_takes_nothing_from_next_door():
    source, offered = photo("hills.jpg", (450, 300)), np.zeros((300, 450), bool)
    offered[60:125, 90:380] = True  # the mountain, and a corner of the wood
    result = sid.paint(source, offered, np.ones((300, 450), bool), seed=0).result()
    counts = np.bincount((result.source_map[..., 1:] // 8 @ (99, 1)).ravel())
    assert counts.sum() ** 2 / np.square(counts).sum() > 0.35 * offered.sum() / 64
    assert (result.pixels[..., 0] > result.pixels[..., 2] + 20.0).mean() < 0.015


def test_a_smooth_strokes_edge_has_no_stairs():
    rows, columns = np.mgrid[:260, :390]
    grain = np.random.default_rng(0).integers(0, 12, (260, 390, 3))
    source = np.uint8(np.where((rows > 200)[..., None], (200, 170, 90), (70, 110, 160)) + grain)
    stroke = np.abs(rows - 60 - 0.2 * columns) < 18
    strokes = (stroke & (np.abs(columns - 195) < 150))[..., None] * np.uint8([205, 175, 95, 255])
    sand = sid.harmonize(source, strokes, seed=0).result().pixels[:180, 80:310, 0] > 140
    for edge in sand.argmax(axis=0), sand[::-1].argmax(axis=0):
        line = np.polyval(np.polyfit(np.arange(230), edge, 1), np.arange(230))
        assert np.abs(edge - line).max() < 2.5


def test_around_what_is_kept_seeds_vary_much_as_they_do_in_generate():
    source, kept = photo("hills.jpg", SIZE), disc(SIZE, (245, 125), 25)
    moved = []
    for seed in range(4):
        columns = sid.keep(source, kept, seed=seed).result().source_map[..., 2]
        moved.append(columns - np.arange(330))
        assert (np.abs(moved[-1]) > 20).mean() > 0.7
    assert np.ptp([np.median(each % 330) for each in moved]) > 60
