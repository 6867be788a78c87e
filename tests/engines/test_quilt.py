"""Walls, floors and stones, and the maps that go with them."""

from itertools import product

import numpy as np
import OpenEXR
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage, spatial
from scipy.sparse import csgraph
from support import bricks, disc, gap, has_seam, photo, steps

import sid
from sid.engines.quilt.cuts import minimum_error_cut
from sid.engines.quilt.texture import analyse_texture
from sid.imaging.palette import has_palette
from sid.imaging.picture import Picture
from sid.imaging.warp import Homography
from sid.io.read import read_picture

pytestmark = pytest.mark.usefixtures("one_dictionary")

GRAVEL = photo("gravel.png", (256, 256))


def whole_lines(is_mortar, angle=0):
    """How many joints run right across at `angle`, unbroken for nine tenths of the way."""
    turned, seen = (
        ndimage.rotate(each.astype(np.float32), -angle, order=1)
        for each in (is_mortar, np.ones_like(is_mortar))
    )
    lengths = seen.sum(axis=1)
    return ndimage.label((turned.sum(axis=1) > 0.9 * lengths) & (lengths > 100))[1]


@pytest.mark.parametrize("task", ["tile", "generate", "retarget"])
@pytest.mark.parametrize(("course", "angle"), [(70, 0), (8, 0), (29, 90), (29, 45)])
def test_joints_run_right_across(task, course, angle):
    wall, size = bricks((330, 320), course, angle=angle)[0], (500, 400)
    expected = whole_lines(bricks(size, course, angle=angle)[0][..., 2] > 115, angle)
    pixels = getattr(sid, task)(wall, size=size, seed=0).result().pixels
    assert expected >= 5
    turns = np.arange(-4, 4, 0.25) if (task, angle) == ("tile", 45) else [0]  # fitting turns them
    found = max(whole_lines(pixels[..., 2] > 115, angle + turn) for turn in turns)
    assert found == pytest.approx(expected, rel=0.1, abs=1)


@pytest.mark.parametrize("size", [(400, 380), (900, 1333), (2048, 2048)])
def test_a_tile_holds_whole_repeats_and_says_so(size):
    wall = bricks((400, 380), 33)[0]
    result = sid.tile(wall, size=size, seed=0).result()
    is_bed = (result.pixels[..., 2] > 115).mean(axis=1) > 0.85
    starts = np.flatnonzero(is_bed & ~np.roll(is_bed, 1))
    spacings = np.diff(starts, append=starts[0] + size[1])
    assert np.ptp(spacings) <= 3 and spacings.mean() == pytest.approx(33, rel=0.06)
    assert "whole repeats" in result.notices[0]
    _, rows, columns = np.moveaxis(result.source_map, 2, 0)
    assert gap(wall[rows, columns], result.pixels) < 10
    assert gap(result.apply(wall).pixels, result.pixels) < 1


def test_a_tile_that_closes_as_it_is_is_not_stretched():
    assert not sid.tile(bricks((400, 384), 32, 80)[0], seed=0).result().notices


def test_stones_keep_their_outlines():
    random = np.random.default_rng(0)
    centres = np.argwhere(np.ones((9, 9))) * 36 + random.uniform(-12, 12, (81, 2))
    distances, nearest = spatial.KDTree(centres).query(np.argwhere(np.ones((280, 280))), 2)
    shades = random.uniform(150, 220, 81)[nearest[:, 0]] + random.normal(0, 6, 280 * 280)
    source = np.where(np.diff(distances)[:, 0] < 4, 30, shades).reshape(280, 280).astype(np.uint8)

    def areas(pixels):
        return np.bincount(ndimage.label(pixels > 110)[0].ravel())[1:]

    for seed in range(3):
        made = areas(sid.generate(source, (420, 420), seed=seed).result().pixels[..., 0])
        assert made[made > 1.5 * areas(source).max()].sum() < 0.15 * made.sum()


def test_the_whole_source_is_used_and_no_piece_is_a_favourite():
    origins = sid.generate(GRAVEL, (1024, 1024), seed=0).result().source_map
    uses = np.histogram2d(origins[..., 1].ravel(), origins[..., 2].ravel(), 4, [(0, 256)] * 2)[0]
    assert uses.min() > 0.25 * uses.mean() and uses.max() < 2.2 * uses.mean()


