"""The enlarging engine's kernels, each beside the same in plain NumPy."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from scipy import ndimage
from support import photo

from sid.engines.enlarge import polyphase
from sid.engines.enlarge.anchors import classify
from sid.engines.enlarge.bounds import Allowance, find_ranges
from sid.engines.enlarge.examples import FAINT_PATCH, draw_examples
from sid.engines.enlarge.parameters import EnlargeParameters
from sid.engines.enlarge.regression import BAR_STEP, fit_regressors
from sid.engines.enlarge.upscaler import Upscaler
from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture

SHAPES = [(9, 21, 3), (1, 1, 1), (5, 2, 4), (3, 7, 11)]
FADE = np.array([1, 2, 4, 4, 2, 1]) / 7


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape, np.float32)


def resized(image, factor, kind=Image.BICUBIC):
    """By Pillow, with the edges repeated."""
    padded, rim = np.pad(image, ((4, 4), (4, 4), (0, 0)), "edge"), int(4 * factor)
    size = int(padded.shape[1] * factor), int(len(padded) * factor)
    planes = [Image.fromarray(each).resize(size, kind) for each in np.moveaxis(padded, 2, 0)]
    return np.dstack(planes)[rim:-rim, rim:-rim]


def phases_of(image):
    return np.stack([image[:, ::2], image[:, 1::2]], axis=1)


def patches_of(image):
    """(H, W, C, 25), around each pixel."""
    padded = np.pad(image, ((2, 2), (2, 2), (0, 0)), "edge")
    return sliding_window_view(padded, (5, 5), (0, 1)).reshape(*image.shape, 25)


@pytest.mark.parametrize("shape", SHAPES)
def test_polyphase_resizing_is_pillows(shape):
    small, large = noise(*shape), noise(2 * shape[0], 2 * shape[1], shape[2])
    assert np.array_equal(polyphase.interleave(phases_of(large)), large)
    assert np.allclose(polyphase.downsample(phases_of(large)), resized(large, 0.5), atol=1e-5)
    for shares, kind in (
        (polyphase.NEAREST_SHARES, Image.NEAREST),
        (polyphase.LINEAR_SHARES, Image.BILINEAR),
        (polyphase.CUBIC_SHARES, Image.BICUBIC),
    ):
        wanted = resized(small, 2, kind)
        assert np.allclose(polyphase.upsample(small, shares), phases_of(wanted), atol=1e-5)
        added = polyphase.upsample(small, shares, plus=phases_of(large))
        assert np.allclose(added, phases_of(large + wanted), atol=1e-5)


def test_a_patch_gets_the_anchor_that_it_is_most_like_or_unlike():
    grey, squares = noise(13, 37), noise(20, 5, 5)
    squares -= squares.mean(axis=(1, 2), keepdims=True)
    anchors = np.concatenate([squares, np.rot90(squares, 2, (1, 2))]).reshape(40, 25)
    fits = sliding_window_view(grey, (5, 5)).reshape(9, 33, 25) @ anchors.T
    assert np.array_equal(classify(grey, anchors)[:, :33], np.abs(fits).argmax(axis=2))


def test_each_example_is_a_turned_patch_with_the_detail_that_it_lost():
    greys, possible = noise(15, 17, 2), []
    for top, left, part in np.ndindex(2, 2, 2):
        sharp = greys[top : top + 14, left : left + 16, part, None]
        half = resized(sharp, 0.5)
        lost = (sharp - resized(half, 2))[..., 0]
        for y, x, turns, way in np.ndindex(3, 4, 4, 2):
            squares = half[y : y + 5, x : x + 5, 0], lost[2 * y + 2 :, 2 * x + 2 :][:6, :6]
            seen, detail = (np.rot90(each[:: 1 - 2 * way], turns).ravel() for each in squares)
            seen = seen - seen.mean()
            possible.append(np.append(seen, detail) / (np.linalg.norm(seen) + FAINT_PATCH))
    gaps = np.abs(draw_examples(greys, 200)[:, None, :61] - possible).max(axis=2)
    assert len(gaps) == 200 and gaps.min(axis=1).max() < 1e-4
    assert len(set(gaps.argmin(axis=1) % 8)) == 8


@pytest.mark.parametrize("shape", SHAPES)
def test_doubling_adds_the_detail_that_each_anchors_neighbours_predict(shape):
    parameters = EnlargeParameters(anchors=8, dictionaries=2, neighbours=200)
    examples, image = draw_examples(noise(40, 40, 1), 2500), noise(*shape)
    regressors = fit_regressors(examples, parameters)

    seen, lost = examples[:, :25].astype(float), examples[:, 25:61]
    patches, ridge = patches_of(image), parameters.ridge
    patches = patches - patches.mean(axis=3, keepdims=True)
    added = np.zeros((2 * shape[0] + 4, 2 * shape[1] + 4, shape[2]))
    for anchors in regressors.anchors:
        fits = np.abs(anchors @ seen.T)
        bars = np.sort(fits[:, ::BAR_STEP])[:, -200 // BAR_STEP, None]
        weighted = (fits > 0.99995 * bars)[:, None] * seen.T
        own, joint = weighted @ seen, weighted @ lost
        common = np.linalg.solve(own.sum(axis=0) + ridge * np.eye(25), joint.sum(axis=0))
        maps = np.linalg.solve(own + ridge * np.eye(25), joint + ridge * common)
        for y, x in np.ndindex(shape[:2]):
            detail = patches[y, x] @ maps[np.abs(anchors @ patches[y, x].sum(axis=0)).argmax()]
            faded = detail.T.reshape(6, 6, -1) * np.outer(FADE, FADE)[..., None]
            added[2 * y : 2 * y + 6, 2 * x : 2 * x + 6] += parameters.shrinkage * faded / 2
    wanted = resized(image, 2) + added[2:-2, 2:-2]
    assert np.allclose(regressors.double(image), phases_of(wanted), atol=1e-3)


def test_a_range_is_that_of_the_neighbours_but_for_a_ridge_and_closes_on_a_drawn_ramp():
    image, ends = noise(11, 23, 2), np.float32([2, 2])
    lows, highs = find_ranges(image, Allowance(np.float32(0), 0 * ends, -ends, ends))
    assert np.array_equal(lows, ndimage.minimum_filter(image, (3, 3, 1), mode="nearest").clip(-2))
    assert np.array_equal(highs, ndimage.maximum_filter(image, (3, 3, 1)).clip(None, 2))

    image[..., 0], image[..., 1] = np.arange(23) == 9, np.arange(23) / 16
    lows, highs = find_ranges(image, Allowance(np.float32(0.5), np.float32([0, 1]), -ends, ends))
    assert np.array_equal(highs[5, 7:12, 0], [0, 1, 1.5, 1, 0])
    assert np.array_equal(lows[:, 2:-2, 1], highs[:, 2:-2, 1])


@pytest.mark.parametrize("size", [(200, 140), (170, 119), (500, 350)])
def test_pieces_leave_no_trace(size, monkeypatch, one_dictionary):
    upscaler = Upscaler(Picture(photo("stream.jpg", (100, 70))))
    whole = upscaler(Canvas.whole(size))
    monkeypatch.setattr("sid.engines.enlarge.upscaler.PIECE_SHAPE", (64, 100))
    assert np.array_equal(upscaler(Canvas.whole(size)), whole)
