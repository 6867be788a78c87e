import numpy as np
import pytest
from scipy import ndimage
from support import disc, foreignness, gap, photo, steps

import sid
from sid.imaging.picture import Picture

SIZE = (200, 150)
SOURCE, MASK = photo("stream.jpg", SIZE), disc(SIZE, (110, 80), 25)
DISTANCE = ndimage.distance_transform_edt(~MASK)
METHODS = ["auto", "exact"]


def small(array, method):
    """The exact method is quadratic."""
    return array[::2, ::2].copy() if method == "exact" else array


def rim_contrast(pixels, mask):
    """The change across a mask's outline, over the usual change between neighbours."""
    change = np.abs(np.diff(pixels.astype(float), axis=1)).mean(axis=2)
    return change[mask[:, 1:] != mask[:, :-1]].mean() / change.mean()


@pytest.mark.parametrize("method", METHODS)
def test_keep_holds_the_region_and_renews_the_rest(method):
    source, mask = small(SOURCE, method), small(MASK, method)
    pixels = sid.keep(source, mask, seed=0, method=method, steps=5).result().pixels
    assert np.array_equal(pixels[mask], source[mask])
    assert gap(pixels[~mask], source[~mask]) > 15
    assert rim_contrast(pixels, mask) < 1.3


@pytest.mark.parametrize("method", METHODS)
def test_remove_never_looks_at_what_it_removes(method):
    source, mask = small(SOURCE, method), small(MASK, method)
    marked = np.where(mask[..., None], np.uint8([255, 0, 255]), source)
    results = [
        sid.remove(each, mask, seed=0, method=method, steps=5).result() for each in (source, marked)
    ]
    pixels, origins = results[0].pixels, results[0].source_map
    assert np.array_equal(pixels, results[1].pixels)
    assert not mask[origins[..., 1], origins[..., 2]].any()
    far = ndimage.distance_transform_edt(~mask) > 8
    assert np.array_equal(pixels[far], source[far])
    assert (
        np.abs(np.diff(pixels.astype(float), axis=1))[mask[:, 1:]].mean()
        > 0.55 * steps(source, 1).mean()
    )
    assert rim_contrast(pixels, mask) < 1.3


@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_untouched_pixels_keep_every_bit(dtype):
    source = (
        np.random.default_rng(0).random((*SIZE[::-1], 4)) * (65535 if dtype == np.uint16 else 3)
    ).astype(dtype)
    source[:9, :, 3] = 0
    assert np.array_equal(
        sid.remove(source, MASK).result().pixels[DISTANCE > 8], source[DISTANCE > 8]
    )


def test_a_soft_light_or_rescaled_mask_counts():
    marked = np.where(MASK[..., None], np.uint8([255, 0, 255]), SOURCE)
    grown = DISTANCE < 4
    soft = ndimage.gaussian_filter(grown * 0.3, 2)
    for mask in (soft, grown[::2, ::2], np.kron(grown, np.ones((3, 3), bool))):
        pixels = sid.remove(marked, mask, seed=0).result().pixels.astype(int)
        assert (pixels[..., 2] - pixels[..., 1]).max() < 100


@pytest.mark.parametrize(
    "task", [sid.keep, sid.remove, lambda s, m: sid.retarget(s, (300, 150), m)]
)
@pytest.mark.parametrize(
    ("mask", "named"),
    [(MASK & False, "empty"), (MASK | True, "whole picture"), (MASK[:50], "proportions")],
)
def test_unusable_masks_are_named(task, mask, named):
    with pytest.raises(sid.InputError, match=named):
        task(SOURCE, mask)


def test_a_mask_that_leaves_no_patch_is_refused():
    mask = np.ones_like(MASK)
    mask[::2, ::2] = False
    with pytest.raises(sid.InputError, match="too little"):
        sid.remove(SOURCE, mask)


@pytest.mark.parametrize("method", METHODS)
def test_harmonize_gives_paint_the_sources_texture(method):
    source, mask = small(photo("hills.jpg", SIZE), method), small(disc(SIZE, (70, 125), 20), method)
    paint = photo("hills.jpg", SIZE)[60:80, 10:50].mean(axis=(0, 1)).astype(np.uint8)  # the wood
    edited = np.where(mask[..., None], paint, source)
    pixels = sid.harmonize(source, edited, seed=0, method=method, steps=5).result().pixels
    core = ndimage.binary_erosion(mask, iterations=4)
    assert gap(pixels[core], paint) < 0.6 * gap(source[core], paint)
    assert pixels[core].std(axis=0).min() > 2
    far = ndimage.distance_transform_edt(~mask) > 24
    assert np.array_equal(pixels[far], source[far])