@pytest.mark.parametrize("name", ["hills.jpg", "peaks.jpg", "rocket.jpg", "dandelions.jpg"])
def test_a_scene_is_not_taken_for_a_texture(name):
    assert analyse_texture(Picture(photo(name, (300, 200)))) is None


def test_pieces_keep_off_what_is_avoided():
    stain = disc((256, 256), (40, 40), 20)
    origins = sid.generate(GRAVEL, (600, 600), avoid=stain, seed=0).result().source_map
    assert not stain[origins[..., 1], origins[..., 2]].any()


@pytest.mark.parametrize("axis", ["both", "x"])
def test_at_no_variation_only_the_borders_are_redone(axis):
    source = (ndimage.gaussian_filter(GRAVEL.astype(float), (2, 2, 0))).astype(np.uint8)
    pixels = sid.tile(source, axis, variation=0, seed=0).result().pixels
    assert (pixels == source).all(axis=2).mean() >= 0.6
    assert has_seam(source, source, 1) and not has_seam(pixels, source, 1)
    assert has_seam(pixels, source, 0) == (axis == "x")


@pytest.mark.parametrize("variation", [0, 0.5])
def test_even_light_leaves_no_bands(variation):
    lit = (GRAVEL * np.linspace(0.45, 1.15, 256)[:, None]).clip(0, 255).astype(np.uint8)

    def banding(even_light):
        tile = sid.tile(lit, even_light=even_light, variation=variation, seed=0).result().pixels
        return (
            np.ptp(ndimage.uniform_filter1d(tile.mean(axis=(0, 2)), 50, mode="wrap")) / tile.mean()
        )

    assert banding(1) < 0.07 < banding(0)
    assert banding(0) > 0.15 if variation == 0 else banding(0) < 0.15  # a layout evens it too


@pytest.mark.parametrize("values", [(200, 100, 50, 0), (200, 0)])
def test_a_channel_packed_map_keeps_every_channel(values):
    result = sid.tile(GRAVEL, seed=0).result()
    assert (result.apply(np.full((256, 256, len(values)), values, np.uint8)).pixels == values).all()
    varied = np.dstack([GRAVEL[..., : len(values) - 1], 0 * GRAVEL[..., 0]])
    assert gap(result.apply(varied).pixels[..., 0], result.pixels[..., 0]) < 1


@pytest.mark.parametrize("side", [64, 100, 384, 1024])
@pytest.mark.parametrize("task", ["tile", "symmetrize", "extend"])
def test_a_map_of_any_resolution_keeps_it(task, side):
    rows, columns = np.mgrid[:side, :side] / side
    grain = np.random.default_rng(0).random((side, side))
    places = np.dstack([rows, columns, grain]).astype(np.float32)
    result = getattr(sid, task)(GRAVEL, size=(512, 256), seed=0).result()
    applied = result.apply(places)
    assert applied.size == applied.pixels.shape[1::-1] == (2 * side, side)
    broad = result.apply(np.dstack(np.mgrid[:256, :256] / 256)[..., [0, 1, 1]]).pixels[..., :2]
    broad = ndimage.zoom(broad, (side / 256, side / 256, 1), order=0)
    # Each map's tone is levelled on its own, and an offset is rounded to half of its pixels.
    assert np.median(np.abs(applied.pixels[..., :2] - broad)) < 0.012 + 0.5 / side
    assert steps(applied.pixels[..., 2:], 1).mean() > 0.85 / 3  # a third, if nothing is blurred


@pytest.mark.parametrize("size", [(200, 160), (201, 161)])
def test_normals_are_turned_where_the_picture_is_mirrored(size):
    height = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(160, 200)), 4) * 60

    def normals(heights):
        down, across = np.gradient(heights)
        vectors = np.dstack([-across, -down, np.ones_like(down)])
        return vectors / np.linalg.norm(vectors, axis=2, keepdims=True)

    result = sid.symmetrize(height.astype(np.float32), "both", size, seed=0).result()
    stored = np.rint((normals(height) + 1) * 127.5).astype(np.uint8)
    turned, moved = (result.apply(stored, kind).pixels / 127.5 - 1 for kind in ("normal", None))
    expected = normals(result.pixels[..., 0])
    assert gap(turned, expected) < 0.05 < gap(moved, expected) / 3
    assert np.abs(np.linalg.norm(turned, axis=2) - 1).max() < 0.01
    with pytest.raises(sid.InputError, match="kind is 'bump'"):
        result.apply(stored, "bump")


