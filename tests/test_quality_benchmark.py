import numpy as np
import pytest
import torch
from quality import feature_network, figures, frechet_distance, worst_spot
from support import photo

pytestmark = pytest.mark.xdist_group("models")


def test_frechet_distance_in_closed_form():
    points = np.random.default_rng(0).standard_normal((3, 500))
    points -= points.mean(axis=1, keepdims=True)
    assert frechet_distance(points, 3 * points + 2) == pytest.approx(
        3 * 2**2 + 2**2 * np.trace(np.cov(points))
    )


def test_copies_score_as_copies_through_inceptions_first_block(tmp_path):
    from torchvision.models import inception_v3

    torch.save(inception_v3(init_weights=False).state_dict(), tmp_path / "weights.pth")
    name, features = feature_network(tmp_path / "weights.pth")
    assert (name, features(torch.zeros(1, 3, 40, 40)).shape[1]) == ("SIFID", 64)
    source = photo()
    distance, worst, novelty, *others = figures(source, np.stack([source] * 2), features)
    assert [distance, worst, *others] == pytest.approx([0, 0, 1, 1], abs=1e-4)
    assert novelty < 5e-3  # the root of a rounding error
    assert figures(source, np.stack([source, 255 - source]), features)[3] == 0.5


def test_one_ruined_spot_counts_however_much_else_is_sound():
    source = np.random.default_rng(0).standard_normal((16, 40, 60))
    ruined = source.copy()
    ruined[:, 10:26, 20:36] = np.random.default_rng(1).standard_normal((16, 16, 16))
    assert worst_spot(source, source) < 1e-5 and worst_spot(source, ruined) > 0.5
