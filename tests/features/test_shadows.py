import numpy as np
import pytest
from support import disc

from sid.features.shadows import shadow_of
from sid.imaging.picture import Picture
from sid.selection.masks import without_islands

ROWS, COLUMNS = np.mgrid[:200, :300]
POST = (np.abs(COLUMNS - 120) < 12) & (ROWS > 40) & (ROWS < 120)


def lawn(light, seed=0):
    grass = np.random.default_rng(seed).normal((110, 150, 80), 8, (200, 300, 3))
    return np.where(POST[..., None], (200, 40, 40), grass * light[..., None])


def found_in(pixels, zoom=1):
    pixels, post = (each.repeat(zoom, 0).repeat(zoom, 1) for each in (np.uint8(pixels), POST))
    return shadow_of(Picture(pixels), post)[::zoom, ::zoom]


@pytest.mark.parametrize("zoom", [1, 5])
@pytest.mark.parametrize("side", [-1, 1])
def test_the_shadow_at_a_things_foot_is_taken_and_no_other(side, zoom):
    along = side * (COLUMNS - 120)
    own = (along > 0) & (along < 80) & (np.abs(ROWS - 116 - 0.3 * along) < 7) & ~POST
    other = disc((300, 200), (250, 175), 16)
    found = found_in(lawn(1 - 0.55 * (own | other)), zoom)
    assert found[own].mean() > 0.97 and found.sum() < 2 * own.sum()
    assert not found[other | POST].any()


def test_a_thing_with_no_shadow_is_offered_none():
    assert not found_in(lawn(np.ones(POST.shape))).any()


def test_a_reflection_is_taken_though_it_is_no_darker():
    mirrored = np.roll(POST[::-1], 40, axis=0)
    water = lawn(np.ones(POST.shape))
    water[mirrored] += 0.5 * ((200, 40, 40) - water[mirrored])
    found = found_in(water)
    assert found[mirrored].mean() > 0.95 and found.sum() < 1.6 * mirrored.sum()


def test_a_selection_takes_in_a_small_island_and_no_large_one():
    whole, small, large = (
        disc((300, 200), *each) for each in (((150, 100), 90), ((90, 100), 5), ((170, 100), 40))
    )
    assert np.array_equal(without_islands(whole & ~small & ~large), whole & ~large)
