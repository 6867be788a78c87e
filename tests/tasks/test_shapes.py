"""Symmetry, tiling and analogy."""

import numpy as np
import pytest
from scipy import ndimage
from support import foreignness, has_seam, photo, steps

import sid


@pytest.mark.parametrize("size", [(160, 120), (131, 97)])
@pytest.mark.parametrize(
    ("axis", "flips"), [("left-right", [1]), ("top-bottom", [0]), ("both", [0, 1])]
)
def test_symmetry_is_exact_and_has_no_crease(size, axis, flips):
    pixels = sid.symmetrize(photo("stream.jpg"), axis, size, seed=0).result().pixels
    for dimension in (0, 1):
        assert np.array_equal(pixels, np.flip(pixels, dimension)) == (dimension in flips)
    for dimension in flips:
        jumps = steps(pixels, dimension)
        assert jumps[len(jumps) // 2 - 2 : len(jumps) // 2 + 3].max() < 1.3 * jumps.mean()


@pytest.mark.parametrize("name", ["peaks.jpg", "brick.png", "brushes.jpg"])
@pytest.mark.parametrize(("axis", "rings"), [("both", [0, 1]), ("x", [1]), ("y", [0])])
def test_tiles_have_no_seam(name, axis, rings):
    source = photo(name, (161, 120))
    for seed in range(3):
        pixels = sid.tile(source, axis, seed=seed).result().pixels
        # The brushes have no level edge, and a ring of them needs one. Rolled, they step 5.5 times.
        most = 2 if (name, axis) == ("brushes.jpg", "y") else 1.3
        assert not any(has_seam(pixels, source, dimension, most) for dimension in rings)


@pytest.mark.parametrize("name", ["peaks.jpg", "brushes.jpg"])
@pytest.mark.parametrize("dimension", [0, 1])
def test_a_rolled_photograph_has_a_seam(name, dimension):
    source = photo(name, (161, 120))
    assert has_seam(np.roll(source, 37, dimension), source, dimension)


def test_a_tiles_corners_join_into_a_patch_of_the_source():
    source = photo("stream.jpg")
    pixels = sid.tile(source, seed=0).result().pixels
    joined, unmade = (np.roll(each, (14, 14), (0, 1))[:29, :29] for each in (pixels, source))
    assert foreignness(joined[10:21, 10:21], source, 9) < 0.6 * foreignness(
        unmade[10:21, 10:21], source, 9
    )


@pytest.mark.parametrize("style_size", [(120, 200), (400, 260)])
def test_analogy_draws_a_letter_in_a_mosaic(style_size):
    random = np.random.default_rng(0)
    tiles = random.uniform(0.3, 1, (40, 40, 1)) * random.uniform(
        (200, 90, 20), (255, 150, 60), (40, 40, 3)
    )
    mosaic = np.kron(tiles, np.ones((10, 10, 1))).astype(np.uint8)[: style_size[1], : style_size[0]]
    letter = photo("letter.png", (260, 240))[..., 0]
    pixels = sid.analogy(letter, mosaic, seed=0).result().pixels
    assert pixels.shape == (240, 260, 3)
    assert (
        np.corrcoef(ndimage.uniform_filter(pixels.mean(axis=2), 15).ravel(), letter.ravel())[0, 1]
        > 0.6
    )
    assert (pixels[..., 0].astype(int) > 2 * pixels[..., 2].astype(int)).mean() > 0.9


def test_analogy_strength_trades_structure_for_style():
    letter, style = photo("letter.png", (200, 200))[..., 0], photo("stream.jpg", (300, 200))
    results = [
        sid.analogy(letter, style, strength, seed=0).result().pixels for strength in (0.1, 0.9)
    ]
    close, loose = (
        np.corrcoef(each.mean(axis=2).ravel(), letter.ravel())[0, 1] for each in results
    )
    assert close > loose + 0.1


def test_analogy_shows_a_photographs_shapes_and_loosens_evenly():
    structure, style = photo("dandelions.jpg", (300, 200)), photo("stream.jpg", (300, 200))

    def shapes(pixels):
        grey = pixels.mean(axis=2)
        return (ndimage.gaussian_filter(grey, 2) - ndimage.gaussian_filter(grey, 20)).ravel()

    results = (sid.analogy(structure, style, s / 4, seed=0).result().pixels for s in range(5))
    likeness = [np.corrcoef(shapes(structure), shapes(each))[0, 1] for each in results]
    assert likeness == sorted(likeness, reverse=True)
    assert likeness[2] > 0.8 and likeness[0] - likeness[4] > 0.2
