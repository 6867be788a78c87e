import numpy as np
import pytest
from PIL import Image
from scipy.spatial.distance import cdist

from sid.features import saliency
from sid.features.distinctness import patch_distinctness
from sid.features.proposals import propose_regions


@pytest.mark.parametrize(
    ("shape", "side", "step"), [((17, 23), 5, 2), ((16, 22), 5, 2), ((30, 16), 3, 19)]
)
def test_distinctness_is_the_distance_to_the_two_nearest_far_patches(shape, side, step):
    features = np.random.default_rng(0).standard_normal((*shape, 5)).astype(np.float32)
    padded = np.pad(features, [(side // 2,) * 2] * 2 + [(0, 0)], "edge")
    places = np.argwhere(np.ones(shape))
    patches = np.array([padded[y : y + side, x : x + side].ravel() for y, x in places])
    squares = cdist(patches, patches, "sqeuclidean")
    squares[(places[:, None] - places) @ (7, 1) % step > 0] = np.inf
    squares[cdist(places, places) < 0.21 * max(shape)] = np.inf
    expected = np.sqrt(np.sort(squares)[:, :2].mean(axis=1)).reshape(shape) / side
    assert patch_distinctness(features, side, 0.21, step) == pytest.approx(expected, rel=1e-4)


def test_the_best_proposal_is_the_spot_that_stands_out_and_no_band_is_one():
    field = np.random.default_rng(0).uniform(0.9, 1.1, (40, 60)).astype(np.float32)
    spot = np.zeros(field.shape, bool)
    spot[8:16, 20:28] = True
    field[spot] += 2
    field[30:34] += 1
    best, *_ = proposals = propose_regions(field)
    assert (best.region == spot).mean() > 0.995
    assert best.prominence == pytest.approx(3, abs=0.2)
    assert not any(each.region.any(axis=0).all() for each in proposals)
    assert propose_regions(np.ones((20, 20), np.float32)) == []


def test_a_mask_enlarged_in_bands_is_the_one_enlarged_whole(monkeypatch):
    monkeypatch.setattr(saliency, "BAND_PIXELS", 9000)
    region = np.random.default_rng(0).random((13, 20)) < 0.3
    region[:4] = False
    whole = Image.fromarray(region * np.uint8(255)).resize((431, 297), Image.Resampling.BILINEAR)
    assert np.array_equal(saliency.upsample_mask(region, (431, 297)), np.array(whole) > 127)
