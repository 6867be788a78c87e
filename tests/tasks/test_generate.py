from collections import Counter

import numpy as np
import pytest
from scipy import ndimage
from support import Shuffle, disc, gap, has_seam, photo, red_parts, steps

import sid
from sid.render.provenance import entropy, usage


def samples(source, count=8, **options):
    return np.stack([sid.generate(source, seed=s, **options).result().pixels for s in range(count)])


def test_diversity_rises_with_variation():
    sources = [photo(name, (120, 90)) for name in ("peaks.jpg", "hills.jpg", "dandelions.jpg")]
    spread = [
        np.mean([samples(s, variation=v).std(axis=0).mean() for s in sources])
        for v in (0, 0.25, 0.5, 1)
    ]
    assert spread == sorted(spread)
    assert spread[0] < 0.4 * spread[2]


def test_defaults_keep_the_horizon_where_the_paper_loses_it():
    source = photo("hills.jpg", (150, 100))
    errors = [
        gap(samples(source, preset=preset).mean(axis=2), source.mean(axis=1))
        for preset in ("default", "paper")
    ]
    assert errors[0] < 0.75 * errors[1]


@pytest.mark.parametrize(
    ("options", "counts"),
    [
        ({"method": "exact"}, [20, 10]),
        ({"method": "ann"}, [20, 10]),
        ({"method": "exact", "steps": 14}, [14, 14]),
        ({"method": "exact", "latent": Shuffle(2)}, [20, 20]),
    ],
)
def test_the_slow_methods_spend_extra_steps_on_the_layout_alone(options, counts):
    frames = list(sid.generate(photo(size=(48, 40)), scales=2, seed=0, **options))[:-1]
    assert list(Counter(frame.scale for frame in frames).values()) == counts


@pytest.mark.parametrize("size", [(240, 160), (400, 160)])
def test_a_lone_subject_stands_once_whole_and_somewhere_else(size):
    source = (photo("galaxies.jpg", (30, 20)) // 5 + 110).repeat(8, 0).repeat(8, 1)
    source = ndimage.gaussian_filter(source, (5, 5, 0))
    source[60:100, 130:200] = photo("gravel.png", (70, 40)) // 6 + np.uint8([210, 0, 0])
    for pixels in samples(source, size=size):
        [box] = red_parts(pixels)
        assert np.array_equal(pixels[box], source[60:100, 130:200])
        assert abs(box[1].start - 130 * size[0] / 240) > 15


def test_a_seeds_parity_does_not_tell_which_way_it_leans():
    source = photo("hills.jpg", (90, 60))
    rows = [sid.generate(source, seed=s).result().source_map[..., 1].mean() for s in range(32)]
    leans = np.sign(rows - np.median(rows))
    assert np.ptp(rows) > 6 and abs(np.mean(leans[::2] - leans[1::2])) < 1


def test_several_sources_all_contribute():
    sources = [photo("hills.jpg"), photo("peaks.jpg", (140, 130))]
    result = sid.generate(sources, (320, 120), seed=0).result()
    assert 0.15 < result.source_map[..., 0].mean() < 0.85


def test_a_smooth_sky_has_no_steps():
    size = (1200, 800)
    rows, columns = np.mgrid[: size[1], : size[0]]
    sky = 90 + 70 * rows / 800 + 60 * columns / 1200
    source = np.dstack([0.6 * sky, 0.8 * sky, sky])
    source[500:] = photo("stream.jpg", (1200, 300))
    source = source.round().astype(np.uint8)

    def steepest(pixels, is_sky):
        inner, pixels = ndimage.minimum_filter(is_sky, 41), pixels.astype(int)
        return max(
            np.abs(pixels - np.roll(pixels, 8, a))[8:, 8:][inner[8:, 8:]].max() for a in (0, 1)
        )

    for seed in range(3):
        result = sid.generate(source, seed=seed).result()
        assert (
            steepest(result.pixels, result.source_map[..., 1] < 490)
            <= steepest(source, rows < 490) + 2
        )


@pytest.mark.parametrize(
    "run",
    [
        lambda s: sid.generate(s, (301, 170), seed=0),
        lambda s: sid.generate(s, seed=0, preset="paper"),
        lambda s: sid.tile(s, seed=0),
        lambda s: sid.symmetrize(s, "both", seed=0),
        lambda s: sid.extend(s, (340, 260), seed=0),
        lambda s: sid.retarget(s, (400, 210), disc((280, 210), (90, 90), 20), seed=0),
    ],
)
def test_the_source_map_points_at_the_pixels_shown(run):
    source = photo("stream.jpg", (280, 210))
    result = run(source).result()
    which, rows, columns = np.moveaxis(result.source_map, 2, 0)
    assert not which.any()
    assert gap(source[rows, columns], result.pixels) < 0.4 * steps(source, 1).mean()
    assert np.array_equal(result.apply(source).pixels, result.pixels)


def test_companion_maps_keep_their_depth_and_tile_too():
    colour = photo("stream.jpg", (200, 150))
    height = colour.astype(np.uint16).sum(axis=2, dtype=np.uint16) * 85 + 7
    result = sid.tile(colour, seed=0).result()
    applied = result.apply(height).pixels
    assert (applied.dtype, applied.shape) == (np.uint16, (150, 200, 1))
    assert np.corrcoef(applied.ravel(), result.pixels.sum(axis=2).ravel())[0, 1] > 0.99
    assert not any(has_seam(applied, height[..., None], axis) for axis in (0, 1))
    with pytest.raises(sid.InputError, match="200x150"):
        result.apply(height[1:])


def test_usage_and_entropy_in_closed_form():
    identity = np.dstack([np.zeros((4, 8), int), *np.mgrid[:4, :8]])
    assert entropy(usage(identity, 0, (4, 8))) == pytest.approx(1)
    identity[..., 2] = 0
    assert usage(identity, 0, (4, 8))[:, 0].tolist() == [8] * 4
    assert entropy(usage(identity, 0, (4, 8))) == pytest.approx(np.log(4) / np.log(32))
