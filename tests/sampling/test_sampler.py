import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import stats
from support import Shuffle, foreignness, gap, photo

import sid
from sid.denoisers import ann, exact
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.parameters import NO_PRIORS, SceneParameters
from sid.engines.scene.sketch import Sketch
from sid.engines.scene.trajectory import can_fuse, sample_trajectory
from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture
from sid.imaging.resize import resize_to
from sid.jit.parallel import in_parallel
from sid.patches import pyramid
from sid.patches.source import Guide, Source
from sid.planning.config import Config
from sid.planning.constraints import Pins
from sid.planning.methods import EXACT_PAIRS
from sid.planning.plan import Level, Plan
from sid.planning.resolve import Settings, resolve
from sid.planning.synthesis import Synthesis, space_for
from sid.render.composite import Composite
from sid.runs.recipe import Record
from sid.sampling import sampler
from sid.sampling.scale import Inversion, Scale
from sid.sampling.schedule import add_noise, ddim_step


@settings(max_examples=15)
@given(size=st.tuples(st.integers(24, 150), st.integers(24, 150)))
def test_resize_matches_pillow_away_from_the_border(size):
    image = np.random.default_rng(0).random((50, 70), np.float32)
    expected = np.array(Image.fromarray(image).resize(size, Image.Resampling.BICUBIC))
    assert np.allclose(
        resize_to(image[..., None], size)[6:-6, 6:-6, 0], expected[6:-6, 6:-6], atol=1e-5
    )


def test_noise_is_white_and_gaussian():
    noise = add_noise(np.zeros((200, 200, 3), np.float32), Canvas.whole((200, 200)), 1.0, 5)
    assert stats.kstest(noise.ravel(), "norm").pvalue > 0.01
    assert max(abs((noise * np.roll(noise, 1, axis)).mean()) for axis in range(3)) < 0.015


@pytest.mark.parametrize("eta", [0.0, 0.6, 1.0])
def test_a_step_keeps_its_share_of_the_noise(eta):
    clean, noise = np.random.default_rng(0).standard_normal((2, 200, 200, 1), np.float32)
    noisy, canvas = 0.2 * clean + 0.8 * noise, Canvas.of(clean)
    left = (ddim_step(noisy, clean, clean, canvas, (0.8, 0.5), eta, 1) - 0.5 * clean) / 0.5
    assert left.std() == pytest.approx(1, abs=0.02)
    assert (left * noise).mean() == pytest.approx((1 - eta**2) ** 0.5, abs=0.02)


def test_the_paper_preset_follows_algorithm_2():
    """Replay a run's second scale from its own noise, with torch for the blend."""

    def tensor(array):
        return torch.tensor(array).permute(2, 0, 1)

    def resized(image, side):
        return torch.nn.functional.interpolate(image[None], side, mode="bicubic", antialias=True)[0]

    run = sid.generate(photo(size=(48, 48)), preset="paper", method="exact", steps=4, seed=0)
    steps = [frame._step for frame in run][:-1]
    coarse, x, clean = (
        tensor(steps[3].blended),
        tensor(steps[4].noisy),
        tensor(steps[4].scale.patches.image),
    )
    assert coarse.shape == (3, 24, 24)
    for step, sigma, following in zip(steps[4:], (1, 0.67, 0.34), (0.67, 0.34, 0.01), strict=False):
        assert (tensor(step.noisy) - x)[:, 8:-8, 8:-8].abs().max() < 1e-3
        denoised = sid.denoise(tensor(step.noisy), clean, sigma, method="attention")
        blended = denoised - resized(resized(denoised, 24), 48) + resized(coarse, 48)
        x = (1 - following) * blended + following * (
            tensor(step.noisy) - (1 - sigma) * denoised
        ) / sigma
    assert steps[-1].blended is steps[-1].denoised


