"""Wallpaper groups and rosettes, against isometries that are written out here."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from support import bricks, disc, dots, gap, photo, steps

import sid
from sid.io.read import read_picture

pytestmark = pytest.mark.usefixtures("one_dictionary")

GRAVEL = photo("gravel.png", (128, 128))
SOURCES = {
    "texture": GRAVEL,
    "painting": photo("references/kandinsky-composition-vii.webp", (150, 100)),
    "print": dots(),
}


def slid(pixels, down, across):
    return np.roll(pixels, (int(down * len(pixels)), int(across * pixels.shape[1])), (0, 1))


def turned(pixels, degrees):
    """Softened, since no interpolation turns a hard edge exactly."""
    soft = ndimage.gaussian_filter(pixels.mean(axis=2), 1, mode="wrap")
    return ndimage.rotate(soft, degrees, reshape=False, mode="grid-wrap") if degrees else soft


# About the middle of an upright picture, whose shortest hexagonal translation is then level.
EXACT = {
    "centring": lambda p: slid(p, 0.5, 0.5),
    "mirror": np.fliplr,
    "level mirror": np.flipud,
    "glide down": lambda p: slid(np.fliplr(p), 0.5, 0),
    "side mirror": lambda p: slid(np.fliplr(p), 0, 0.5),
    "diagonal glide": lambda p: slid(np.fliplr(p), 0.5, 0.5),
    "half turn": lambda p: np.rot90(p, 2),
    "quarter turn": np.rot90,
}
CENTRED_MIRROR = {"centring", "mirror", "diagonal glide"}
GROUPS = {
    "p1": set(),
    "half-drop": {"centring"},
    "brick": {"centring"},
    "p2": {"half turn"},
    "pm": {"mirror"},
    "pg": {"glide down"},
    "cm": CENTRED_MIRROR,
    "pmm": {"half turn", "mirror", "level mirror"},
    "pmg": {"half turn", "side mirror"},
    "pgg": {"half turn", "diagonal glide"},
    "cmm": CENTRED_MIRROR | {"half turn", "level mirror"},
    "p4": {"half turn", "quarter turn"},
    "p4m": {"half turn", "quarter turn", "mirror", "level mirror"},
    "p4g": {"half turn", "quarter turn", "diagonal glide"},
    "p3": {"centring", "third turn"},
    "p3m1": CENTRED_MIRROR | {"third turn"},
    "p31m": {"centring", "third turn", "level mirror"},
    "p6": {"centring", "third turn", "half turn"},
    "p6m": CENTRED_MIRROR | {"third turn", "half turn", "level mirror"},
}
HEXAGONAL = [name for name, held in GROUPS.items() if "third turn" in held]


def isometries_of(pixels):
    """Those that hold: to the last level of a pixel, or nearly if they leave the grid."""
    if pixels.shape[1] > 1.5 * len(pixels):
        pixels = np.rot90(pixels)
    still = turned(pixels, 0)
    near, far = (gap(turned(pixels, each), still) for each in (120, 100))
    is_hexagonal = near < 0.1 * far
    images = {name: isometry(pixels) for name, isometry in EXACT.items()}
    return {
        name
        for name, image in images.items()
        if image.shape == pixels.shape and np.abs(image - pixels.astype(int)).max() <= is_hexagonal
    } | ({"third turn"} if is_hexagonal else set())


@cache
def tile_of(kind, name):
    size = (194, 336) if name in HEXAGONAL else (240, 240) if "4" in name else (264, 220)
    return sid.tile(SOURCES[kind], size=size, symmetry=name, seed=0).result()


@pytest.mark.parametrize("kind", SOURCES)
@pytest.mark.parametrize("name", GROUPS)
def test_a_tile_has_its_groups_isometries_and_no_others(name, kind):
    assert isometries_of(tile_of(kind, name).pixels) == GROUPS[name]


@pytest.mark.parametrize("name", GROUPS)
def test_a_tile_is_as_sharp_as_its_source_and_has_no_join(name):
    def detail(pixels):
        return np.abs(ndimage.laplace(pixels.mean(axis=2), mode="wrap")).mean()

    def worst_step(pixels):
        """Along any few pixels of a line, which no grain keeps up and a join does."""
        jumps = np.hypot(*np.gradient(pixels.mean(axis=2)))
        return ndimage.uniform_filter(jumps, 3).max()

    assert detail(tile_of("texture", name).pixels) > 0.85 * detail(GRAVEL)
    soft = ndimage.gaussian_filter(GRAVEL, (2, 2, 0))
    pixels = sid.tile(soft, symmetry=name, seed=0).result().pixels
    assert worst_step(np.tile(pixels, (2, 2, 1))) < 1.25 * worst_step(soft)


@pytest.mark.parametrize("name", GROUPS)
def test_redo_mends_every_copy_and_nothing_else(name):
    first = tile_of("texture", name)
    spot = disc(first.size, (70, 45), 9)
    mended = first.redo(spot, 1).result().pixels
    is_changed = (mended != first.pixels).any(axis=2)
    assert isometries_of(mended) == GROUPS[name]
    assert is_changed[spot].mean() > 0.8 and is_changed.mean() < 0.25


@pytest.mark.parametrize("name", ["half-drop", "brick", "pgg", "p4g", "p3m1", "p31m"])
@pytest.mark.parametrize("size", [(150, 100), (100, 150)])
def test_with_no_size_one_is_chosen_that_suits(name, size):
    pixels = sid.tile(photo("gravel.png", size), symmetry=name, seed=0).result().pixels
    doubled = {"half-drop": (size[1], 2 * size[0]), "brick": (2 * size[1], size[0])}
    assert pixels.shape[:2] == doubled.get(name, pixels.shape[:2])
    assert isometries_of(pixels) == GROUPS[name]


@pytest.mark.parametrize(
    ("name", "size", "message"),
    [
        ("p4", (200, 180), "a square.*190x190"),
        ("pg", (201, 181), "even height.*201x18[02]"),
        ("half-drop", (201, 180), "even width and height.*20[02]x180"),
        ("p6", (300, 180), "1.732.*304x176"),
    ],
)
def test_a_size_that_a_group_cannot_have_is_refused_with_the_nearest(name, size, message):
    with pytest.raises(sid.InputError, match=message):
        sid.tile(GRAVEL, size=size, symmetry=name)


@pytest.mark.parametrize(
    ("task", "options", "message"),
    [
        ("tile", {"symmetry": "p5"}, "symmetry is 'p5'"),
        ("tile", {"symmetry": "p2", "axis": "x"}, "axis must be both"),
        ("symmetrize", {"folds": 1}, "folds is 1"),
        ("symmetrize", {"mirrored": True}, "needs folds"),
        ("symmetrize", {"folds": 3, "axis": "both"}, "only one"),
    ],
)
def test_settings_that_clash_are_named(task, options, message):
    with pytest.raises(sid.InputError, match=message):
        getattr(sid, task)(GRAVEL, **options)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("folds", [2, 3, 5, 8])
@pytest.mark.parametrize("kind", ["painting", "print"])
def test_a_rosette_turns_into_itself(kind, folds, mirrored):
    made = sid.symmetrize(SOURCES[kind], size=(301, 260), folds=folds, mirrored=mirrored, seed=0)
    pixels, inside = made.result().pixels, disc((301, 260), (150, 130), 125)
    still, once, half = (turned(pixels, n * 360 / folds)[inside] for n in (0, 1, 0.5))
    assert gap(once, still) < 0.1 * gap(half, still)
    assert (gap(np.fliplr(pixels), pixels) < 0.01) == mirrored


def test_a_mirror_at_a_smaller_size_shows_the_scene():
    source = photo("hills.jpg", (800, 500))

    def rows_shown(**options):
        made = sid.symmetrize(source, size=(320, 200), seed=0, **options).result()
        return np.median(np.diff(made.source_map[..., 1], axis=0)) * 200

    assert rows_shown() >= 400 and rows_shown(zoom=1) == 200


@pytest.mark.parametrize("is_y_up", [False, True])
@pytest.mark.parametrize(("name", "zoom"), [("pg", 1), ("p4g", 2), ("p3", 1), ("p6m", 2)])
def test_normals_turn_with_the_picture(name, zoom, is_y_up):
    height = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(160, 160)), 3) * 40

    def normals(heights):
        down, across = np.gradient(ndimage.zoom(heights, zoom, grid_mode=True, mode="reflect"))
        vectors = np.dstack([-across, down if is_y_up else -down, np.ones_like(down) / zoom])
        return vectors / np.linalg.norm(vectors, axis=2, keepdims=True)

    result = sid.tile(height.astype(np.float32), symmetry=name, seed=0).result()
    stored = np.rint((normals(height) + 1) * 127.5).astype(np.uint8)
    rotated, moved = (result.apply(stored, kind).pixels / 127.5 - 1 for kind in ("normal", None))
    expected = normals(result.pixels[..., 0])
    assert gap(rotated, expected) < gap(moved, expected) / 2


@pytest.mark.parametrize("name", ["brick", "p4", "p6"])
def test_a_map_follows_and_has_the_symmetry(name):
    result = tile_of("texture", name)
    assert gap(255 - result.apply(255 - GRAVEL).pixels, result.pixels) < 1
    finer = result.apply(GRAVEL.repeat(2, 0).repeat(2, 1)).pixels
    assert isometries_of(finer) == GROUPS[name]


@pytest.mark.parametrize("kind", ["texture", "painting"])
def test_each_seed_gives_another_pattern(kind):
    tiles = [sid.tile(SOURCES[kind], symmetry="p4", seed=n).result().pixels for n in range(6)]
    assert min(gap(a, b) for a, b in combinations(tiles, 2)) > 10


@pytest.mark.parametrize("name", ["p2", "pgg"])
def test_courses_run_on_through_a_turn(name):
    wall = bricks((330, 320), 29)[0]
    for seed in range(2):
        pixels = sid.tile(wall, symmetry=name, seed=seed).result().pixels
        is_bed = (pixels[..., 2] > 115).mean(axis=1) > 0.85
        assert (is_bed & ~np.roll(is_bed, 1)).sum() >= len(pixels) // 29 - 1


@pytest.mark.parametrize("name", ["p1", "p4g", "p6"])
def test_an_enlarged_tile_is_still_one(name, tmp_path):
    tile_of("texture", name).save(tmp_path / "tile.png")
    larger = sid.enlarge(tmp_path / "tile.png", 2).result()
    assert isometries_of(larger.pixels) == GROUPS[name]
    larger.save(tmp_path / "larger.png")
    assert read_picture(tmp_path / "larger.png").symmetry.repeats == (True, True)


def test_a_tile_that_does_not_say_so_is_enlarged_without_a_seam():
    pixels = sid.tile(GRAVEL, seed=0).result().pixels

    def seams(**options):
        larger = sid.enlarge(pixels, 3, **options).result().pixels
        return [steps(larger, n)[0] / steps(larger, n)[3::3].mean() for n in (0, 1)]

    assert max(seams()) < 1.2 < min(seams(wrap="none"))


def test_a_tile_that_was_painted_over_is_not_made_symmetric_again(tmp_path):
    tile_of("texture", "p4").save(tmp_path / "tile.png")
    picture, paint = read_picture(tmp_path / "tile.png"), disc((240, 240), (60, 60), 55)
    edited = replace(picture, pixels=picture.pixels * ~paint[..., None])
    assert gap(sid.enlarge(edited, 2).result().pixels[::2, ::2], edited.pixels) < 10


sides, own_sides = st.integers(4, 90), st.sampled_from([12, 25, 64, 99])


@settings(max_examples=40)
@given(
    name=st.sampled_from([*GROUPS, 2, 5, 6]),
    kind=st.sampled_from(list(SOURCES)),
    own=st.tuples(own_sides, own_sides),
    size=st.none() | st.tuples(sides, sides),
    channels=st.integers(1, 5),
    scale=st.sampled_from([np.uint8(1), np.uint16(257), np.float32(0.02)]),
    more=st.sampled_from(
        [{}, {}, {"preset": "paper", "steps": 2}, {"variation": 0}, {"variation": 1}, "avoid"]
    ),
)
def test_any_picture_in_any_symmetry_can_be_redone_and_applied(
    name, kind, own, size, channels, scale, more
):
    source = SOURCES[kind][: own[1], : own[0], [0, 1, 2, 0, 1][:channels]] * scale
    avoid = disc(own, (0, 0), min(own) / 5) & (more == "avoid")
    options = {"seed": 0} | ({"avoid": avoid} if more == "avoid" else more)
    task = sid.tile if name in GROUPS else sid.symmetrize
    options |= {"symmetry": name} if name in GROUPS else {"folds": name, "mirrored": name > 4}
    try:
        run = task(source, size=size, **options)
    except sid.InputError as error:
        run = task(source, size=str(error).split("can have is ")[1], **options)
    result = run.result().redo(disc(run.size, (1, 1), min(run.size) / 6), 0).result()
    assert (result.pixels.shape, result.pixels.dtype) == ((*run.size[::-1], channels), source.dtype)
    assert np.isfinite(result.pixels).all()
    assert not avoid[result.source_map[..., 1], result.source_map[..., 2]].any()
    assert result.apply(source).pixels.shape == result.pixels.shape
    for isometry in GROUPS.get(name, ()) if name not in HEXAGONAL else ():
        assert np.array_equal(EXACT[isometry](result.pixels), result.pixels)
