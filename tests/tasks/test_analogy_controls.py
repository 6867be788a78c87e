"""What an analogy keeps of its structure: colours, detail, calm, faces and transparency."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from support import ASSETS, Shuffle, disc, gap, photo

import sid

SIZE = 300, 200
STRUCTURE, MASK = photo("peaks.jpg", SIZE), disc(SIZE, (150, 100), 60)
STARRY = ASSETS / "references" / "van-gogh-starry-night.webp"


def drawn(structure=STRUCTURE, style=STARRY, **options):
    return sid.analogy(structure, style, seed=0, **options).result().pixels


def band(pixels, finest, coarsest):
    grey = pixels[..., :3].mean(axis=2)
    return ndimage.gaussian_filter(grey, finest) - ndimage.gaussian_filter(grey, coarsest)


def likeness(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def test_keep_colours_runs_from_the_styles_to_the_structures():
    def colours(pixels):
        return ndimage.gaussian_filter(pixels.astype(float), (6, 6, 0))

    none, half, whole = (
        gap(colours(drawn(keep_colours=share)), colours(STRUCTURE)) for share in (0, 0.5, 1)
    )
    assert whole < 5 and 0.3 * none < half < 0.7 * none


def test_strokes_run_from_every_detail_kept_to_the_styles_patches():
    none, half, whole = (
        likeness(band(drawn(strokes=share), 0, 1.5), band(STRUCTURE, 0, 1.5))
        for share in (0, 0.5, 1)
    )
    assert none > 0.9 > 0.8 > whole and none > half > whole
    assert gap(drawn(strokes=0), STRUCTURE) > 20
    assert gap(drawn(strokes=0, keep_colours=1), STRUCTURE) < 0.5


def test_a_mask_confines_the_change_and_grey_fades_it():
    whole = drawn()
    assert np.array_equal(drawn(mask=MASK), np.where(MASK[..., None], whole, STRUCTURE))
    assert np.array_equal(drawn(mask=~MASK, invert=True), drawn(mask=MASK))
    faded = drawn(mask=np.where(MASK, np.uint8(255), np.uint8(128)))
    assert gap(faded[~MASK], (whole / 2 + STRUCTURE / 2)[~MASK]) < 1


@pytest.mark.parametrize("options", [{}, {"preset": "paper", "steps": 2}, {"latent": Shuffle(2)}])
def test_a_disc_on_a_clear_ground_stays_one(options):
    alpha = np.uint8(ndimage.gaussian_filter(255.0 * MASK, 1))
    pixels = drawn(np.dstack([STRUCTURE, alpha]), photo("stream.jpg", (150, 100)), **options)
    assert np.array_equal(pixels[..., 3], alpha)


def test_a_styles_rounded_corners_stay_out_and_a_cut_out_stays_crisp():
    rounded, cut_out = (
        drawn(style=np.dstack([photo("stream.jpg", SIZE), np.uint8(255) * shape]))[..., 3]
        for shape in (disc(SIZE, (150, 100), 165), disc(SIZE, (150, 100), 90))
    )
    assert rounded.min() == 255
    assert cut_out.mean() > 50 and ((cut_out > 20) & (cut_out < 235)).mean() < 0.15


def test_what_transparency_hides_has_no_effect():
    first, second = (
        drawn(np.dstack([np.where(MASK[..., None], STRUCTURE, hidden), np.uint8(255) * MASK]))
        for hidden in np.uint8([0, 255])
    )
    assert np.array_equal(first[MASK], second[MASK])


def test_a_calm_sky_is_drawn_from_the_styles_sky():
    style, structure = photo("stream.jpg", SIZE), STRUCTURE.copy()
    style[:45] = np.linspace(200, 230, 45)[:, None, None] * (0.8, 0.9, 1)
    structure[:120] = np.linspace(90, 170, 120)[:, None, None] * (0.6, 0.8, 1.2)
    result = sid.analogy(structure, style, seed=0).result()
    assert (result.source_map[:110, :, 1] < 45).mean() > 0.9
    assert band(result.pixels, 0, 3)[:105].std() < 0.1 * band(style, 0, 3)[50:].std()


@pytest.mark.parametrize("style", ["drawn-stained-glass", "morris-willow-bough", "drawn-mosaic"])
def test_a_small_face_is_no_lattice_of_strokes(style):
    face, structure = disc(SIZE, (150, 110), 22), photo("hills.jpg", SIZE)
    structure[face] = 225, 175, 150
    structure[disc(SIZE, (142, 104), 2.5) | disc(SIZE, (158, 104), 2.5)] = 40
    structure[120:123, 143:158] = 150, 70, 70
    pixels = drawn(structure, STARRY.with_stem(style))
    inner = disc(SIZE, (150, 110), 17)
    assert likeness(band(pixels, 0.7, 4)[inner], band(structure, 0.7, 4)[inner]) > 0.75


def test_a_letter_is_made_of_the_style():
    letter, style = photo("letter.png", (240, 240)), photo("gravel.png", (240, 240))
    pixels, depth = drawn(letter, style), ndimage.distance_transform_edt(letter[..., 0] > 128)
    for part in depth > 15, ndimage.binary_erosion(depth == 0, iterations=4):
        assert band(pixels, 0, 3)[part].std() > 0.6 * band(style, 0, 3).std()


def test_a_large_results_joins_are_not_straight():
    places = sid.analogy(STRUCTURE, STARRY, size=(2100, 1400), seed=0).result().source_map[..., 1:]
    is_join = np.abs(np.diff(places, axis=1) - (0, 1)).max(axis=2) > 8
    in_long_lines = ndimage.binary_opening(is_join, np.ones((30, 1)))
    assert in_long_lines.sum() < 0.15 * is_join.sum()


def test_what_is_avoided_stays_out_of_a_large_result():
    style, avoid = photo("stream.jpg", (900, 600)), disc((900, 600), (450, 300), 170)
    result = sid.analogy(STRUCTURE, style, size=(1350, 900), avoid=avoid, seed=0).result()
    assert not avoid[result.source_map[..., 1], result.source_map[..., 2]].any()


kinds = st.tuples(st.integers(1, 5), st.sampled_from([np.uint8, np.uint16, np.float32]))


@settings(max_examples=40)
@given(
    kinds=st.tuples(kinds, kinds),
    shares=st.tuples(*[st.sampled_from([0, 0.4, 1])] * 2),
    is_masked=st.booleans(),
    size=st.sampled_from([(30, 20), (17, 41)]),
)
def test_any_two_pictures_give_a_finite_result_or_a_reason(kinds, shares, is_masked, size):
    random = np.random.default_rng(0)
    structure, style = (
        (random.random((20, 30, channels)) * (1 if dtype is np.float32 else 255)).astype(dtype)
        for channels, dtype in kinds
    )
    options = dict(zip(("keep_colours", "strokes"), shares, strict=True))
    mask = disc((30, 20), (15, 10), 6) if is_masked else None
    try:
        pixels = drawn(structure, style, size=size, mask=mask, **options)
    except sid.InputError as error:
        has_bands = (structure.shape[2] == 5) != (style.shape[2] == 5)
        assert has_bands and (is_masked or shares[0]) and "channels" in str(error)
    else:
        assert pixels.shape[:2] == size[::-1] and np.isfinite(pixels).all()
