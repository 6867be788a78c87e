"""Text style by gradient."""

import shutil
import sys

import httpx
import numpy as np
import pytest
import torch
from huggingface_hub.errors import GatedRepoError
from support import disc, gap, photo, prefers, steps

import sid
from sid.models import guidance, registry

pytestmark = pytest.mark.xdist_group("models")

SOURCE = photo("gravel.png", (48, 48))


def styled(prompt, model, **options):
    return (
        sid.stylize(SOURCE, prompt, model=model, by="gradient", seed=0, **options).result().pixels
    )


@pytest.mark.parametrize(("channel", "prompt"), list(enumerate(["red", "green", "blue"])))
def test_a_colour_prompt_moves_the_picture_to_that_colour(channel, prompt, tiny_clip):
    shift = (styled(prompt, tiny_clip).astype(float) - SOURCE).mean(axis=(0, 1))
    assert shift[channel] > np.delete(shift, channel).max() + 10


def test_stripe_prompts_turn_the_grain(tiny_clip):
    def across_over_down(prompt):
        faint = 112 + SOURCE // 8
        run = sid.stylize(faint, prompt, model=str(tiny_clip), by="gradient", seed=0)
        pixels = run.result().pixels
        return steps(pixels, 1).mean() / steps(pixels, 0).mean()

    assert across_over_down("vertical stripes") > 1.1 > 0.9 > across_over_down("horizontal stripes")


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_no_strength_returns_the_picture_and_more_moves_it_further(method):
    moved = [
        gap(styled("x", prefers(0), strength=s, method=method, steps=8), SOURCE)
        for s in (0, 0.3, 1)
    ]
    assert moved[0] < 3 < moved[1] < moved[2]


def test_fill_is_the_share_of_pixels_a_step_changes():
    def uneven(images, prompt):
        return (
            images * torch.randn(images.shape, generator=torch.Generator().manual_seed(0))
        ).sum()

    guide = guidance.TextGuidance(
        uneven, "x", torch.device("cpu"), 0.1, 0.25, 4, guidance.Crops(0.9, 1.1), 3
    )
    image = np.full((40, 40, 3), 0.5, np.float32)
    first = guide(image, 0.4, 0) - image
    assert (first != 0).any(axis=2).mean() == pytest.approx(0.25, abs=0.01)
    assert np.linalg.norm(first) == pytest.approx(0.1 * 0.5 * (400 * 3) ** 0.5, rel=0.02)
    guide.push = 0
    assert np.allclose(guide(image, 0.2, 1) - image, 0.9 * first, atol=1e-6)


def test_a_peak_of_the_gradient_is_spread_out():
    gradient = np.random.default_rng(0).standard_normal((96, 96, 3), np.float32)
    gradient[40:48, 40:48] *= 100
    energy = np.square(guidance.broaden(gradient)).sum(axis=2)
    assert energy[32:56, 32:56].sum() < 0.6 * energy.sum()


def test_a_mask_confines_the_change():
    mask = disc((48, 48), (24, 24), 12)
    pixels = styled("x", prefers(2), mask=mask)
    assert np.array_equal(pixels[~mask], SOURCE[~mask])
    assert gap(pixels[mask], SOURCE[mask]) > 10


def test_it_works_where_gradients_are_switched_off():
    expected = styled("x", prefers(0))
    assert gap(expected, SOURCE) > 10
    for switched_off in (torch.no_grad, torch.inference_mode):
        with switched_off():
            assert np.array_equal(styled("x", prefers(0)), expected)


def test_crops_stay_on_their_device():
    image = torch.empty(1, 3, 60, 80, device="meta")
    view = guidance.augment(image, 32, guidance.Crops(0.5, 1), np.random.default_rng(0))
    assert view.device.type == "meta"


def test_the_papers_crops_take_most_of_each_side(monkeypatch):
    shapes, interpolate = [], guidance.functional.interpolate

    def noting(view, *arguments, **keywords):
        shapes.append(view.shape[2:])
        return interpolate(view, *arguments, **keywords)

    monkeypatch.setattr(guidance.functional, "interpolate", noting)
    sid.stylize(photo(size=(100, 40)), "x", model=prefers(0), preset="paper", steps=2).result()
    shares = np.divide(shapes, (40, 100))
    assert len(shares) == 32 and 0.85 <= shares.min() < shares.max() <= 0.95


def test_a_folder_without_weights_is_an_error_not_a_random_model(tiny_clip, tmp_path):
    shutil.copy(tiny_clip / "open_clip_config.json", tmp_path)
    for model in (tmp_path, "no-such-model"):
        with pytest.raises(sid.InputError, match=r"hf download.*SID_CLIP"):
            sid.stylize(SOURCE, "red", model=model)


@pytest.mark.parametrize("name", [registry.CLIP, "ViT-B-32", "ViT-B-32/openai"])
def test_openais_weights_get_their_own_activation(name):
    from sid.models import clip

    assert clip._identify(name) == ("ViT-B-32-quickgelu", "openai")


def test_all_weights_get_the_activation_that_open_clip_lists():
    import open_clip

    from sid.models import clip

    for architecture, weights in open_clip.list_pretrained():
        config = open_clip.get_model_config(clip._identify(f"{architecture}/{weights}")[0])
        needs_it = open_clip.get_pretrained_cfg(architecture, weights).get("quick_gelu", False)
        assert config.get("quick_gelu", False) >= needs_it, (architecture, weights)


def test_a_missing_tokenizer_is_found_before_any_download(monkeypatch):
    monkeypatch.setattr("open_clip.create_model_from_pretrained", lambda *_, **__: pytest.fail())
    monkeypatch.setitem(sys.modules, "transformers", None)
    with pytest.raises(sid.InputError, match="tokenizer needs `pip install transformers`"):
        sid.stylize(SOURCE, "red", model="ViT-B-16-SigLIP")


def test_a_gated_model_keeps_its_login_hint(monkeypatch):
    def refuse(*arguments, **keywords):
        refusal = httpx.Response(401, request=httpx.Request("GET", "https://hub.invalid"))
        raise OSError("no such model " * 20) from GatedRepoError("restricted", response=refusal)

    monkeypatch.setattr("open_clip.create_model_from_pretrained", refuse)
    monkeypatch.setattr("diffusers.AutoencoderKL.load_config", refuse)
    with pytest.raises(sid.InputError, match="hf auth login"):
        sid.stylize(SOURCE, "red", model="RN50")
    with pytest.raises(sid.InputError, match="hf auth login"):
        sid.generate(SOURCE, latent="owner/gated")


@pytest.mark.parametrize(
    "model", [lambda images, prompt: 1.0, lambda images, prompt: images.sum() * torch.nan]
)
def test_a_broken_model_is_named(model):
    with pytest.raises(sid.InputError, match="model"):
        styled("x", model)


@pytest.mark.parametrize(("variation", "noise"), [(0, 0.1), (0.5, 0.3), (1, 1.0)])
def test_frames_climb_to_the_noise_level_and_come_back(variation, noise):
    run = sid.stylize(photo(size=(48, 40)), "red", model=prefers(0), steps=5, variation=variation)
    frames = list(run)[:-1]
    rise = np.linspace(0.01, noise, 5)
    assert [frame.sigma for frame in frames] == pytest.approx([*rise, *rise[-2::-1]])
    assert [frame.step for frame in frames] == list(range(9))
    assert np.all(np.diff([frame.progress for frame in frames]) > 0)
