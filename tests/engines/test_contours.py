"""Contours that are found, and lines that are drawn, carry on through a hole."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage
from support import disc, photo
from test_perspective import SIZE as WALL_SIZE
from test_perspective import facade

import sid

SIZE, RED = (240, 170), (230, 30, 20)
GROUNDS = {"gravel": photo("gravel.png", SIZE), "plain": np.full((170, 240, 3), 200, np.uint8)}
HOLE = np.pad(np.ones((100, 100), bool), ((35, 35), (80, 60)))
LINES = {
    "bent": [(0, 55), (105, 55), (155, 120), (240, 120)],
    "cornered": [(0, 60), (140, 60), (140, 170)],
    "ending": [(0, 80), (140, 95)],
}


def with_line(ground, points, width=5):
    image = Image.fromarray(ground)
    ImageDraw.Draw(image).line(points, RED, width, "curve")
    return np.array(image)


def is_red(pixels):
    return pixels[..., 0].astype(int) - pixels[..., 1] > 120


def follows(pixels, truth, slack=2):
    """Whether the red of each lies within `slack` pixels of the other's."""
    made, real = is_red(pixels), is_red(truth)
    strays = (
        a & ~ndimage.binary_dilation(b, iterations=slack) for a, b in ((made, real), (real, made))
    )
    return all(each.sum() < 0.03 * real.sum() for each in strays)


def curve(slope, bend):
    xs = np.linspace(0, SIZE[0], 40)
    return list(zip(xs, 80 + slope * (xs - 130) + bend * (xs - 130) ** 2, strict=True))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("slope", "bend"), [(0.27, 0), (-0.45, 0), (0.1, 0.002)])
def test_a_rail_that_enters_a_hole_and_leaves_it_is_joined(slope, bend, seed):
    truth = with_line(GROUNDS["gravel"], curve(slope, bend), 3)
    assert follows(sid.remove(truth * ~HOLE[..., None], HOLE, seed=seed).result().pixels, truth)


@pytest.mark.parametrize("ground", GROUNDS)
@pytest.mark.parametrize("line", LINES)
def test_a_drawn_line_is_followed_where_the_picture_cannot_tell(ground, line):
    truth = with_line(GROUNDS[ground], LINES[line])
    result = sid.remove(truth * ~HOLE[..., None], HOLE, lines=[LINES[line]], seed=0).result()
    assert follows(result.pixels, truth, 3)
    assert np.array_equal(result.pixels[~HOLE], truth[~HOLE])
    _, ys, xs = result.source_map[HOLE].T
    assert not HOLE[ys, xs].any()


@pytest.mark.parametrize("ground", GROUNDS)
def test_a_border_follows_a_line_round_a_bend_and_not_straight_on(ground):
    line = [(0, 55), (165, 70), (240, 140)]
    truth = with_line(GROUNDS[ground], line)
    result = sid.extend(truth[:, :140], SIZE, "left", lines=[line], seed=0).result()
    assert follows(result.pixels, truth, 3)
    assert follows(result.apply(truth[:, :140]).pixels, truth, 3)


@pytest.mark.parametrize("options", [{"preset": "paper"}, {"wrap": "both"}, {"method": "ann"}])
def test_a_line_holds_under_other_settings(options):
    truth = with_line(GROUNDS["gravel"], LINES["ending"])
    run = sid.remove(truth * ~HOLE[..., None], HOLE, lines=[LINES["ending"]], seed=0, **options)
    assert follows(run.result().pixels, truth, 4)


def test_perspective_holds_beside_a_line():
    wall, hole, line = facade(0.5), disc(WALL_SIZE, (190, 150), 55), [(60, 150), (320, 150)]
    pixels = sid.remove(wall * ~hole[..., None], hole, lines=[line], seed=0).result().pixels
    assert (np.abs(pixels[..., 0].astype(int) - wall[..., 0]) > 90)[hole].mean() < 0.04


@pytest.mark.parametrize("task", ["remove", "extend"])
@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ([(150, 60), (170, 90)], "touches no known pixel"),
        ([(5, 10), (70, 20)], "touches no hole"),
        ([(500, 10), (600, 20)], "lies outside the picture of 240x170"),
    ],
)
def test_a_line_that_cannot_be_followed_is_named(task, line, fault):
    ground = GROUNDS["gravel"]
    arguments = (ground, HOLE) if task == "remove" else (ground[:, :100], SIZE, "left")
    with pytest.raises(sid.InputError, match=f"line 2 of lines, .* {fault}"):
        getattr(sid, task)(*arguments, lines=[LINES["bent"], line])
