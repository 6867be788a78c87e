"""The analogy engine's kernels and helpers, each beside the same in plain NumPy or SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage, special
from scipy.spatial.distance import cdist
from support import photo

from sid.denoisers import transport
from sid.denoisers.embedding import project
from sid.engines.analogy import fusion, joins, labels
from sid.engines.analogy.colour_transfer import HEIGHT_STEPS, HUE_STEPS, TONE_STEPS, ColourMap
from sid.features.wide_blur import blur_reach, wide_blur
from sid.imaging.canvas import Canvas
from sid.imaging.flip import Flip
from sid.imaging.picture import Picture
from sid.imaging.resize import resize_to
from sid.jit.minima import least_dots, soft_least_dots
from sid.jit.product import Packed
from sid.patches.dataset import Patches
from sid.patches.grid import Grid
from sid.patches.nnf import NNF


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.mark.parametrize(("count", "others"), [(1, 1), (70, 9), (33, 256)])
def test_least_dots_and_their_soft_form(count, others, random):
    vectors, others = (random.standard_normal((n, 30), np.float32) for n in (count, others))
    dots, biases = vectors @ others.T, random.standard_normal(len(others))
    assert np.array_equal(least_dots(vectors, others), dots.argmin(axis=1))
    soft = -2 * special.logsumexp(-(dots + biases) / 2, axis=1)
    assert np.allclose(soft_least_dots(vectors, others, biases, 2.0), soft, atol=1e-4)


def test_projected_patches(random):
    image, axes = random.random((12, 15, 3), np.float32), random.random((48, 32))
    corners = random.integers(0, 9, (7, 2), np.int32)
    patches = np.array([image[y : y + 4, x : x + 4].ravel() for y, x in corners])
    assert np.allclose(project(image, corners, 4, Packed.of(axes)), patches @ axes, atol=1e-4)


def test_prices_are_sinkhorns_duals(random):
    queries, keys = random.standard_normal((2, 50, 3), np.float32)
    costs = cdist(keys, queries, "sqeuclidean")
    entropy, duals = transport.REGULARISATION * costs.mean(), costs.min(axis=0)
    for _ in range(transport.TRANSPORT_ROUNDS):
        prices = entropy * special.logsumexp((duals - costs) / entropy, axis=1)
        duals = -entropy * special.logsumexp(-(prices[:, None] + costs) / entropy, axis=0)
    prices = entropy * special.logsumexp((duals - costs) / entropy, axis=1)
    assert np.allclose(transport.transport_prices(queries, keys, keys)[0], prices, atol=1e-3)


def test_cohering_is_iterated_conditional_modes(random):
    corners, numbers = np.argwhere(np.ones((9, 7))), np.arange(400, dtype=np.int32).reshape(20, 20)
    numbers[::6, ::5] = -1
    offsets, found = (random.permutation(np.argwhere(numbers >= 0))[:63] - corners for _ in "ab")
    queries, keys = (random.standard_normal((n, 32), np.float32) for n in (63, 400))
    gains, wanted = random.random(63, np.float32) * 20, offsets.copy()

    def cost(cell, offset, around):
        y, x = corners[cell] + offset
        if not (0 <= y < 20 and 0 <= x < 20) or numbers[y, x] < 0:
            return np.inf
        agreeing = (around == offset).all(axis=1).sum()
        return queries[cell] @ keys[numbers[y, x]] - gains[cell] * agreeing / 4

    for cell in [*range(62, -1, -1), *range(63)] * (transport.COHERING_SWEEPS // 2):
        around = wanted[np.abs(corners - corners[cell]).sum(axis=1) == 1]
        tries = [*around, wanted[cell], found[cell]]
        wanted[cell] = tries[np.argmin([cost(cell, each, around) for each in tries])]
    transport._cohere(offsets, found, corners, 7, gains, queries, keys, numbers)
    assert np.array_equal(offsets, wanted)


@pytest.mark.parametrize("channels", [1, 3, 11])
def test_a_colour_map_is_a_matrix_and_an_interpolated_table(channels, random):
    table = random.random((HEIGHT_STEPS, TONE_STEPS, HUE_STEPS, HUE_STEPS, channels))
    matrix, to_table = random.random((channels, 4)), 3 * random.random((3, 4))
    values = random.standard_normal((9, 21, 3), np.float32)
    colours = np.dstack([values, np.ones((9, 21))])
    heights = np.indices((9, 21))[0] + 0.5
    places = heights / 9 * (HEIGHT_STEPS - 1), *np.moveaxis(colours @ to_table.T, 2, 0)
    planes = [
        ndimage.map_coordinates(each, places, order=1, mode="nearest")
        for each in np.moveaxis(table, 4, 0)
    ]
    wanted = colours @ matrix.T + np.dstack(planes)
    assert np.allclose(ColourMap(matrix, table, to_table)(values), wanted, atol=3e-3)


def test_a_window_is_fused_by_the_enlarged_coefficients(random):
    coefficients = random.random((3, 9, 11, 3), np.float32)
    drawn, target = random.random((2, 10, 20, 3), np.float32)
    gains, slopes, offsets = (resize_to(each, (50, 40))[21:31, 5:25] for each in coefficients)
    wanted = 0.25 * target + 0.75 * (gains * drawn + slopes * target + offsets)
    window = Canvas.whole((50, 40)).window_over(np.arange(21, 31), np.arange(5, 25))
    fusion._fuse(coefficients, drawn, 0.75, target, window)
    assert np.allclose(target, wanted, atol=1e-5)


def test_warped_joins_move_a_little_and_leave_pieces_whole():
    image = np.zeros((200, 200, 1), np.float32)
    grid = Grid(Canvas.whole((100, 120)), 4, 2, 0.5)
    xs = grid.corners[:, 1]
    nnf = NNF.blank(grid, Patches.of([image], 4))
    nnf = nnf.with_matches(grid.corners + np.where(xs[:, None] < 50, (9, 20), (40, 70)))
    offsets = joins.warp_joins(5, nnf).best.reshape(-1, 2) - grid.corners
    is_left = (offsets == (9, 20)).all(axis=1)
    assert (offsets[~is_left] == (40, 70)).all()
    moved = xs[is_left != (xs < 50)]
    assert len(moved) > 30 and np.abs(moved - 49).max() < 2 * joins.WARP_REACH


@pytest.mark.parametrize("sigma", [2, 3, 11.5])
def test_a_wide_blur_is_gaussian_and_the_same_in_a_window(sigma):
    image, reach = np.float32(photo("stream.jpg", (330, 260)) / 255), blur_reach(sigma)
    whole, inner = wide_blur(image, sigma), (slice(reach, -reach),) * 2
    assert np.abs(whole - ndimage.gaussian_filter(image, (sigma, sigma, 0)))[inner].max() < 0.015
    window = Canvas(*(replace(axis, start=17, stop=241) for axis in Canvas.of(image)))
    part = wide_blur(image[17:241, 17:241], sigma, window)
    assert np.array_equal(part[inner], whole[17:241, 17:241][inner])


def test_distinct_colours_are_numpys(random):
    colours = np.float32(random.integers(0, 2, (9, 8, 4)).repeat(3, axis=1))
    palette, places = labels._distinct(colours)
    assert np.array_equal(palette, np.unique(colours.reshape(-1, 4), axis=0))
    assert np.array_equal(palette[places], colours)


@pytest.mark.parametrize(("upside_down", "axes"), [(False, 1), (True, (0, 1))])
def test_a_flip_leads_back_to_its_pixels(upside_down, axes):
    pixels, flip = photo("stream.jpg", (9, 6)), Flip((9, 6), upside_down)
    flipped = flip.apply(Picture(pixels)).pixels
    assert np.array_equal(flipped, np.flip(pixels, axes))
    assert np.array_equal(flipped, pixels[flip.back(*np.indices((6, 9)), (9, 6))])
    assert np.array_equal(flip.apply_to_mask(pixels[..., 0] > 99), flipped[..., 0] > 99)
