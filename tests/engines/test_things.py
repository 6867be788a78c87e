"""What a fill must not copy, or carry on."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage
from support import disc, photo

import sid
from sid.features.blobs import prominence

SIZE = (260, 180)
BLUE = (20, 60, 220)


def is_blue(pixels):
    return pixels[..., 2].astype(int) - pixels[..., 0] > 100


def kerb_with_bollards(*columns):
    ground = photo("gravel.png", SIZE)
    ground[:90] = ground[:90] // 4 + np.uint8([60, 120, 40])
    image = Image.fromarray(ground)
    for x in columns:
        ImageDraw.Draw(image).rectangle((x - 6, 72, x + 6, 104), BLUE)
    return np.array(image)


def test_a_thing_that_stands_once_is_not_copied():
    """The kerb's only other stretch leads straight to it."""
    source, hole = kerb_with_bollards(30, 228)[:, :215], np.zeros((180, 215), bool)
    hole[40:140, 62:190] = True
    for seed in range(6):
        assert not is_blue(sid.remove(source, hole, seed=seed).result().pixels)[hole].any()


def test_a_row_of_things_goes_on():
    source, hole = kerb_with_bollards(*range(10, 260, 30)), disc(SIZE, (130, 90), 44)
    pixels = sid.remove(source * ~hole[..., None], hole, seed=0).result().pixels
    assert ndimage.label(is_blue(pixels)[85])[1] == 9


@pytest.mark.parametrize("seed", range(3))
def test_a_sliver_that_the_mask_missed_does_not_grow_back(seed):
    source, hole = photo("gravel.png", SIZE) // 2 + 60, np.zeros(SIZE[::-1], bool)
    source[85:135, 95:165], hole[88:139, 98:162] = BLUE, True
    pixels = sid.remove(source, hole, seed=seed).result().pixels
    assert (pixels[..., 2] - pixels[..., 0].astype(int))[hole].max() < 60
    assert np.array_equal(pixels[~hole], source[~hole])


@pytest.mark.parametrize("seed", range(5))
def test_a_spot_is_a_blob_and_a_bar_across_the_picture_is_none(seed):
    random = np.random.default_rng(seed)
    spot, bar = disc((80, 60), random.integers(12, (68, 30)), 4), np.zeros((60, 80), bool)
    bar[45:49] = True
    image = random.normal(0, 0.05, (60, 80, 3)) + (spot | bar)[..., None] * random.choice(
        [-2, 2], 3
    )
    known = np.ones((60, 80), bool)
    assert np.array_equal(prominence(np.float32(image), known, known, (20, 20)) > 1, spot)


@pytest.mark.parametrize("size", [(2600, 200), (200, 2600), (24, 24)])
@pytest.mark.parametrize("side", [1, 2, 5])
def test_a_hole_too_small_to_show_among_the_things_is_filled(size, side):
    source, hole = photo("stream.jpg", size), np.zeros(size[::-1], bool)
    hole[size[1] // 2 :, size[0] // 2 :][:side, :side] = True
    source[hole] = BLUE
    assert not is_blue(sid.remove(source, hole, seed=0).result().pixels)[hole].any()
