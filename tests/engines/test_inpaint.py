"""Removing, moving and redoing, and keeping patches off what is avoided."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage
from support import ASSETS, bricks, disc, gap, photo, prefers, steps

import sid
from sid.denoisers import patchmatch
from sid.engines.inpaint.correlation import MaskedCorrelation, best_offsets
from sid.engines.inpaint.offsets import DominantOffsets
from sid.features import morphology
from sid.features.roughness import roughness
from sid.runs.recipe import Recipe

SIZE = (240, 180)
HOLE = disc(SIZE, (120, 90), 24)


def removed(source, mask=None, seed=0, **options):
    return sid.remove(source, mask, seed=seed, **options).result().pixels


def grainy(name="hills.jpg", size=SIZE):
    noise = np.random.default_rng(0).normal(0, 6, (*size[::-1], 3))
    return (photo(name, size) + noise).clip(0, 255).astype(np.uint8)


def redness(pixels):
    return (pixels[..., 0].astype(int) - pixels[..., 1:3].max(axis=-1)).max()


def test_many_specks_change_nothing_else():
    source, specks = grainy(size=(600, 400)), np.zeros((400, 600), bool)
    for y, x in np.random.default_rng(0).integers((397, 597), size=(300, 2)):
        specks[y : y + 3, x : x + 3] = True
    pixels = removed(np.where(specks[..., None], np.uint8(255), source), specks)
    assert np.array_equal(pixels[~specks], source[~specks])
    assert gap(pixels[specks], source[specks]) < 12


@pytest.mark.parametrize("slope", [0, 1, 0.3])
def test_a_straight_edge_runs_on(slope):
    rows, columns = np.mgrid[:180, :240]
    source = np.where(rows - 90 > slope * (columns - 120), np.uint8(60), np.uint8(200))
    source += np.random.default_rng(0).integers(0, 20, source.shape, np.uint8)
    wrong = np.abs(removed(source, HOLE)[..., 0].astype(int) - source) > 70
    assert wrong.sum() <= (48 if slope == 0.3 else 0)  # a staircase may step a pixel early or late


@pytest.mark.parametrize(("course", "radius"), [(24, 40), (9, 60)])
def test_brick_courses_run_on(course, radius):
    wall, mortar = bricks((400, 300), course)
    hole = disc((400, 300), (190, 150), radius)
    for seed in range(3):
        is_light = removed(wall, hole, seed)[..., 2] > 130
        assert (is_light & mortar)[hole].sum() > 0.97 * mortar[hole].sum()


def test_grain_matches_and_the_mask_leaves_no_outline():
    size = (900, 600)
    sky = np.linspace(80, 200, 600)[:, None, None] + np.random.default_rng(0).normal(
        0, 5, (600, 900, 3)
    )
    source, hole = sky.astype(np.uint8), disc(size, (450, 300), 110)
    pixels = removed(source, hole).astype(float)
    change = np.abs(np.diff(pixels, axis=1)).mean(axis=2)
    assert change[hole[:, 1:]].mean() == pytest.approx(change[~hole[:, 1:]].mean(), rel=0.15)
    assert np.abs(ndimage.uniform_filter(pixels - source, (15, 15, 1))).max() < 3


@pytest.mark.parametrize(
    ("name", "centre"),
    [("stream.jpg", (128, 154)), ("hills.jpg", (154, 192)), ("peaks.jpg", (256, 307))],
)
def test_a_fill_in_foliage_or_grass_is_no_smudge(name, centre):
    source, hole = photo(name, (512, 384)), disc((512, 384), centre, 55)

    def detail(pixels):
        return np.sqrt(np.square(np.diff(pixels.astype(float), axis=1))[hole[:, 1:]].mean())

    assert detail(removed(source, hole)) == pytest.approx(detail(source), rel=0.15)


@pytest.mark.parametrize("how", ["erased", "rotated"])
def test_what_is_transparent_is_filled_with_no_dark_fringe(how):
    bright = 150 + photo("gravel.png", SIZE) // 3
    source = np.dstack([bright, np.full(HOLE.shape, 255, np.uint8)])
    if how == "erased":
        source[HOLE] = 0
    else:  # each channel alone, which darkens the rim
        source = ndimage.rotate(source, 12, reshape=False, order=1, mode="grid-constant")
    pixels = removed(source)
    assert (pixels[..., 3] == 255).all() and pixels[..., :3].min() > 135
    far = ndimage.distance_transform_edt(source[..., 3] == 255) > 2
    assert np.array_equal(pixels[far], source[far])


def test_a_picture_given_as_its_own_mask_is_told_what_to_do():
    source = np.dstack([photo(size=SIZE), np.uint8(255) * ~HOLE])
    with pytest.raises(sid.InputError, match="give no mask"):
        sid.remove(source, source)
    with pytest.raises(sid.InputError, match="nothing transparent"):
        sid.remove(photo())


@pytest.mark.parametrize("unit", [0.001, 10])
def test_a_gap_in_a_height_map_continues_its_slope(unit):
    rows, columns = np.mgrid[:180, :240]
    heights = (unit * (2 * rows + 0.7 * columns + 3 * np.sin(rows / 40))).astype(np.float32)
    holed = np.where(HOLE, np.nan, heights)
    assert np.abs(removed(holed)[..., 0] - heights).max() < 3 * unit  # of 100 across the gap
    with pytest.raises(sid.InputError, match="remove can fill"):
        sid.generate(holed)


def test_grow_takes_in_what_a_tight_mask_missed():
    source = photo("gravel.png", SIZE)
    source[HOLE] = 255, 0, 0
    tight = disc(SIZE, (120, 90), 22)
    assert redness(removed(source, tight)) > 200
    assert redness(removed(source, tight, grow=3)) == 0


def test_neither_of_two_like_objects_appears_in_the_hole():
    source = photo("gravel.png", SIZE) // 4
    first, second = disc(SIZE, (50, 90), 12), disc(SIZE, (120, 90), 12)
    source[ndimage.binary_dilation(first | second, iterations=4)] = 230  # a frame on each
    source[first | second] = 255, 0, 0
    assert redness(removed(source, first)[first]) == 0  # its plain frame is rim enough
    first = disc(
        SIZE, (50, 90), 15
    )  # now the rim is the frame's outer edge, which the twin has too
    assert redness(removed(source, first)[first]) == 0


CALLS = {
    "generate": (),
    "retarget": ((330, 180),),
    "symmetrize": (),
    "tile": (),
    "keep": (HOLE,),
    "remove": (HOLE,),
    "move": (HOLE, (9, 9)),
    "harmonize": (photo("hills.jpg", SIZE) * ~HOLE[..., None],),
    "extend": ((330, 220),),
}


@pytest.mark.parametrize("task", [*CALLS, "analogy", "stylize"])
def test_no_patch_comes_from_what_is_avoided(task):
    source, avoid = photo("hills.jpg", SIZE), disc(SIZE, (190, 90), 40)
    arguments = {"analogy": (photo(), source), "stylize": (source, "x", 1, 0.5, None, prefers(0))}
    arguments = arguments.get(task) or (source, *CALLS[task])
    origins = getattr(sid, task)(*arguments, avoid=avoid, seed=0, steps=4).result().source_map
    drawn = np.ones(origins.shape[:2], bool)
    if task == "extend":
        drawn[20:200, 45:285] = False
    elif task in ("remove", "move", "harmonize"):
        drawn = HOLE
    assert not avoid[origins[..., 1], origins[..., 2]][drawn].any()


def test_avoid_is_checked():
    with pytest.raises(sid.InputError, match="single source"):
        sid.generate([photo(size=SIZE)] * 2, avoid=HOLE)
    with pytest.raises(sid.InputError, match="avoid leaves too little"):
        sid.tile(photo(size=SIZE), avoid=np.indices(HOLE.shape).sum(axis=0) % 2)


def test_work_follows_the_hole_and_not_the_picture(monkeypatch):
    cells, search = [], patchmatch._search_rows
    monkeypatch.setattr(
        patchmatch, "_search_rows", lambda *a: cells.append(a[-2].size) or search(*a)
    )
    source, mask = np.tile(grainy(size=(504, 378)), (16, 16, 1)), np.zeros((6048, 8064), bool)
    mask[100:112, 200:212] = mask[5000:5012, 7000:7012] = True
    run = sid.remove(source, mask, seed=0)
    assert next(iter(run)).view("blended", 80).shape == (60, 80, 3)
    changed = run.result().pixels[..., 0] != source[..., 0]
    assert changed[mask].mean() > 0.8 and changed.sum() == changed[mask].sum()
    assert max(cells) < 5000


def test_frames_of_a_removal_show_the_whole_picture():
    source = photo("hills.jpg", SIZE)
    source[HOLE] = 255, 0, 0
    for frame in sid.remove(source, HOLE, seed=0):
        small = np.array(
            Image.fromarray(photo("hills.jpg", SIZE)).resize(frame.pixels.shape[1::-1])
        )
        assert gap(frame.pixels, small) < 12


def test_move_carries_the_object_and_not_the_ground_around_it():
    source = (np.linspace(40, 220, 180)[:, None, None] + np.zeros((240, 3))).astype(np.uint8)
    source += np.random.default_rng(0).integers(0, 6, source.shape, np.uint8)
    ground, thing = source.copy(), disc(SIZE, (60, 50), 14)
    source[thing] = 255, 0, 0
    result = sid.move(source, disc(SIZE, (60, 50), 18), (100, 70), seed=0).result()
    there = np.roll(thing, (70, 100), (0, 1))
    assert (result.pixels[there] == (255, 0, 0)).all()
    rest = np.abs(result.pixels.astype(int) - ground).max(axis=2)[~there]
    assert rest.max() < 20  # the two grounds differ by 70
    assert np.array_equal(result.apply(thing).pixels[..., 0] > 127, there)
    with pytest.raises(sid.InputError, match="out of the picture"):
        sid.move(source, thing, (-100, 0))


STREAM = photo("stream.jpg", SIZE)
EDGE = disc(SIZE, (0, 170), 22) | disc(SIZE, (239, 170), 22)
RESULTS = {
    "generate": lambda: sid.generate([STREAM, photo("hills.jpg")], seed=0),
    "tile": lambda: sid.tile(STREAM, seed=0),
    "symmetrize": lambda: sid.symmetrize(STREAM, "both", seed=0),
    "retarget": lambda: sid.retarget(STREAM[:, :200], SIZE, seed=0),
    "extend": lambda: sid.extend(STREAM[:, :160], SIZE, seed=0),
    "remove": lambda: sid.remove(STREAM, HOLE, seed=0),
}


@pytest.mark.parametrize("mask", [HOLE, EDGE], ids=["middle", "edge"])
@pytest.mark.parametrize("name", RESULTS)
def test_redo_changes_its_region_alone_and_the_maps_follow(name, mask):
    first = RESULTS[name]().result()
    second = first.redo(mask, seed=5).result()
    sources = [picture.pixels for picture in first._composite.pictures]
    if name == "symmetrize":
        mask = mask | mask[::-1] | mask[:, ::-1] | mask[::-1, ::-1]
        assert np.array_equal(second.pixels, second.pixels[::-1, ::-1])
    assert np.array_equal(second.pixels[~mask], first.pixels[~mask])
    assert np.array_equal(second.source_map[~mask], first.source_map[~mask])
    assert (second.source_map != first.source_map).any(axis=2)[mask].mean() > 0.95
    shown = np.array([sources[n][y, x] for n, y, x in second.source_map[mask]])
    assert gap(shown, second.pixels[mask]) < 0.7 * steps(STREAM, 1).mean()
    assert gap(second.apply(sources).pixels[mask], second.pixels[mask]) < 1


@pytest.mark.parametrize("width", [60, 240])
def test_a_tile_redone_across_its_edge_stays_seamless(width):
    smooth = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(180, 240)), 4)
    source = (0.5 + smooth / 8 / smooth.std()).astype(np.float32)
    mask = np.zeros((180, 240), bool)
    mask[60:110, :width] = True
    pixels = sid.tile(source, seed=0).result().redo(np.roll(mask, -30, 1), seed=0).result().pixels
    assert steps(pixels[60:110], 1)[0] < 1.5 * np.median(steps(pixels[60:110], 1))


def test_redo_never_brings_back_what_was_removed_or_protected():
    source = photo("gravel.png", SIZE)
    source[HOLE] = 255, 0, 0
    beside = disc(SIZE, (150, 90), 30)
    gone = sid.remove(source, HOLE, seed=0).result()
    assert redness(gone.redo(beside, seed=0).result().pixels) == 0
    kept = sid.retarget(source, (240, 181), HOLE, seed=0).result()
    beside = disc((240, 181), (150, 90), 20)
    origins = kept.redo(beside, seed=0).result().source_map[beside]
    assert not HOLE[origins[:, 1], origins[:, 2]].any()


def test_a_redo_has_a_seed_and_a_recipe(tmp_path):
    first = sid.generate(STREAM, seed=3).result()
    second = first.redo(HOLE).result()
    assert np.array_equal(first.redo(HOLE, second.seed).result().pixels, second.pixels)
    second.redo(EDGE, 8).result().save(tmp_path / "out.png")
    recipe = Recipe.read(tmp_path / "out.png")
    assert (recipe.seed, [seed for seed, _ in recipe.redone]) == (3, [second.seed, 8])


def test_roughness_matches_scipy():
    values = np.random.default_rng(0).random((40, 30, 3), np.float32)
    grey = values.mean(axis=2)
    for axis in (0, 1):
        expected = ndimage.uniform_filter(np.abs(np.roll(grey, -1, axis) - grey), 3)
        assert np.allclose(roughness(values)[2:-2, 2:-2, axis], expected[2:-2, 2:-2], atol=1e-6)


def test_offset_errors_match_a_direct_sum():
    random = np.random.default_rng(0)
    image, weights = random.random((30, 40, 2), np.float32), random.random((8, 10))
    template, usable = image[11:19, 5:15], np.ones((30, 40), bool)
    errors = MaskedCorrelation.of(template, weights, image, usable).errors
    direct = (np.square(image[3:11, 20:30] - template).sum(axis=2) * weights).sum() / weights.sum()
    assert errors[3, 20] == pytest.approx(direct, rel=1e-3)
    assert best_offsets(errors, usable.shape, 1).tolist() == [[11, 5]]


@settings(max_examples=40)
@given(seed=st.integers(0, 999), count=st.integers(1, 900), pixels=st.integers(0, 9))
def test_clusters_and_widening_match_their_definitions(seed, count, pixels):
    region = np.zeros((150, 333), bool)
    region.ravel()[np.random.default_rng(seed).integers(region.size, size=count)] = True
    cover = np.zeros(region.shape, int)
    for box in morphology.clusters(region, pixels):
        cover[box] += 1
    near = ndimage.distance_transform_edt(~region) <= pixels
    assert cover.max() == 1 and cover[near].all()
    assert np.array_equal(morphology.dilate_disc(region, pixels), near)


@pytest.mark.parametrize(("name", "is_copied"), [("brick.png", True), ("brushes.jpg", False)])
def test_a_border_copies_whole_pieces_of_a_wall_and_not_of_a_chance_line(
    name, is_copied, monkeypatch
):
    found, shift_maps = [], DominantOffsets.shift_maps
    monkeypatch.setattr(
        DominantOffsets, "shift_maps", lambda rim: found.append(shift_maps(rim)) or found[-1]
    )
    source = Image.open(ASSETS / name).convert("RGB")
    height = round(360 * source.height / source.width)
    sid.extend(source.resize((360, height)), (450, height), "left", seed=0).result()
    assert any(found) == is_copied
