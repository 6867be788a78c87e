"""Subjects, horizons and novelty."""

import numpy as np
import pytest
from scipy import ndimage
from support import disc, photo

import sid
from sid.engines.scene.novelty import Novelty
from sid.features.saliency import Subject, Subjects, find_subjects, upsample_mask
from sid.imaging.picture import Picture

SIZE, HORIZON = (240, 160), 100


def seaside(seed=0):
    """A cloudy sky over rippled water of much the same colour."""
    random = np.random.default_rng(seed)
    clouds = ndimage.gaussian_filter(random.normal(0, 150, SIZE[::-1]), (4, 12))
    clouds[HORIZON:] = ndimage.gaussian_filter(random.normal(0, 60, (60, 240)), (0.6, 2)) - 45
    return (np.array([110, 150, 200]) + clouds[..., None]).clip(0, 255).astype(np.uint8)


def with_tower(left=150):
    source = seaside()
    source[30:HORIZON, left : left + 36] = 210, 40, 30
    source[34:HORIZON:12, left + 8 : left + 28] = 250, 50, 0
    return source


def red(pixels):
    return pixels[..., 0].astype(int) - pixels[..., 2] > 40


@pytest.mark.parametrize("left", [30, 150])
@pytest.mark.parametrize(
    ("task", "size"),
    [
        (sid.retarget, (120, 160)),
        (sid.retarget, (480, 160)),
        (sid.retarget, (300, 320)),
        (sid.retarget, (240, 110)),
        (sid.extend, (360, 160)),
        (sid.extend, (560, 260)),
    ],
)
def test_a_subject_stands_once_and_whole(task, size, left):
    source = with_tower(left)
    pixels = task(source, size, zoom=1, seed=0).result().pixels
    [box] = ndimage.find_objects(ndimage.label(red(pixels))[0])
    assert np.array_equal(pixels[box], source[30:HORIZON, left : left + 36])


def test_high_variation_frees_the_subject_and_protect_replaces_it():
    def areas(**options):
        runs = (sid.retarget(with_tower(), (720, 160), seed=s, **options) for s in range(3))
        return {red(run.result().pixels).sum() for run in runs}

    assert areas() == areas(variation=0.8) == {70 * 36}
    assert 70 * 36 not in areas(variation=1)
    narrow = sid.retarget(with_tower(), (60, 160), disc(SIZE, (40, 60), 28), seed=0)
    assert not red(narrow.result().pixels).any()


def test_a_subject_is_found_whole_and_none_in_open_water():
    held = upsample_mask(find_subjects(Picture(with_tower())).region(), SIZE)
    assert held[red(with_tower())].all() and held.mean() < 0.2
    for source in photo("gravel.png", SIZE), np.full((160, 240, 3), 90, np.uint8):
        assert not find_subjects(Picture(source)).found


def test_a_subject_too_wide_for_the_frame_keeps_the_part_that_stands_out():
    region, saliency = np.zeros((20, 40), bool), np.ones((20, 40))
    region[5:15, 4:36], saliency[5:15, 26:34] = True, 4
    held = Subjects(saliency, [Subject(region, 1, 1)]).region((0.3, 1))
    assert held[5:15, 26:34].all() and held.any(axis=0).sum() <= 12


@pytest.mark.parametrize(
    "run",
    [
        lambda s, seed: sid.generate(s, seed=seed),
        lambda s, seed: sid.generate(s, (400, 480), seed=seed),
        lambda s, seed: sid.retarget(s, (240, 400), seed=seed),
        lambda s, seed: sid.extend(s, (560, 160), seed=seed),
        lambda s, seed: sid.extend(s, (240, 400), "top", seed=seed),
        lambda s, seed: sid.extend(s, (300, 400), "bottom", seed=seed),
    ],
)
def test_there_is_one_level_horizon(run):
    for seed in range(2):
        is_water = run(seaside(seed), seed).result().source_map[..., 1] >= HORIZON
        rows = np.arange(len(is_water))[:, None]
        horizon = (~is_water).sum(axis=0).mean()
        assert 20 < horizon < len(is_water) - 20
        assert (is_water != (rows >= horizon))[np.abs(rows[:, 0] - horizon) > 4].mean() < 0.002


@pytest.mark.parametrize("seed", [1, 2])
def test_a_thin_sky_extended_upwards_gets_no_second_horizon(seed):
    source = seaside(seed)[HORIZON - 20 :]
    rows = sid.extend(source, (240, 400), "bottom", seed=seed).result().source_map[..., 1]
    assert rows[: -len(source)].max() < 20


def test_nothing_floats_in_a_far_larger_scene_and_a_notice_calls_it_a_collage():
    result = sid.generate(with_tower(), (1100, 800), seed=0).result()
    horizon = (result.source_map[..., 1] < HORIZON).sum(axis=0).mean()
    rows = np.flatnonzero(red(result.pixels).any(axis=1))
    assert horizon - 90 < rows.min() and rows.max() < horizon + 12
    assert "collage" in result.notices[0]
    assert not sid.generate(photo("gravel.png"), (800, 600)).notices


def test_a_generated_scene_is_not_the_source_slid_sideways():
    source = photo("peaks.jpg").astype(np.float32)
    assert Novelty(source)(np.roll(source, (5, 37), (0, 1))) < 0.01
    for seed in range(4):
        assert Novelty(source)(sid.generate(photo(), seed=seed).result().pixels.astype(float)) > 0.3
