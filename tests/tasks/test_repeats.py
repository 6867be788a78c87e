"""What keeps a repeat from showing: an even layout, and sets of tiles."""

from itertools import product

import numpy as np
import pytest
from scipy import ndimage
from support import Shuffle, bricks, disc, dots, gap, photo, steps

import sid

GRAVEL = photo("gravel.png", (256, 256))
SOURCES = {
    "texture": GRAVEL,
    "wall": bricks((256, 256), 23)[0],
    "painting": photo("references/kandinsky-composition-vii.webp", (240, 160)),
    "print": dots(),
}


def blotchiness(pixels):
    return ndimage.gaussian_filter(pixels.mean(axis=2), 16, mode="wrap").std()


def test_a_tile_is_more_even_from_afar_than_a_plain_quilt():
    clouds = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(256, 256)), 12)
    source = (GRAVEL + (12 * clouds / clouds.std())[..., None]).clip(0, 255).astype(np.uint8)
    tiled, quilted = (
        np.mean([blotchiness(task(source, seed=seed).result().pixels) for seed in range(4)])
        for task in (sid.tile, sid.generate)
    )
    assert tiled < 0.8 * quilted


def test_a_lone_landmark_is_left_out_unless_variation_is_low():
    source = GRAVEL.copy()
    source[disc((256, 256), (150, 110), 17)] = 220, 30, 20

    def red(result):
        return (result.pixels[..., 0] > result.pixels[..., 1] + 80.0).sum()

    for seed in range(3):
        result = sid.tile(source, seed=seed).result()
        assert red(result) == 0 and "landmark" in result.notices[0]
    assert red(sid.tile(source, variation=0, seed=0).result()) > 850
    assert not sid.tile(GRAVEL, seed=0).result().notices


@pytest.mark.parametrize("is_result", [True, False])
@pytest.mark.parametrize("kind", SOURCES)
def test_the_tiles_of_a_set_differ_inside_and_meet_in_any_order(kind, is_result):
    source = SOURCES[kind]
    first = sid.tile(source, seed=0).result()
    borders = first if is_result else first.pixels
    others = [sid.tile(source, borders=borders, seed=seed).result() for seed in (1, 2)]
    tiles = [each.pixels for each in (first, *others)]
    for a, b in product(tiles, repeat=2):
        assert all(np.array_equal(a.take([0, -1], n), b.take([0, -1], n)) for n in (0, 1))
        assert a is b or gap(a, b) > 0.3 * gap(a, np.roll(a, 40, 1))
    for dimension in (0, 1):  # and no join lies further in
        assert steps(tiles[1], dimension).max() < 1.3 * max(
            steps(each, dimension)[1:].max() for each in (source, tiles[0])
        )
    followed = gap(others[0].apply(source).pixels, tiles[1])
    assert followed < (1 if is_result else 0.15 * source.std())


def test_dots_stay_whole_in_a_shuffled_set():
    first = sid.tile(dots(), seed=0).result()
    a, b, c = (sid.tile(dots(), borders=first, seed=seed).result().pixels for seed in (1, 2, 3))
    is_dot = np.vstack([np.hstack([a, b]), np.hstack([c, first.pixels])])[..., 0] < 138
    labels, _ = ndimage.label(is_dot)
    cut = np.r_[0, labels[0], labels[-1], labels[:, 0], labels[:, -1]]
    assert np.delete(np.bincount(labels.ravel()), cut) == pytest.approx(np.pi * 100, rel=0.05)


def test_a_set_of_panoramas_shares_only_its_sides():
    source = photo("hills.jpg", (240, 120))
    first = sid.tile(source, "x", seed=0).result().pixels
    second = sid.tile(source, "x", borders=first, seed=1).result().pixels
    assert np.array_equal(first[:, [0, -1]], second[:, [0, -1]]) and gap(first[-1], second[-1]) > 2


def test_borders_that_do_not_repeat_are_reported():
    result = sid.tile(GRAVEL, borders=photo("hills.jpg"), seed=0).result()
    assert result.size == (160, 120) and "has a seam" in result.notices[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": (300, 256)}, "must be that of borders, 256x256"),
        ({"symmetry": "p4"}, "needs symmetry p1, not p4"),
        ({"latent": Shuffle(2)}, "latent cannot be used"),
    ],
)
def test_what_a_set_cannot_have_is_named(options, message):
    with pytest.raises(sid.InputError, match=message):
        sid.tile(GRAVEL, borders=GRAVEL, **options)