def test_the_paper_preset_has_table_1s_scales():
    frames = list(sid.generate(photo(size=(248, 186)), preset="paper", seed=0))
    assert sorted({frame.pixels.shape[:2] for frame in frames}) == [
        (23, 31),
        (47, 62),
        (93, 124),
        (186, 248),
    ]
    assert [frame.sigma for frame in frames if frame.scale == 0] == pytest.approx(
        np.linspace(1, 0.01, 10)
    )


@pytest.mark.parametrize("method", ["exact", "fast"])
@pytest.mark.parametrize("sigma", [0.2, 0.4])
def test_inverting_and_sampling_back_returns_the_picture(method, sigma):
    picture = Picture(photo("stream.jpg", (56, 44)))
    image = picture.pixels.astype(np.float32) / 127.5 - 1
    source, config = Source(picture), Config(method, 20, 0, 7, noise_follows_contrast=False)
    scene, canvas = Scene(NO_PRIORS, Sketch(source, sigma)), Canvas.of(image)
    [patches] = pyramid.patch_pyramid([image], [picture.size], [1], 7)
    plan = Plan((source,), canvas, config, scene)
    scale = scene.scale(plan, Level(0, canvas, patches), space_for(plan, [source]), 0)
    inversion = Inversion(scale, keeps_matches=False)
    *steps, last = sampler.sample_scale(replace(scale, start=image, inversion=inversion), 0)
    assert gap(steps[19].noisy, image) > 0.7 * sigma
    assert gap(last.blended, image) < 0.01


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_seed_gives_the_same_pixels_on_any_number_of_threads(method, monkeypatch):
    source = photo(size=(400, 300) if method == "auto" else (64, 60))
    results = []
    for threads in ("1", "2", "7"):
        monkeypatch.setenv("SID_THREADS", threads)
        # Each waits for all the others, so this passes only with that many threads at once.
        together = threading.Barrier(int(threads), timeout=20)
        in_parallel(lambda _, together=together: together.wait(), range(int(threads)))
        pyramid.forget_pyramids()
        results.append(sid.generate(source, seed=3, method=method).result().pixels)
    assert all(np.array_equal(results[0], other) for other in results[1:])


def test_concurrent_runs_do_not_disturb_each_other():
    def sample(seed):
        return sid.generate(photo(), seed=seed).result().pixels

    state = np.random.get_state()[1].copy()
    alone = [sample(seed) for seed in range(6)]
    with ThreadPoolExecutor(6) as pool:
        assert all(map(np.array_equal, alone, pool.map(sample, range(6))))
    assert gap(alone[0], alone[1]) > 5
    assert np.array_equal(state, np.random.get_state()[1])


def test_a_drawn_seed_is_reported():
    first, second = (sid.generate(photo()).result() for _ in range(2))
    assert first.seed != second.seed
    assert np.array_equal(first.pixels, sid.generate(photo(), seed=first.seed).result().pixels)


def test_frames_run_coarse_to_fine_and_end_with_the_result():
    run = sid.generate(photo(), size=(200, 90), seed=0)
    frames = list(run)
    assert (np.diff([frame.progress for frame in frames]) > 0).all()
    assert frames[-1].progress == 1
    widths = [frame.pixels.shape[1] for frame in frames]
    assert widths == sorted(widths) and widths[0] < 60
    assert np.array_equal(frames[-1].pixels, run.result().pixels)


def test_work_happens_only_on_demand_and_can_resume(monkeypatch):
    calls, step = [], sampler.ddim_step
    monkeypatch.setattr(sampler, "ddim_step", lambda *a: calls.append(1) or step(*a))
    run = sid.generate(photo(), seed=0, preset="paper")
    assert not calls
    for index, _ in enumerate(run):
        if index == 2:
            break
    assert len(calls) == 2
    assert np.array_equal(
        run.result().pixels, sid.generate(photo(), seed=0, preset="paper").result().pixels
    )


