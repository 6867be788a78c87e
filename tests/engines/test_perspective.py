"""Patterns seen at a slant: filling a hole in one, and straightening one. And other fills."""

from itertools import combinations

import numpy as np
import pytest
from PIL import Image
from support import bricks, disc, gap, photo

import sid
from sid.imaging.rectify import rectification
from sid.runs.recipe import Recipe

SIZE = (420, 320)


def facade(slant):
    """Rows of windows, which shrink towards the right."""
    rows, columns = np.mgrid[: 3 * SIZE[1], : 3 * SIZE[0]] / 3
    distance = 1 - slant * columns / SIZE[0]
    down, along = (rows - 150) / distance / 34, (columns + 0.1 * rows) / distance / 40
    is_window = (down % 1 < 0.6) & (along % 1 < 0.55)
    wall = np.where(is_window[..., None], np.uint8([30, 50, 80]), np.uint8([210, 190, 160]))
    wall = np.array(Image.fromarray(wall).reduce(3))
    return wall + np.random.default_rng(0).integers(0, 8, wall.shape, np.uint8)


@pytest.mark.parametrize("slant", [0.3, 0.5])
def test_windows_run_on_at_their_slant_and_size(slant):
    wall, hole = facade(slant), disc(SIZE, (190, 150), 55)
    result = sid.remove(wall * ~hole[..., None], hole, seed=0).result()
    assert (np.abs(result.pixels[..., 0].astype(int) - wall[..., 0]) > 90)[hole].mean() < 0.03
    _, ys, xs = result.source_map[hole].T
    assert not hole[ys, xs].any() and gap(wall[ys, xs], result.pixels[hole]) < 10
    assert gap(result.apply(wall).pixels[hole], result.pixels[hole]) < 1
    assert np.array_equal(sid.remove(wall, hole, seed=0).result().pixels, result.pixels)


@pytest.mark.parametrize("first", [0, 7, 2**63 - 3])
def test_consecutive_seeds_draw_on_other_places(first):
    source, hole = photo("stream.jpg", SIZE), disc(SIZE, (150, 130), 40)
    maps = [sid.remove(source, hole, seed=first + n).result().source_map[hole] for n in range(3)]
    for one, other in combinations(maps, 2):
        assert (np.abs(one - other).max(axis=1) > 6).mean() > 0.5


def photographed(flat, yaw, pitch):
    """By a pinhole camera. Returns the picture, and where the corners are in it."""
    (height, width), (cy, sy, cp, sp) = (
        flat.shape[:2],
        np.ravel([[np.cos(each), np.sin(each)] for each in np.radians([yaw, pitch])]),
    )
    turn = np.array([[1, 0, 0], [0, cp, -sp], [0, sp, cp]]) @ [[cy, 0, sy], [0, 1, 0], [-sy, 0, cy]]
    place = np.c_[turn[:, :2], turn[:, :2] @ (-width / 2, -height / 2) + (0, 0, 620)]
    camera = np.array([[620, 0, 300], [0, 620, 240], [0, 0, 1]]) @ place
    corners = np.array([[0, 0, 1], [width, 0, 1], [width, height, 1], [0, height, 1]]) @ camera.T
    back = np.linalg.inv(camera)
    seen = Image.fromarray(flat).transform(
        (600, 480), Image.PERSPECTIVE, (back / back[2, 2]).ravel()[:8], Image.BICUBIC
    )
    return np.array(seen), corners[:, :2] / corners[:, 2:]


@pytest.mark.parametrize(("yaw", "pitch"), [(0, 0), (35, 0), (0, -50), (-30, 25)])
def test_corners_give_back_the_rectangle(yaw, pitch):
    flat = photo("hills.jpg", (360, 240))
    seen, corners = photographed(flat, yaw, pitch)
    straight = rectification(corners, (600, 480))
    assert np.divide(*straight.new_size) == pytest.approx(1.5, rel=0.02)
    tile = sid.tile(seen, corners=corners, variation=0, seed=0).result()
    expected = np.array(Image.fromarray(flat).resize(tile.size, Image.LANCZOS))
    assert gap(tile.pixels[30:-30, 30:-30], expected[30:-30, 30:-30]) < 4


def test_a_slanted_wall_makes_a_level_tile_and_its_maps_follow(tmp_path):
    seen, corners = photographed(bricks((360, 240), 20)[0], 35, 10)
    tile = sid.tile(seen, corners=corners, seed=0).result()
    mortar = (tile.pixels[..., 2] > 130).mean(axis=1)
    assert (mortar > 0.9).mean() > 0.06 and tile.pixels.max(axis=2).min() > 30
    _, ys, xs = np.moveaxis(tile.source_map, 2, 0)
    assert gap(seen[ys, xs], tile.pixels) < 10
    large = tile.apply(Image.fromarray(seen).resize((1200, 960), Image.LANCZOS))
    assert gap(np.array(Image.fromarray(large.pixels).reduce(2)), tile.pixels) < 6
    tile.save(tmp_path / "tile.png")
    again = sid.tile(seen, seed=0, **Recipe.read(tmp_path / "tile.png").arguments)
    assert np.array_equal(again.result().pixels, tile.pixels)


@pytest.mark.parametrize(
    ("corners", "cause"),
    [
        ("0,0 100,0 0,100 100,100", "cross"),
        ("0,0 0,100 100,100 100,0", "anticlockwise"),
        ("5,5 5,5 5,5 5,5", "enclose nothing"),
        ("0,0 2,0 2,2 0,2", "enclose less"),
        ("0,0 100,0 20,20 0,100", "inside the other"),
        ("0,0 900,0 100,100 0,100", "inside the source"),
        ("0,0 100,0 100,100", "four points"),
        ("0,0 100,0 100,nan 0,100", "four points"),
    ],
)
def test_bad_corners_are_refused_by_name(corners, cause):
    with pytest.raises(sid.InputError, match=f"(?=.*corners).*{cause}"):
        sid.tile(photo(), corners=corners)
