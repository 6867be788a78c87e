"""More pixels, from the picture's own patches."""

import io

import numpy as np
import pytest
from PIL import Image, ImageFilter
from scipy import ndimage
from support import ASSETS, disc, gap, photo

import sid
from sid.engines.enlarge.upscaler import Upscaler
from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture


def resized(pixels, size, kind=Image.BICUBIC):
    return np.array(Image.fromarray(pixels).resize(size, kind))


def enlarged(source, size):
    return sid.enlarge(source, size).result().pixels


@pytest.mark.parametrize("name", ["rocket.jpg", "dandelions.jpg", "brick.png"])
def test_a_halved_picture_comes_back_nearer_than_by_bicubic(name):
    truth = photo(name, (400, 280))
    small = resized(truth, (200, 140))
    ours, plain = (
        np.square(each - truth * 1.0).mean()
        for each in (enlarged(small, 2), resized(small, (400, 280)))
    )
    assert 10 * np.log10(plain / ours) > 0.5


@pytest.mark.parametrize("factor", [1, 1.1, 1.5, 2, 3.3, 8])
def test_reduced_again_it_is_the_source(factor):
    source = photo("stream.jpg", (90, 60))
    pixels = enlarged(source, factor)
    assert pixels.shape == (round(60 * factor), round(90 * factor), 3)
    plain = gap(resized(resized(source, pixels.shape[1::-1]), (90, 60)), source)
    assert gap(resized(pixels, (90, 60)), source) <= plain / 2


def test_sixteen_bits_stay_fine_and_hidden_colour_stays_hidden():
    fine = np.uint16(30000) + photo("gravel.png")[..., 0] // 2
    assert enlarged(fine, 2).std() == pytest.approx(fine.std(), rel=0.1)
    shape = disc((60, 60), (30, 30), 20)[..., None]
    pixels = enlarged(
        np.where(
            shape,
            photo("gravel.png", (60, 60))[..., [0, 0, 0, 0]] | np.uint8([0, 0, 0, 255]),
            np.uint8([255, 0, 0, 0]),
        ),
        3,
    )
    assert np.ptp(pixels[pixels[..., 3] > 0][:, :3], axis=1).max() <= 1
    assert (pixels[..., 3] > 127).sum() == pytest.approx(9 * shape.sum(), rel=0.01)


def test_a_sharpened_picture_gains_no_more_halo_than_by_lanczos():
    source = np.array(
        Image.fromarray(photo("rocket.jpg", (320, 214))).filter(ImageFilter.UnsharpMask(2, 200, 0))
    )
    highs, lows = (
        each(source, (3, 3, 1)).repeat(2, 0).repeat(2, 1) * 1.0
        for each in (ndimage.maximum_filter, ndimage.minimum_filter)
    )
    ours, plain = (
        np.abs(each - each.clip(lows, highs)).mean()
        for each in (enlarged(source, 2), resized(source, (640, 428), Image.LANCZOS))
    )
    assert ours <= plain


def test_a_jpegs_blocks_grow_no_stronger_than_by_bicubic():
    with Image.open(ASSETS / "peaks.jpg") as image:
        image.resize((480, 360)).save(file := io.BytesIO(), "jpeg", quality=20)
    source = np.array(Image.open(file))
    ours, plain = (
        np.abs(np.diff(each * 1.0, axis=1)).mean(axis=(0, 2))
        for each in (enlarged(source, 2), resized(source, (960, 720)))
    )
    assert ours[15::16].mean() <= 1.01 * plain[15::16].mean()


@pytest.mark.parametrize("size", [(320, 240), (528, 396), (1280, 960)])
def test_a_window_is_as_it_is_in_the_whole(size):
    upscaler, canvas = Upscaler(Picture(photo("stream.jpg"))), Canvas.whole(size)
    part = upscaler(canvas.window_over(np.arange(101, 180), np.arange(133, 207)))
    assert np.abs(part * 1.0 - upscaler(canvas)[101:180, 133:207]).max() <= 1


def test_its_source_map_companions_and_redo():
    source = photo("stream.jpg", (90, 60))
    result = sid.enlarge(source, 3).result()
    assert np.array_equal(result.source_map[..., 1:], np.dstack(np.mgrid[:180, :270] // 3))
    assert np.array_equal(result.apply(source).pixels, result.pixels)
    spot = disc((270, 180), (130, 90), 15)
    changed = (result.redo(spot, 1).result().pixels != result.pixels).any(axis=2)
    assert changed[spot].mean() > 0.5 and not changed[~spot].any()


@pytest.mark.parametrize(
    ("size", "message"),
    [((400, 240), "use retarget"), ((80, 60), "smaller"), (9, "1 to 8"), ((1600, 1200), "up to 8")],
)
def test_what_is_no_enlargement_is_refused(size, message):
    with pytest.raises(sid.InputError, match=message):
        sid.enlarge(photo(), size)