def test_stop_interrupts_a_step(monkeypatch):
    monkeypatch.setenv("SID_THREADS", "1")  # or each other thread might finish one call more
    run = sid.generate(photo(), method="exact", scales=1, preset="paper", seed=0)
    calls, normalise = [], exact.normalise

    def stop_from_another_thread(*arguments):
        calls.append(normalise(*arguments))
        stopper = threading.Thread(target=run.stop)
        stopper.start()
        stopper.join()

    monkeypatch.setattr(exact, "normalise", stop_from_another_thread)
    for _ in range(2):
        with pytest.raises(sid.StoppedError):
            run.result()
    assert len(calls) == 1  # out of hundreds


@pytest.mark.parametrize("method", ["fast", "exact", "ann", "attention"])
def test_every_method_makes_something_new_from_the_sources_patches(method, monkeypatch):
    monkeypatch.setitem(EXACT_PAIRS, "ann", 100_000)
    source = photo(size=(64, 48))
    result = sid.generate(source, method=method, seed=1, steps=6).result().pixels
    assert gap(result, source) > 10
    assert foreignness(result, source) < 0.5 * foreignness(source[::-1].copy(), source)


def test_samples_share_one_index(monkeypatch):
    monkeypatch.setitem(EXACT_PAIRS, "ann", 1)
    built, index = [], ann.PatchIndex
    monkeypatch.setattr(
        ann, "PatchIndex", lambda patches, gpu: built.append(patches) or index(patches, gpu)
    )
    pyramid.forget_pyramids()
    for seed in range(3):
        sid.generate(photo(size=(64, 48)), method="ann", seed=seed, steps=3).result()
    assert len(built) == 1


def test_indexes_count_towards_what_is_cached(monkeypatch):
    monkeypatch.setitem(EXACT_PAIRS, "ann", 1)
    monkeypatch.setattr(pyramid, "CACHE_BYTES", 500_000)  # room for the pixels of several
    pyramid.forget_pyramids()
    for name in ("peaks.jpg", "hills.jpg"):
        sid.generate(photo(name, (64, 48)), method="ann", seed=0, steps=3).result()
    assert len(pyramid._recent) == 1


def test_the_paper_retargets_from_the_resized_source():
    source = photo(size=(248, 186))
    first, second = itertools.islice(sid.retarget(source, (400, 186), preset="paper", seed=0), 2)
    assert first.pixels.shape == (20, 42, 3) and second.scale == 1
    assert gap(first.pixels, np.array(Image.fromarray(source).resize((42, 20)))) < 1.5


def test_the_papers_ann_probes_forty_lists(monkeypatch):
    monkeypatch.setitem(EXACT_PAIRS, "ann", 1)
    frame = next(iter(sid.generate(photo(size=(40, 40)), preset="paper", method="ann", seed=0)))
    assert frame._step.scale.denoiser.probes == 40


def planned(sources, size, *constraints, **parts):
    scene = Scene(SceneParameters(), **parts)
    return Synthesis(Plan(tuple(sources), Canvas.whole(size), Config(), scene, constraints), 0)


def rendered(synthesis):
    record = Record("generate", 0, {}, {})
    return sid.Run(sid.Result(Composite.of(synthesis), record, ()), synthesis).result()


def test_a_guide_steers_the_match_and_is_never_shown():
    grain = np.random.default_rng(0).integers(120, 130, (90, 120, 1), np.uint8)
    halves = Picture(np.repeat(np.float32([-0.8, 0.8]), 60)[None, :, None].repeat(90, axis=0))
    swapped = Picture(halves.pixels[:, ::-1].copy())
    source, target = (
        Source(Picture(grain), (Guide(3.0, np.positive, picture=each),))
        for each in (halves, swapped)
    )
    result = rendered(planned([source], (120, 90), sketch=Sketch(target, 0.3, hold=0.8)))
    assert (result.source_map[:, :45, 2] >= 60).mean() > 0.95
    assert result.pixels.shape[2] == 1 and np.ptp(result.pixels) < 20


