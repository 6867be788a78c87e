import numpy as np
import pytest
import torch
from support import Shuffle, foreignness, gap, photo, steps

import sid
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import Encoding
from sid.imaging.picture import Picture
from sid.models import devices, registry, vae
from sid.planning import latent

pytestmark = pytest.mark.xdist_group("models")

SOURCE = photo("stream.jpg", (163, 125))


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_tiles_of_an_invertible_codec_give_the_picture_back(channels, monkeypatch):
    monkeypatch.setattr(latent, "CODEC_TILE", 12)
    pixels = np.dstack([SOURCE, SOURCE[::-1, :, :1] | 128])[..., -channels:].copy()
    canvas = Canvas.whole((41, 32))
    space = latent.LatentSpace(
        Encoding.of([Picture(pixels)], False), registry.load_codec(Shuffle(), "cpu"), canvas
    )
    latents = space.encode(pixels)
    decoded = space.decode(
        lambda w: canvas.read(latents, w.rows.positions, w.columns.positions), Canvas.of(pixels)
    )
    assert np.array_equal(decoded, pixels)


def test_the_network_sees_only_tiles():
    seen = []

    class Watched(Shuffle):
        def encode(self, image):
            seen.append(max(image.shape[2:]))
            return super().encode(image)

        def decode(self, latent):
            seen.append(4 * max(latent.shape[2:]))
            return super().decode(latent)

    sid.generate(photo(size=(700, 500)), latent=Watched(), seed=0, steps=3).result()
    assert max(seen) <= 256


def test_scale_and_shift_are_fluxs(tiny_vaes):
    from diffusers import AutoencoderKL

    network = AutoencoderKL.from_pretrained(tiny_vaes["kl"] / "vae")
    codec, image = registry.load_codec(tiny_vaes["kl"], "cpu"), torch.rand(1, 3, 32, 40) * 2 - 1
    with torch.no_grad():
        raw = network.encode(image).latent_dist.mean
        restored = network.decode(raw).sample
    encoded = codec.encode(image[0].permute(1, 2, 0).numpy())
    assert (codec.reduction, codec.channels) == (8, 16)
    assert np.allclose(encoded, (raw[0].permute(1, 2, 0).numpy() - 0.1159) * 0.3611, atol=1e-5)
    assert np.allclose(codec.decode(encoded), restored[0].permute(1, 2, 0).numpy(), atol=1e-4)


@pytest.mark.parametrize(
    ("kind", "method"), [("kl", "auto"), ("tiny", "exact"), ("tiny", "ann"), ("tiny", "attention")]
)
def test_real_autoencoders_load_and_give_the_size_asked_for(kind, method, tiny_vaes):
    run = sid.generate(
        SOURCE, (131, 101), latent=str(tiny_vaes[kind]), method=method, seed=0, steps=3
    )
    assert next(iter(run)).pixels.shape[2] == 3
    assert run.result().pixels.shape == (101, 131, 3)


def test_true_means_the_ungated_autoencoder(tiny_vaes, monkeypatch):
    asked, load = [], vae.load_vae
    monkeypatch.setattr(
        vae, "load_vae", lambda name: asked.append(name) or load(str(tiny_vaes["tiny"]))
    )
    registry._load.cache_clear()
    sid.generate(SOURCE, latent=True)
    registry._load.cache_clear()
    assert asked == ["madebyollin/taef1"]


@pytest.mark.parametrize(
    "run",
    [
        lambda **o: sid.generate(SOURCE, (150, 131), **o),
        lambda **o: sid.retarget(SOURCE, (230, 125), **o),
        lambda **o: sid.analogy(photo("letter.png", (127, 127)), SOURCE, 1, **o),
    ],
)
def test_latent_pictures_are_made_of_the_sources_patches(run):
    pixels = run(latent=Shuffle(), seed=0).result().pixels
    assert foreignness(pixels, SOURCE) < 0.85 * foreignness(SOURCE[::-1].copy(), SOURCE)


@pytest.mark.parametrize("channels", [2, 4, 5])
def test_a_map_of_any_channels_follows_a_latent_picture(channels):
    result = sid.generate(SOURCE, latent=Shuffle(), steps=2, seed=0).result()
    order = np.arange(channels) % 3
    assert gap(result.apply(SOURCE[..., order]).pixels, result.pixels[..., order]) < 1


@pytest.mark.parametrize("size", [(160, 128), (131, 101)])
def test_latent_symmetry_is_exact(size, tiny_vaes):
    pixels = (
        sid.symmetrize(SOURCE, "both", size, latent=tiny_vaes["kl"], seed=0, steps=3)
        .result()
        .pixels
    )
    assert pixels.std() > 1
    assert np.array_equal(pixels, pixels[::-1]) and np.array_equal(pixels, pixels[:, ::-1])


@pytest.mark.parametrize("size", [(160, 128), (131, 101)])
def test_latent_tiles_are_decoded_with_wrap(size):
    class DarkAtItsBorder(Shuffle):
        def decode(self, latent):
            return torch.nn.functional.avg_pool2d(super().decode(latent) + 1, 5, 1, 2) - 1

    pixels = sid.tile(SOURCE, size=size, latent=DarkAtItsBorder(), seed=0).result().pixels
    for axis in (0, 1):
        assert steps(pixels, axis)[[-1, 0, 1]].max() < 1.5 * steps(pixels, axis).mean()


def test_previews_resemble_the_decoded_picture():
    run = sid.generate(photo(), latent=Shuffle(), seed=0)
    *_, last_step, _ = run
    decoded = run.result().pixels.reshape(30, 4, 40, 4, 3).mean(axis=(1, 3))
    assert gap(last_step.pixels, decoded) < 6


def test_what_cannot_work_is_refused_by_name(tmp_path):
    with pytest.raises(sid.InputError, match="latent cannot be used with remove"):
        sid.remove(SOURCE, SOURCE[..., 0] > 200, latent=Shuffle())
    with pytest.raises(sid.InputError, match="hf download"):
        sid.generate(SOURCE, latent=tmp_path)


@pytest.mark.parametrize(
    ("cuda", "mps", "expected"), [(True, True, "cuda"), (False, True, "mps"), (False, False, "cpu")]
)
def test_auto_takes_the_best_device_present(cuda, mps, expected, monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: cuda)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: int(cuda))
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: mps)
    assert devices.resolve_device("auto").type == expected
    with pytest.raises(sid.InputError, match="cuda:1"):
        sid.generate(SOURCE, device="cuda:1")


def test_a_codecs_inputs_go_to_its_device():
    seen = []

    class Elsewhere(torch.nn.Linear):
        def encode(self, image):
            seen.append(image.device.type)
            return torch.zeros(1, 4, 24, 24)

        def decode(self, latent):
            seen.append(latent.device.type)
            return torch.zeros(1, 3, 192, 192)

    registry.load_codec(Elsewhere(1, 1, device="meta"), "auto")
    assert seen == ["meta", "meta"]