@pytest.mark.parametrize("noise", [0, 4])
def test_bricks_that_show_only_in_a_map_line_up(noise):
    height = bricks((330, 320), 31)[0][..., 2]
    paint = np.random.default_rng(0).normal(128, noise, (320, 330, 3)).astype(np.uint8)

    def has_even_courses(maps):
        mapped = sid.tile(paint, maps=maps, seed=0).result().apply(height).pixels[..., 0]
        is_bed = (mapped > 115).mean(axis=1) > 0.9
        starts = np.flatnonzero(is_bed & ~np.roll(is_bed, 1))
        return len(starts) >= 10 and np.ptp(np.diff(starts, append=starts[0] + 320)) <= 3

    assert has_even_courses([height]) and not has_even_courses(None)


@pytest.mark.parametrize("task", ["generate", "tile", "symmetrize", "retarget", "extend"])
@pytest.mark.parametrize("name", ["hills.jpg", "gravel.png"])
def test_pixel_art_keeps_its_colours(task, name):
    source = np.array(Image.fromarray(photo(name, (96, 64))).quantize(6).convert("RGB"))
    result = getattr(sid, task)(source, size=(150, 90), seed=0).result()
    pixels = result.redo(disc((150, 90), (20, 20), 12), 0).result().pixels
    assert set(map(tuple, pixels.reshape(-1, 3))) <= set(map(tuple, source.reshape(-1, 3)))


@given(count=st.integers(1, 40), channels=st.integers(1, 4))
def test_a_palette_is_at_most_32_colours(count, channels):
    pixels = np.zeros((20, 20, channels), np.uint16)
    pixels[..., -1] = np.random.default_rng(0).permutation(400).reshape(20, 20) % count * 256
    assert has_palette(Picture(pixels)) == (count <= 32)


def test_a_few_very_bright_pixels_do_not_spoil_the_match():
    wall = bricks((330, 320), 29)[0].astype(np.float32) / 255
    wall[np.random.default_rng(0).random((320, 330)) < 2e-4] = 20_000
    pixels = sid.generate(wall, (500, 400), seed=0).result().pixels
    assert whole_lines(pixels[..., 2] > 0.45) >= 13
    assert pixels.max() > 15_000 and np.median(pixels) == pytest.approx(np.median(wall), rel=0.1)


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
@pytest.mark.parametrize("names", ["Y", "RGB", "RGBA"])
def test_openexr_goes_in_and_out_at_its_own_depth(dtype, names, tmp_path):
    planes = np.random.default_rng(0).uniform(-2, 50, (len(names), 40, 60)).astype(dtype)
    OpenEXR.File({}, dict(zip(names, planes, strict=True))).write(str(tmp_path / "in.exr"))
    assert np.array_equal(read_picture(tmp_path / "in.exr").pixels, np.moveaxis(planes, 0, 2))
    result = sid.tile(tmp_path / "in.exr", seed=0).result()
    assert result.save(tmp_path / "out.exr") == ()
    written = OpenEXR.File(str(tmp_path / "out.exr"), separate_channels=True).channels()
    for channel, name in enumerate(names):
        assert written[name].pixels.dtype == dtype
        assert np.array_equal(written[name].pixels, result.pixels[..., channel].astype(dtype))


@pytest.mark.parametrize("rle", [False, True])
@pytest.mark.parametrize("mode", ["L", "RGB", "RGBA"])
def test_tga_goes_in_and_out(mode, rle, tmp_path):
    pixels = np.random.default_rng(0).integers(0, 256, (40, 60, len(mode)), np.uint8)
    Image.fromarray(pixels.squeeze()).save(tmp_path / "in.tga", rle=rle)
    assert np.array_equal(read_picture(tmp_path / "in.tga").pixels, pixels)
    result = sid.tile(tmp_path / "in.tga", seed=0).result()
    result.save(tmp_path / "out.tga")
    assert np.array_equal(np.atleast_3d(Image.open(tmp_path / "out.tga")), result.pixels)


