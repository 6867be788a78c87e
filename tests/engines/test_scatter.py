"""Separate things on a plain or clear ground."""

import numpy as np
import pytest
from scipy import ndimage, spatial
from support import disc, dots, photo

import sid
from sid.engines.scatter.finding import find_motifs
from sid.imaging.picture import Picture
from sid.settings import WALLPAPER_NAMES

DOTS, AREA = dots(), np.pi * 10**2


def things_in(is_thing, repeats=True):
    """The areas and middles of those that lie in the picture, followed over its edges."""
    shown = np.tile(is_thing, (3, 3)) if repeats else is_thing
    labels, count = ndimage.label(shown)
    middles = np.array(ndimage.center_of_mass(shown, labels, range(1, count + 1)))
    is_own = (middles // is_thing.shape == repeats).all(axis=1)
    return np.bincount(labels.ravel())[1:][is_own], middles[is_own]


def widest_gap(is_thing):
    height, width = is_thing.shape
    return ndimage.distance_transform_edt(~np.tile(is_thing, (3, 3)))[
        height:-height, width:-width
    ].max()


@pytest.mark.parametrize("name", WALLPAPER_NAMES)
def test_dots_stay_whole_and_keep_their_spacing(name):
    is_dot, own = sid.tile(DOTS, symmetry=name, seed=0).result().pixels[..., 0] < 138, DOTS < 138
    # One that sits on a mirror may be a pixel wider or narrower, each way.
    assert things_in(is_dot)[0] == pytest.approx(AREA, rel=0.15)
    assert is_dot.mean() == pytest.approx(own[..., 0].mean(), rel=0.2)
    assert widest_gap(is_dot) < 1.2 * widest_gap(own[..., 0])


def test_dots_cross_the_wrap_as_they_do_any_other_line():
    tiles = [sid.tile(DOTS, size=(500, 500), seed=seed).result().pixels < 138 for seed in range(6)]
    edges = np.mean([(each[0, :, 0], each[:, 0, 0]) for each in tiles])
    assert edges == pytest.approx(np.mean([each[..., 0] for each in tiles]), rel=0.25)


def test_a_motif_in_parts_on_a_clear_ground_keeps_them_together():
    middles, source = things_in(dots(300, 12, 20)[..., 0] < 138, False)[1], np.zeros((300, 300, 4))
    for y, x in middles:
        source[disc((300, 300), (x - 7, y), 6)] = 255, 0, 0, 255
        source[disc((300, 300), (x + 7, y), 5)] = 0, 0, 255, 255
    pixels = sid.tile(source.astype(np.uint8), size=(500, 400), seed=0).result().pixels
    reds, blues = (things_in((pixels[..., [c, 3]] > 128).all(axis=2))[1] for c in (0, 2))
    distances, _ = spatial.KDTree(blues % (400, 500), boxsize=(400, 500)).query(reds % (400, 500))
    assert len(reds) == len(blues) > 20 and distances == pytest.approx(14, abs=1)
    assert (pixels[..., 3] == 0).mean() > 0.9


@pytest.mark.parametrize("name", ["p1", "half-drop"])
def test_polka_dots_stay_in_their_rows(name):
    centres = [(20 + 40 * i, 20 + 40 * j) for i in range(5) for j in range(5)]
    source = np.uint8(255) * ~np.any([disc((210, 210), each, 8) for each in centres], axis=0)
    pixels = sid.tile(source, size=(330, 250), symmetry=name, seed=0).result().pixels
    middles = things_in(pixels[..., 0] < 128)[1] % (250, 330)
    distances, _ = spatial.KDTree(middles, boxsize=(250, 330)).query(middles, 5)
    assert distances[:, 1:] == pytest.approx(41, abs=2.5)


def test_at_no_variation_the_motifs_stay_where_they_are():
    is_dot = DOTS[..., 0] < 138
    assert (sid.tile(DOTS, variation=0, seed=0).result().pixels == DOTS)[is_dot].mean() > 0.97
    assert (sid.tile(DOTS, seed=0).result().pixels == DOTS)[is_dot].mean() < 0.6


def test_an_avoided_motif_is_not_laid():
    source, first = DOTS.copy(), ndimage.label(DOTS[..., 0] < 138)[0] == 1
    source[first] = 200, 0, 0
    assert (sid.tile(source, size=(400, 400), seed=0).result().pixels[..., 1] == 0).any()
    pixels = sid.tile(source, size=(400, 400), avoid=first, seed=0).result().pixels
    assert pixels[..., 1].min() >= 50


@pytest.mark.parametrize(
    "name", ["hills.jpg", "rocket.jpg", "astronaut.jpg", "brick.png", "gravel.png", "peaks.jpg"]
)
def test_a_scene_or_a_texture_is_not_taken_for_a_print(name):
    assert find_motifs(Picture(photo(name, (400, 300)))) is None
