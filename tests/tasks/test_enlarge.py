"""More pixels, from the picture's own patches."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFilter
from scipy import ndimage
from support import ASSETS, disc, gap, photo

import sid
from sid.engines.enlarge.upscaler import Upscaler
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import resized_pixels
from sid.imaging.picture import Picture
from sid.imaging.warp import Homography

# A picture keeps what was learnt from it, which takes most of a small one's time.
SMALL, STREAM = Picture(photo("stream.jpg", (90, 60))), Picture(photo("stream.jpg"))


def resized(pixels, size, kind=Image.BICUBIC):
    return np.array(Image.fromarray(pixels).resize(size, kind))


def enlarged(source, size, **options):
    return sid.enlarge(source, size, **options).result().pixels


def drawing(side):
    """Black lines, which are 2 px wide at a side of 64."""
    image = Image.new("L", (512, 512), 255)
    pen = ImageDraw.Draw(image)
    pen.ellipse((80, 80, 400, 350), outline=0, width=16)
    pen.line((30, 470, 480, 400, 300, 20), fill=0, width=16)
    return np.array(image.resize((side, side), Image.BOX))


def sprite():
    random = np.random.default_rng(0)
    places = random.permutation(256).reshape(16, 16).repeat(2, 0).repeat(2, 1) % 45
    return random.integers(0, 256, (45, 3), np.uint8)[places]


def sky():
    values = np.random.default_rng(0).normal(0.4, 0.005, (24, 24, 3)).astype(np.float32)
    values[10:13, 6:9] = values[10:13, 11:14] = 500
    return values


def cut_out():
    """With hard edges. It touches the bottom, and nearly the top."""
    shape = disc((24, 24), (12, 13), 11)
    return np.dstack([photo("stream.jpg", (24, 24)) // 4 + np.uint8(150), np.uint8(255) * shape])


CUT_OUT = Picture(cut_out())


def colours(pixels):
    return set(map(bytes, pixels.reshape(-1, pixels.shape[2])))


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
    source = SMALL.pixels
    pixels = enlarged(SMALL, factor)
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
    upscaler, canvas = STREAM.once(Upscaler), Canvas.whole(size)
    part = upscaler(canvas.window_over(np.arange(101, 180), np.arange(133, 207)))
    assert np.abs(part * 1.0 - upscaler(canvas)[101:180, 133:207]).max() <= 1


def test_its_source_map_companions_and_redo():
    source = SMALL.pixels
    result = sid.enlarge(SMALL, 3).result()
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


@pytest.mark.parametrize(("ink", "paper"), [(0, 255), (70, 200)])
def test_a_drawn_line_is_solid_and_crisper_than_by_lanczos(ink, paper):
    source, truth = (np.uint8(ink + drawing(n) / 255 * (paper - ink)) for n in (64, 256))
    ours, plain = enlarged(source, 4)[..., 0], resized(source, (256, 256), Image.LANCZOS)
    core = ours[ndimage.binary_erosion(truth == ink, iterations=2)]
    assert core.min() >= ink and core.max() < ink + 0.2 * (paper - ink)
    assert gap(ours, truth) < 0.6 * gap(plain, truth)


def test_a_drawings_gradient_stays_even():
    source = np.minimum(drawing(64), 60 + 3 * np.arange(64)).astype(np.uint16) * 257
    steps = np.diff(enlarged(source, 4)[4, 20:120, 0] / 257)
    assert np.abs(steps - 0.75).max() < 0.2


def test_a_sun_has_no_ring_at_any_size():
    straight = {"corners": (1, 2, 22, 1, 23, 22, 0, 21), "seed": 0, "size": (24, 24)}
    shrunk = sid.extend(sky(), (16, 16), zoom=0.625, seed=0).result().pixels
    for pixels in enlarged(sky(), 4), shrunk, sid.tile(sky(), **straight).result().pixels:
        assert pixels.min() > 0.35 and pixels.max() < 501
    assert shrunk.sum() == pytest.approx(sky().sum() * 0.625**2, rel=0.15)


@settings(max_examples=25)
@given(seed=st.integers(0, 999), side=st.integers(4, 30), shear=st.floats(-0.2, 0.2))
def test_no_resampling_of_floats_leaves_their_range(seed, side, shear):
    random = np.random.default_rng(seed)
    values = np.float32(1 + random.random((16, 16, 1)) + 900 * (random.random((16, 16, 1)) < 0.1))
    values[8, 8] = 900
    warp = Homography.shear(np.array([[1, shear], [0, 1]]), (16, 16))
    for pixels in resized_pixels(Picture(values), (side, side)), warp.apply(Picture(values)).pixels:
        assert pixels.min() > 0.99


@pytest.mark.parametrize("factor", [2, 5])
def test_what_is_clear_stays_clear_and_what_is_opaque_stays_opaque(factor):
    pixels, shape = enlarged(CUT_OUT, factor), CUT_OUT.pixels[..., 3] > 0
    large = shape.repeat(factor, 0).repeat(factor, 1)
    assert not pixels[ndimage.distance_transform_edt(~large) > 0.75 * factor].any()
    assert pixels[ndimage.distance_transform_edt(large) > 0.75 * factor, 3].min() == 255
    assert ndimage.label(pixels[..., 3], np.ones((3, 3)))[1] == 1
    assert pixels[pixels[..., 3] > 0, :3].min() > 130  # no dark fringe


def test_edges_tell_a_sprite_from_a_drawing_of_few_greys_unless_overruled():
    greys = Picture(np.uint8(np.rint(drawing(64) / 17) * 17)[..., None])
    for source, kind, other in (Picture(sprite()), "pixels", "smooth"), (greys, "smooth", "pixels"):
        runs = {each: sid.enlarge(source, 3, kind=each) for each in ("auto", "pixels", "smooth")}
        made = {each: run.result().pixels for each, run in runs.items()}
        assert np.array_equal(made["pixels"], source.pixels.repeat(3, 0).repeat(3, 1))
        assert len(colours(made["smooth"])) > 100 and np.array_equal(made["auto"], made[kind])
        assert f"--kind {other}" in runs["auto"].notices[0] and not runs[other].notices


def test_a_sprite_keeps_its_colours_when_it_is_zoomed_or_rearranged():
    for zoom in 0.5, 1, 2:
        made = sid.generate(sprite(), (40, 40), zoom=zoom, seed=0).result().pixels
        assert colours(made) <= colours(sprite())


def test_classes_are_never_mixed_and_a_gradient_is_no_pixel_art():
    classes = drawing(64) // 17
    assert colours(enlarged(classes, 2)) <= colours(classes[..., None])
    companion = sid.enlarge(SMALL, 2).result().apply(SMALL.pixels[..., 0] // 16 * 17)
    assert not (companion.pixels % 17).any()
    ramp = np.uint8(np.where(disc((40, 40), (20, 20), 9), 255, np.arange(40) * 2))
    assert not sid.enlarge(ramp, 2).notices
