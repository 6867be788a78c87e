"""The mesh, and what it is solved from."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw
from scipy import optimize

from sid.engines.reshape.deformation import minimise, solve_stretch
from sid.engines.reshape.importance import Profile
from sid.engines.reshape.parameters import ReshapeParameters
from sid.features.lines import find_segments
from sid.imaging.canvas import Canvas
from sid.imaging.mesh import Mesh, Stretch
from sid.imaging.picture import Picture

NO_SPANS, NO_WEIGHTS = np.zeros((0, 2)), np.zeros(0)


@pytest.mark.parametrize("seed", range(6))
def test_the_quadratic_programme_agrees_with_scipys(seed):
    random = np.random.default_rng(seed)
    root, slopes = random.normal(size=(12, 12)), random.uniform(0, 30, 12)
    matrix, weights = root @ root.T + np.eye(12), random.uniform(0.2, 1, 12)
    expected = optimize.minimize(
        lambda x: x @ matrix @ x + slopes @ x,
        np.full(12, 0.5),
        bounds=[(0, 0.8)] * 12,
        constraints={"type": "eq", "fun": lambda x: np.average(x, weights=weights) - 0.5},
        tol=1e-10,
    )
    assert minimise(matrix, slopes, weights, 0.5, 0.8) == pytest.approx(expected.x, abs=2e-3)


@settings(max_examples=60)
@given(side=st.integers(8, 400), factor=st.floats(0.2, 4), seed=st.integers(0, 999))
def test_a_stretch_keeps_order_fills_its_length_and_moves_what_is_held_whole(side, factor, seed):
    random = np.random.default_rng(seed)
    length = max(4, round(side * factor))
    start = random.integers(side - 1)
    stop = min(side - 1, start + 1 + random.integers(length // 2))
    protected = (start <= np.arange(side)) & (np.arange(side) < stop)
    profile = Profile(random.exponential(3, 40), NO_SPANS, NO_WEIGHTS, NO_SPANS, NO_WEIGHTS)
    first = random.integers(start + 1)
    kept = slice(min(first, max(side - length, 0)), side)
    places = solve_stretch(profile, protected, kept, length, ReshapeParameters(), random).places
    assert (np.diff(places) >= 0).all() and places[0] <= 0 and places[-1] >= length
    held = places[start : stop + 1]
    assert np.array_equal(held, round(held[0]) + np.arange(len(held)))
    assert held[0] >= 0 and held[-1] <= length


def test_a_slanted_line_is_stretched_evenly_along_itself():
    stiffness = np.repeat([0.2, 6, 0.2, 0.2], 10)

    def unevenness(lines, weights):
        profile = Profile(stiffness, NO_SPANS, NO_WEIGHTS, lines, weights)
        held, random = np.zeros(400, bool), np.random.default_rng(0)
        stretch = solve_stretch(profile, held, slice(0, 400), 600, ReshapeParameters(), random)
        return np.ptp(np.diff(stretch.places)[40:240])

    assert unevenness(NO_SPANS, NO_WEIGHTS) > 0.4
    assert unevenness(np.array([[0.1, 0.6]]), np.array([0.2])) < 0.05


def test_a_mesh_samples_a_ramp_where_its_places_say():
    places = np.concatenate([np.arange(20.0), 20 + 2 * np.arange(21.0)])
    mesh = Mesh(Stretch(np.arange(5.0), 4), Stretch(places, 60))
    ramp = np.tile(np.arange(40, dtype=np.float32) + 0.5, (4, 1))[..., None]
    out = mesh.apply(ramp, Canvas.whole((60, 4)))[0, :, 0]
    assert np.array_equal(out[:20], ramp[0, :20, 0])
    assert out[20:54] == pytest.approx(20 + (np.arange(34) + 0.5) / 2, abs=0.05)


def test_a_line_is_found_and_a_disc_is_none():
    image = Image.new("L", (800, 600), 60)
    ImageDraw.Draw(image).line((100, 480, 600, 120), 220, 12)
    ImageDraw.Draw(image).ellipse((620, 420, 700, 500), 220)
    ends = find_segments(Picture(np.array(image.reduce(4))[..., None])).ends
    assert len(ends)
    for each in ends:
        assert each[each[:, 0].argsort()].ravel() == pytest.approx(
            (0.2, 0.75, 0.8, 0.125), abs=0.04
        )