@pytest.mark.parametrize("name", ["cut.exr", "cut.tga"])
def test_a_cut_off_file_is_named(name, tmp_path):
    sid.tile(GRAVEL, seed=0).result().save(tmp_path / name)
    data = (tmp_path / name).read_bytes()
    for length in (20, 400, len(data) // 2):
        (tmp_path / name).write_bytes(data[:length])
        with pytest.raises(sid.InputError, match=name):
            read_picture(tmp_path / name)


@settings(max_examples=15)
@given(bends=st.tuples(*[st.floats(-0.1, 0.1)] * 4))
def test_a_warp_matches_scipy(bends):
    noise = np.random.default_rng(0).random((70, 90))
    image, sides = ndimage.gaussian_filter(noise, 2).astype(np.float32), np.array([70, 90])
    steps = np.eye(2) + np.reshape(bends, (2, 2))
    warped = Homography.shear(steps, (90, 70)).apply(Picture(image[..., None])).pixels[..., 0]
    matrix = steps * sides[:, None] / sides
    corner = (sides - 1 - matrix @ (np.array(warped.shape) - 1)) / 2
    expected = ndimage.affine_transform(image, matrix, corner, warped.shape, mode="nearest")
    assert np.abs(warped - expected).max() < 0.06 * image.std()


@given(seed=st.integers(0, 99), shape=st.tuples(st.integers(1, 9), st.integers(1, 9)))
def test_the_cheapest_cut_is_a_shortest_path(seed, shape):
    strip = np.random.default_rng(seed).random(shape, np.float32) ** 4 + np.float32(1e-3)
    graph = np.zeros((strip.size, strip.size))
    for (i, j), (v, u) in product(np.ndindex(shape), repeat=2):
        if v - i in (0, 1) and abs(u - j) <= 1:
            graph[i * shape[1] + j, v * shape[1] + u] = strip[v, u] * np.hypot(v - i, u - j)
    lengths = csgraph.dijkstra(graph)[: shape[1], -shape[1] :] + strip[0][:, None]
    runs = np.empty((shape[0], 2), np.int64)
    assert minimum_error_cut(strip, runs) == pytest.approx(lengths.min(), rel=1e-4)
    passed = sum(row[min(run) : max(run) + 1].sum() for row, run in zip(strip, runs, strict=True))
    assert passed <= lengths.min() + 1e-5 and np.abs(runs[1:, 0] - runs[:-1, 1]).max(initial=0) <= 1


@settings(max_examples=40)
@given(
    task=st.sampled_from(["generate", "tile", "retarget", "symmetrize"]),
    sides=st.tuples(st.integers(48, 150), st.integers(48, 150)),
    size=st.tuples(st.integers(4, 200), st.integers(4, 200)),
    course=st.integers(5, 30),
    variation=st.sampled_from([0, 0.5, 1]),
    zoom=st.sampled_from([0.5, 1, 2]),
    seed=st.integers(0, 99),
)
def test_any_wall_at_any_size_can_be_redone_and_applied(
    task, sides, size, course, variation, zoom, seed
):
    wall = bricks((sides[0] & ~1, sides[1] & ~1), course, angle=seed % 3 * 40)[0]
    first = getattr(sid, task)(wall, size=size, variation=variation, seed=seed).result()
    spot = disc(size, (seed % size[0], 0), min(size) / 4)
    result = first.redo(spot, seed).result()
    assert result.pixels.shape == (*size[::-1], 3)
    assert (result.source_map >= 0).all() and (result.source_map[..., 1:] < wall.shape[:2]).all()
    other = ndimage.zoom(wall, (zoom, zoom, 1), order=0)
    assert result.apply(other).pixels.shape[:2] == pytest.approx(
        np.multiply(size[::-1], zoom), abs=0.5
    )


def test_redoing_a_stroke_along_a_joint_keeps_the_joint():
    rows, columns = np.mgrid[:400, :400]
    source = photo("stream.jpg", (400, 400)) // 3 + 80  # so that no two bricks match closely
    source[(rows % 30 < 2) | ((columns + rows // 30 * 30) % 60 < 2)] = 55
    first = sid.generate(source, seed=0).result()
    joint = 150 + first.pixels[150:250].mean(axis=(1, 2)).argmin()
    stroke = (abs(rows - joint - (columns - 200) / 10) < 10) & (abs(columns - 200) < 50)
    pixels = first.redo(stroke, 0).result().pixels
    assert (pixels[joint - 2 : joint + 3, 150:250].mean(axis=2).min(axis=0) < 70).mean() > 0.95