def test_each_of_several_sources_says_where_it_may_be_drawn_on():
    left = np.arange(160) < np.full((120, 1), 80)
    sources = [Source(Picture(photo()), avoid=left), Source(Picture(photo()), avoid=~left)]
    which, _, columns = np.moveaxis(rendered(planned(sources, (320, 120))).source_map, 2, 0)
    assert columns[which == 0].min() >= 80 > columns[which == 1].max()


def test_guidance_can_act_on_a_coarse_scale():
    seen = set()

    def brighter(denoised, sigma, key):
        seen.add(denoised.shape[:2])
        return denoised + np.float32(0.5)

    sources = [Source(Picture(photo()))]
    plain = rendered(planned(sources, (160, 120)))
    guided = planned(sources, (160, 120))
    guided.scales[0] = replace(guided.scales[0], guidance=brighter)
    assert rendered(guided).pixels.mean() > plain.pixels.mean() + 10
    assert seen == {guided.canvases[0].shape}


def test_a_second_constraint_does_not_undo_the_first():
    picture, masks = Picture(photo()), np.zeros((2, 120, 160), bool)
    masks[0, 10:50, 10:50] = masks[1, 70:110, 100:150] = True
    synthesis = planned([Source(picture)], (160, 120), *(Pins.in_place(picture, m) for m in masks))
    *_, last = synthesis.steps()
    source = last.scale.patches.image
    assert all(np.allclose(last.blended[mask], source[mask], atol=1e-5) for mask in masks)
    assert not np.allclose(last.blended, source, atol=0.1)


def test_settings_rank_from_preset_to_task_to_latent_to_caller():
    def resolved(choices, **settings):
        picture = Picture(photo())
        return resolve(Settings(settings), [Source(picture)], picture.size, **choices)

    assert resolved({}, preset="paper").patch_size == 15
    assert resolved({"patch_size": 9}, preset="paper").patch_size == 9
    assert resolved({"patch_size": 9}, preset="paper", latent=Shuffle(2)).patch_size == 7
    assert resolved({"patch_size": 9}, latent=Shuffle(2), patch_size=5).patch_size == 5


@pytest.mark.parametrize("eta", [0.3, 1.0])
def test_a_fused_trajectory_takes_the_steps_that_the_loop_does(eta):
    scale = next(iter(sid.generate(photo(), seed=0, eta=eta)))._step.scale
    for ours, loop in zip(
        sample_trajectory(scale, 5).steps(scale), sampler.sample_scale(scale, 5), strict=True
    ):
        assert (ours.index, ours.sigma) == (loop.index, loop.sigma)
        assert np.array_equal(ours.noisy, loop.noisy) and np.array_equal(ours.blended, loop.blended)
        assert np.array_equal(ours.nnf.matches, loop.nnf.matches)


def test_a_scale_with_any_further_feature_is_never_fused():
    @dataclass(frozen=True, eq=False)
    class Later(Scale):
        feature: object = None

    scale = next(iter(sid.generate(photo(), seed=0)))._step.scale
    later = Later(**vars(scale))
    assert can_fuse(later)
    for name in ("feature", "start", "initialiser", "inversion", "target", "guidance"):
        assert not can_fuse(replace(later, **{name: np.zeros(3)})), name
        with pytest.raises(AssertionError):
            sample_trajectory(replace(later, **{name: np.zeros(3)}), 0)


@pytest.mark.parametrize("channels", [3, 8, 9, 21])
def test_each_channel_is_resized_as_if_alone(channels):
    image = np.random.default_rng(0).random((20, 31, channels), np.float32)
    alone = [resize_to(image[..., [c]].copy(), (17, 29)) for c in range(channels)]
    assert np.array_equal(resize_to(image, (17, 29)), np.dstack(alone))