def test_harmonize_takes_strokes_on_transparency_or_a_mask():
    layer = np.dstack([np.full_like(SOURCE, 20), MASK * np.uint8(255)])
    edited = np.where(MASK[..., None], np.uint8(20), SOURCE)
    expected = sid.harmonize(SOURCE, edited, seed=0).result().pixels
    assert np.array_equal(sid.harmonize(SOURCE, layer, seed=0).result().pixels, expected)
    opaque = np.dstack([SOURCE, np.full_like(layer[..., 3], 255)])
    assert np.array_equal(sid.harmonize(opaque, layer, seed=0).result().pixels[..., :3], expected)
    edited[:10] = 0
    assert not sid.harmonize(SOURCE, edited, mask=MASK, seed=0).result().pixels[:10].any()
    with pytest.raises(sid.InputError, match="does not differ"):
        sid.harmonize(SOURCE, SOURCE)


@pytest.mark.parametrize(
    ("anchor", "left", "top"),
    [("centre", 50, 25), ("center", 50, 25), ("top-left", 0, 0), ("bottom", 50, 51)],
)
def test_extend_surrounds_the_untouched_original(anchor, left, top):
    pixels = sid.extend(SOURCE, (301, 201), anchor, seed=0).result().pixels
    assert np.array_equal(pixels[top : top + 150, left : left + 200], SOURCE)
    jumps = steps(pixels[top : top + 150], 1)
    assert jumps[left + 198 : left + 207].max() < 1.3 * jumps.mean()
    assert foreignness(pixels[:, left + 210 :], SOURCE) < 0.7 * foreignness(
        SOURCE[::-1].copy(), SOURCE
    )


def test_extend_does_not_crop():
    with pytest.raises(sid.InputError, match="at least 200x150"):
        sid.extend(SOURCE, (300, 149))


@pytest.mark.parametrize("task", ["move", "remove"])
def test_a_fourth_band_of_zeros_is_not_taken_for_alpha(task):
    bands = np.dstack([photo("stream.jpg"), np.zeros((120, 160), np.uint8)])
    spot = disc((160, 120), (50, 60), 18)
    arguments = (spot, (60, 0)) if task == "move" else (spot,)
    moved, plain = (
        getattr(sid, task)(picture, *arguments, seed=1).result().pixels
        for picture in (Picture(bands, packed=True), bands[..., :3].copy())
    )
    there = np.roll(spot, 60 * (task == "move"), axis=1)
    assert moved[there][:, :3].mean() == pytest.approx(plain[there].mean(), rel=0.15)


@pytest.mark.parametrize("rest", [np.s_[:, -20:], np.s_[-15:], np.s_[50:100, 70:130], np.s_[:50]])
@pytest.mark.parametrize("name", ["gravel.png", "hills.jpg"])
def test_keep_changes_even_a_narrow_rest_and_keeps_its_layers(name, rest):
    source, mask = photo(name, SIZE), np.ones(SIZE[::-1], bool)
    mask[rest] = False
    result = sid.keep(source, mask, seed=0).result()
    assert np.array_equal(result.pixels[mask], source[mask])
    assert (result.source_map[..., 2] == np.arange(SIZE[0]))[rest].mean() < 0.2
    assert gap(result.pixels[rest].mean(axis=(0, 1)), source[rest].mean(axis=(0, 1))) < 20
    assert gap(result.apply(source).pixels, result.pixels) < 1


@pytest.mark.parametrize("strength", [0.15, 0.5])
def test_flat_paint_takes_the_grain_of_gravel_and_none_into_a_sky(strength):
    source = np.vstack(
        [
            np.full((70, 200, 3), (150, 190, 240), np.uint8),
            photo("gravel.png", (400, 400))[:130, :200],
        ]
    )
    brown, blue = np.s_[160:186, 20:180], np.s_[70:110, 60:140]
    edited = source.copy()
    edited[brown], edited[blue] = (120, 80, 40), source[0, 0]
    pixels = sid.harmonize(source, edited, strength, seed=0).result().pixels

    def grain(image):
        return np.diff(image[5:-10, 10:-10].astype(float), axis=1).std()

    assert grain(pixels[brown]) > 0.7 * grain(source[brown])
    assert grain(pixels[blue]) < 0.15 * grain(source[blue])


def test_paint_in_a_colour_that_only_a_cloud_has_still_takes_the_grounds_grain():
    source, stroke = photo("gravel.png", (900, 900))[:240, :240] // 2, np.s_[170:200, 30:210]
    source[:70] = np.linspace((150, 90, 50), (70, 70, 70), 70)[:, None]
    edited = source.copy()
    edited[stroke] = 140, 85, 50
    drawn = sid.harmonize(source, edited, seed=0).result().pixels[stroke][8:-8].astype(float)
    assert (drawn[..., 0] - drawn[..., 2]).mean() > 30
    assert np.diff(drawn, axis=1).std() > 0.5 * np.diff(source[stroke] * 1.0, axis=1).std()
