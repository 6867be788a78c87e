"""Removing at the edge of a tile or a panorama."""

import numpy as np
import pytest
from PIL import Image
from support import bricks, disc, photo, steps

import sid
from sid.io.read import read_picture

SIZE = 240, 160
EDGE = disc(SIZE, (0, 80), 26) | disc(SIZE, (240, 80), 26)


@pytest.fixture(scope="module")
def tile():
    return sid.tile(photo("stream.jpg", SIZE), "x", seed=0).result()


def seam(pixels):
    jumps = steps(pixels[60:100], 1)
    return jumps[0] / np.r_[jumps[1:10], jumps[-9:]].mean()


def test_a_hole_across_the_wrap_leaves_no_seam(tile):
    wrapped, plain = (
        [seam(sid.remove(tile.pixels, EDGE, wrap=wrap, seed=s).result().pixels) for s in range(3)]
        for wrap in ("x", "none")
    )
    assert max(wrapped) < 1.3 < min(plain)


def test_grow_goes_round_the_wrap(tile):
    mask = disc(SIZE, (2, 80), 2)
    pixels = sid.remove(tile.pixels, mask, grow=6, wrap="x", seed=0).result().pixels
    assert (pixels != tile.pixels)[78:83, -4:].any()


@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_a_saved_tile_says_that_it_repeats_and_so_does_an_edit_of_it(tile, suffix, tmp_path):
    tile.save(first := tmp_path / f"tile{suffix}")
    edit = sid.remove(first, EDGE, seed=0).result()
    told = sid.remove(tile.pixels, EDGE, wrap="x", seed=0).result()
    assert np.array_equal(edit.pixels, told.pixels)
    edit.save(second := tmp_path / f"edit{suffix}")
    assert read_picture(second).symmetry.repeats == (True, False)


@pytest.mark.parametrize(("shown", "wraps"), [(240, True), (200, False)])
def test_only_a_full_panorama_repeats(shown, wraps, tmp_path):
    xmp = f'<x GPano:FullPanoWidthPixels="240" GPano:CroppedAreaImageWidthPixels="{shown}"/>'
    Image.fromarray(photo(size=(shown, 120))).save(tmp_path / "round.jpg", xmp=xmp.encode())
    assert read_picture(tmp_path / "round.jpg").symmetry.repeats == (wraps, False)


@pytest.mark.parametrize("is_upright", [False, True])
@pytest.mark.parametrize(("width", "length"), [(300, 40), (330, 44), (260, 40)])
def test_a_tile_leaves_level_courses_level(width, length, is_upright):
    wall = bricks((width, 320), 9, length)[0]
    turn = (lambda each: each.swapaxes(0, 1).copy()) if is_upright else np.asarray
    is_mortar = turn(sid.tile(turn(wall), seed=0).result().pixels)[..., 2] > 115
    assert (is_mortar.mean(axis=1) > 0.9).sum() >= 24
