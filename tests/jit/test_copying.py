"""Kernels that stand in for numpy's slow ways with pixels give numpy's answers."""

import numpy as np
import pytest

from sid.jit import copying
from sid.jit.channels import mean_and_spread

LAYOUTS = [(bool, ()), (np.uint8, (3,)), (np.uint16, (1,)), (np.float32, (5,))]


def image_of(random, dtype, channels):
    return random.integers(0, 2 if dtype is bool else 256, (19, 23, *channels)).astype(dtype)


@pytest.mark.parametrize(("dtype", "channels"), LAYOUTS)
def test_picking_is_indexing_by_rows_and_then_columns(dtype, channels, monkeypatch):
    monkeypatch.setattr(copying, "LEAST_PICKED", 0)
    random = np.random.default_rng(0)
    image, rows = image_of(random, dtype, channels), random.integers(0, 19, 30)
    clamped, wrapped = np.arange(-4, 30).clip(0, 22), np.arange(-4, 30) % 23
    for columns in (clamped, wrapped, np.arange(0, 23, 3), np.arange(2, 9), np.arange(23)[::-1]):
        for each in (image, image[:, ::-1]):
            assert np.array_equal(copying.pick(each, rows, columns), each[rows][:, columns])


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 1])
def test_choosing_pixels_is_where(share):
    random = np.random.default_rng(0)
    one, other = (image_of(random, np.float32, (5,)) for _ in range(2))
    mask = random.random(one.shape[:2]) < share
    chosen = copying.choose_pixels(mask, one, other)
    assert np.array_equal(chosen, np.where(mask[..., None], one, other))


def test_the_mean_and_spread_are_of_all_the_images_together():
    random = np.random.default_rng(0)
    images = [random.normal((n, 500, -3), (1, 2, 3), (7 + n, 9, 3)).astype("f") for n in (0, 4)]
    pixels = np.concatenate([each.reshape(-1, 3) for each in images], dtype=float)
    means, spread = mean_and_spread(images)
    assert means == pytest.approx(pixels.mean(axis=0))
    assert spread == pytest.approx(pixels.var(axis=0).mean() ** 0.5)
