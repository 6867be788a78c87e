"""Rules that hold for every application, on pictures as people have them."""

import re

import numpy as np
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st
from PIL import Image, ImageCms
from support import Shuffle, disc, photo, prefers

import sid
from sid.settings import TASKS

pytestmark = pytest.mark.usefixtures("one_dictionary")


def start(task, source, size=None, **options):
    """Run any application on `source`. Returns the run and the size it should have."""
    own = source.shape[1], source.shape[0]
    size, mask = size or own, disc(own, (own[0] // 2, own[1] // 2), min(own) / 5)
    larger = max(size[0], own[0]), max(size[1], own[1] + 3)
    edited = np.where(mask[..., None], source.max() - source, source)
    calls = {
        "analogy": ((photo("letter.png", size), source), {}, size),
        "stylize": ((source, "x"), {"model": prefers(0), "steps": 2}, own),
        "keep": ((source, mask), {}, own),
        "remove": ((source, mask), {}, own),
        "move": ((source, mask, (1, -1)), {}, own),
        "harmonize": ((source, edited), {"mask": mask}, own),
        "paint": ((source, mask, disc(size, (0, 0), min(size))), {}, size),
        "extend": ((source, larger), {}, larger),
        "enlarge": ((source, 2), {}, (2 * own[0], 2 * own[1])),
    }
    arguments, more, expected = calls.get(task, ((source,), {"size": size}, size))
    return getattr(sid, task)(*arguments, **more | options), expected


sides = st.one_of(st.integers(3, 24), st.integers(25, 70))


@pytest.mark.parametrize("task", TASKS)
@settings(max_examples=30)
@given(
    shape=st.tuples(sides, sides, st.sampled_from([1, 2, 3, 4, 5])),
    size=st.tuples(sides, sides),
    dtype=st.sampled_from([np.uint8, np.uint16, np.float32]),
    flat=st.booleans(),
    options=st.fixed_dictionaries(
        {"seed": st.integers(0, 2**40), "steps": st.integers(2, 4)},
        optional={
            "method": st.sampled_from(["fast", "exact", "ann"]),
            "eta": st.floats(0, 1),
            "patch_size": st.integers(2, 12),
            "rho": st.floats(0.01, 100),
            "scales": st.integers(1, 3),
        },
    ),
    more=st.sampled_from(
        [{}, {}, {"preset": "paper"}, {"variation": 0}, {"variation": 1}, {"latent": Shuffle(2)}]
    ),
)
def test_the_size_is_as_asked_and_finite_or_the_input_is_refused(
    task, shape, size, dtype, flat, options, more
):
    unit = np.full(shape, 0.6) if flat else np.random.default_rng(0).random(shape)
    source = (unit * {np.uint8: 255, np.uint16: 65535, np.float32: 1}[dtype]).astype(dtype)
    try:
        run, (width, height) = start(task, source, size, **options, **more)
    except sid.InputError as error:
        # Only for a cause that this input has.
        causes = {
            "least size is 4x4|from 4 to": min(*shape[:2], *size) < 4,
            "latent cannot be used": "latent" in more,
            "patch_size is|leaves too little": "patch_size" in options
            or min(*shape[:2], *size) < 12,
            "scales is": "scales" in options,
            "has 5 channels": task == "stylize" and shape[2] == 5,
        }
        assert any(holds and re.search(words, str(error)) for words, holds in causes.items()), error
        event("refused")
        return
    result = run.result()
    assert (result.pixels.shape, result.pixels.dtype) == ((height, width, shape[2]), dtype)
    assert np.isfinite(result.pixels).all()
    assert (result.source_map >= 0).all() and (result.source_map < (1, *shape[:2])).all()
    if flat and task not in ("stylize", "harmonize"):
        assert np.allclose(result.pixels, source[0, 0], atol=1e-3)


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("size", [(8, 8), (20, 2000)])
def test_awkward_sizes_work(task, size):
    run, (width, height) = start(task, photo(size=size), seed=0)
    assert run.result().pixels.shape == (height, width, 3)


@pytest.mark.parametrize("task", TASKS)
def test_every_frame_shows_the_whole_picture(task):
    run, (width, height) = start(task, photo(size=(150, 100)), seed=0)
    for frame in run:
        for pixels in frame.pixels, frame.view("noisy", 40), frame.view("denoised", 40):
            assert pixels.shape[1] / pixels.shape[0] == pytest.approx(width / height, rel=0.1)


def test_an_output_smaller_than_a_patch_gets_a_smaller_patch():
    result = sid.generate(photo(), (6, 5), seed=0).result()
    assert result.pixels.shape == (5, 6, 3)
    assert "patch_size is 3" in result.notices[0]
    with pytest.raises(sid.InputError, match="at least 15x15"):
        sid.generate(photo(), (6, 5), patch_size=15)


@pytest.mark.parametrize("task", TASKS)
def test_an_opaque_alpha_changes_nothing(task):
    source = photo(size=(60, 45))
    opaque = np.dstack([source, np.full((45, 60), 255, np.uint8)])
    if task == "harmonize":
        plain, with_alpha = (
            sid.harmonize(each, source[::-1].copy(), seed=0) for each in (source, opaque)
        )
    else:
        plain, with_alpha = (start(task, each, seed=0)[0] for each in (source, opaque))
    assert np.array_equal(with_alpha.result().pixels[..., :3], plain.result().pixels)
    assert (with_alpha.result().pixels[..., 3] == 255).all()


@pytest.mark.parametrize(
    "task", ["generate", "retarget", "tile", "symmetrize", "analogy", "extend", "remove"]
)
def test_alpha_is_synthesised_and_what_it_hides_never_shows(task):
    source = np.dstack([photo("hills.jpg"), np.full((120, 160), 255, np.uint8)])
    source[35:85, 40:100] = 255, 0, 255, 0
    other = source.copy()
    other[35:85, 40:100, :3] = 9
    first, second = (start(task, each, seed=0)[0].result().pixels for each in (source, other))
    visible = first[..., 3] > 0
    assert np.array_equal(first[visible], second[visible])
    assert 0.02 < 1 - visible.mean() < 0.8


def test_sixteen_bits_and_floats_are_not_cut_down():
    fine = np.uint16(30000) + photo("gravel.png")[..., 0] // 2  # all within one 8-bit level
    pixels = sid.generate(fine, seed=0).result().pixels
    assert pixels.std() == pytest.approx(fine.std(), rel=0.15)
    bright = photo().astype(np.float32) * 4 - 100
    pixels = sid.generate(bright, seed=0).result().pixels
    assert pixels.max() > 800 and pixels.min() < -50


def test_the_profile_is_kept_and_camera_data_is_not(tmp_path):
    profile, exif = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(), Image.Exif()
    exif[0x010F], exif[0x0112] = "Camera", 6
    Image.fromarray(photo()).save(tmp_path / "in.jpg", icc_profile=profile, exif=exif)
    sid.generate(tmp_path / "in.jpg", seed=0).result().save(tmp_path / "out.png")
    with Image.open(tmp_path / "out.png") as saved:
        assert (saved.size, saved.info["icc_profile"], dict(saved.getexif())) == (
            (120, 160),
            profile,
            {},
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"eta": float("nan")}, "eta is nan; it must be a number from 0 to 1"),
        ({"steps": 2.5}, "steps is 2.5; it must be a whole number from 2 to 1000"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": True}, "seed is True"),
        ({"size": "0x5"}, "size is '0x5'.*from 4 to 500000"),
        ({"size": (500000, 500000)}, "size is 500000x500000.*megapixels"),
        ({"size": 100}, "size is 100"),
        ({"method": "slow"}, "method is 'slow'; it must be one of auto, fast"),
        ({"scales": 19}, "scales is 19.*from 1 to"),
        ({"preset": "paper", "variation": 0.2}, "variation cannot be used with preset"),
        ({"colour": None}, "'colour' is not a setting"),
    ],
)
def test_a_bad_setting_is_named_at_once(options, message):
    with pytest.raises(sid.InputError, match=message):
        sid.generate(photo(), **options)


@pytest.mark.parametrize("size", ["160x60", "160X60", " 160 × 60 ", [160, 60], np.array([160, 60])])
def test_sizes_as_people_write_them(size):
    assert sid.generate(photo(), size).size == (160, 60)
