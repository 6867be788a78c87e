"""Holes whose rim asks for nothing but itself."""

import io

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage
from support import disc, photo

import sid

ROWS, COLUMNS = np.mgrid[:400, :600]
VIGNETTE = 228 - 80 * (((COLUMNS - 300) / 300) ** 2 + ((ROWS - 200) / 250) ** 2)
MIDDLE = disc((600, 400), (300, 200), 150)


def bubble(colour="white", shape="ellipse"):
    image, mask = Image.fromarray(photo("stream.jpg", (480, 320))), Image.new("1", (480, 320))
    getattr(ImageDraw.Draw(image), shape)((130, 90, 350, 230), colour, "black", 3)
    ImageDraw.Draw(image).text((200, 150), "Not a boat!", "black")
    getattr(ImageDraw.Draw(mask), shape)((139, 96, 341, 224), 1)
    return np.array(image), np.array(mask)


@pytest.mark.parametrize("colour", [(255, 255, 255), (30, 90, 200)])
@pytest.mark.parametrize("shape", ["ellipse", "rectangle"])
def test_a_bubble_or_a_sign_is_filled_with_its_own_colour(colour, shape):
    source, mask = bubble(colour, shape)
    result = sid.remove(source, mask, seed=0).result()
    assert np.array_equal(result.pixels, np.where(mask[..., None], colour, source))
    _, rows, columns = result.source_map[mask].T
    assert (source[rows, columns] == colour).all() and not mask[rows, columns].any()
    assert np.array_equal(result.apply(source).pixels, result.pixels)


def test_so_is_one_in_a_jpeg():
    source, mask = bubble()
    Image.fromarray(source).save(file := io.BytesIO(), "jpeg", quality=85)
    assert sid.remove(Image.open(file), mask, seed=0).result().pixels[mask].min() >= 245


@pytest.mark.parametrize("grain", [0, 3])
def test_a_gradient_goes_on_with_its_grain(grain):
    source = (VIGNETTE + np.random.default_rng(0).normal(0, grain, MIDDLE.shape)).round()
    pixels = sid.remove(np.uint8(source * ~MIDDLE), MIDDLE, seed=0).result().pixels[..., 0]
    misses = (pixels - VIGNETTE)[MIDDLE]
    assert np.abs(misses).max() <= 3 + 5 * grain and abs(misses.mean()) < 1.5
    assert misses.std() == pytest.approx(grain, abs=0.6)


def test_a_wire_across_a_plain_rim_is_not_wiped_out():
    source = np.uint8(VIGNETTE)
    source[199:202], hole = 20, disc((600, 400), (300, 200), 30)
    assert sid.remove(source * ~hole, hole, seed=0).result().pixels[200, 270:331].max() < 80


@pytest.mark.parametrize("seed", range(3))
def test_a_lake_gets_no_second_shore_and_one_level_bank(seed):
    rows, columns = np.mgrid[:260, :390]
    source = (250 - 0.35 * rows - 60 * (columns / 195 - 1) ** 2)[..., None] * (0.8, 0.9, 1)
    source[22:40] = 50, 70, 100
    source[190:] = photo("gravel.png", (390, 390))[:70] * (0.5, 0.6, 0.1)
    hole = (rows > 78) & (rows < 254) & (columns > 38) & (columns < 344)
    pixels = sid.remove(np.uint8(source), hole, seed=seed).result().pixels
    assert pixels[79:175, 39:344, 2].min() > 125
    assert np.abs((pixels[..., 2] < 45).sum(axis=0) - 70).max() <= 12


@pytest.mark.parametrize("seed", range(3))
def test_nothing_floats_in_a_sky_whose_rim_touches_a_branch(seed):
    wood = Image.new("1", (300, 380))
    for line in (10, 370, 250, 210), (60, 335, 70, 280), (150, 275, 150, 235), (110, 370, 150, 280):
        ImageDraw.Draw(wood).line(line, 1, 13)
    source = np.where(
        np.array(wood)[..., None], photo("gravel.png", (300, 380)), np.uint8([0, 110, 190])
    )
    pixels = sid.remove(source, disc((300, 380), (140, 165), 88), seed=seed).result().pixels
    assert ndimage.label(pixels[..., 0] > 25, np.ones((3, 3)))[1] == 1
    assert pixels[:200, :215, 0].max() < 25


def test_a_scans_frame_is_not_extended():
    source = photo("hills.jpg", (240, 160))
    framed = np.pad(source[1:-1, 1:-1], ((1, 1), (1, 1), (0, 0)), constant_values=255)
    plain, mended = (sid.extend(each, (280, 280), seed=0).result() for each in (source, framed))
    assert not plain.notices and "line 1 px thick" in mended.notices[0]
    assert np.abs(mended.pixels.mean(axis=(1, 2)) - plain.pixels.mean(axis=(1, 2))).max() < 12
    assert np.array_equal(mended.pixels[61:219, 21:259], source[1:-1, 1:-1])
