"""Small but real models, saved the way the hub stores them."""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path

import torch
from filelock import FileLock
from torch.nn import functional

COLOURS = {"red": (0.9, 0.1, 0.1), "green": (0.1, 0.8, 0.1), "blue": (0.1, 0.1, 0.9)}
CAPTIONS = [*COLOURS, "horizontal stripes", "vertical stripes"]
CLIP_CONFIG = {
    "embed_dim": 32,
    "vision_cfg": {"image_size": 32, "patch_size": 8, "width": 64, "head_width": 32, "layers": 1},
    "text_cfg": {"context_length": 12, "vocab_size": 49408, "width": 16, "heads": 2, "layers": 1},
}


def saved_in(cache):
    """Their folder. One worker makes them, and only if this file or a library has changed."""
    makers = [Path(__file__).read_bytes(), *map(version, ("torch", "open_clip_torch", "diffusers"))]
    folder = cache / hashlib.sha256(repr(makers).encode()).hexdigest()[:16]
    with FileLock(cache / "lock"):
        if not (folder / "done").exists():
            save_tiny_clip(folder / "clip")
            save_tiny_vaes(folder)
            (folder / "done").touch()
    return folder


def captioned(caption):
    picture = 0.3 + 0.4 * torch.rand(1) + 0.08 * torch.randn(3, 32, 32)
    if caption in COLOURS:
        colour = torch.tensor(COLOURS[caption])[:, None, None]
        return torch.lerp(picture, colour, 0.2 + 0.6 * torch.rand(1))
    wave = torch.sin(torch.arange(32) * (0.8 + 0.8 * torch.rand(1)) + 6.3 * torch.rand(1))
    return picture + (0.15 + 0.2 * torch.rand(1)) * (
        wave if "vertical" in caption else wave[:, None]
    )


def save_tiny_clip(folder):
    import open_clip
    from safetensors.torch import save_file

    torch.manual_seed(0)
    model = open_clip.CLIP(**CLIP_CONFIG)
    model.visual.conv1.weight.data *= 0.05  # or its random start would swamp the gradients
    model.token_embedding.requires_grad_(False)  # nearly all of the weights, and random ones do
    torch.nn.init.normal_(model.token_embedding.weight)
    optimiser = torch.optim.Adam([p for p in model.parameters() if p.requires_grad], 2e-3)
    phrasings = ("{}", "a photo of {}.", "the {}.", "a high quality image of {}.", "{}!")
    texts = [open_clip.tokenize([p.format(c) for c in CAPTIONS], 12) for p in phrasings]
    labels = torch.arange(len(CAPTIONS)).repeat(6)
    for step in range(250):
        images = torch.stack([captioned(CAPTIONS[label]) for label in labels])
        seen = model.encode_image((images - 0.5) / 0.25, normalize=True)
        said = model.encode_text(texts[step % len(texts)], normalize=True)
        optimiser.zero_grad()
        functional.cross_entropy(5 * seen @ said.T, labels).backward()
        optimiser.step()
    config = {"model_cfg": CLIP_CONFIG, "preprocess_cfg": {"mean": [0.5] * 3, "std": [0.25] * 3}}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "open_clip_config.json").write_text(json.dumps(config))
    save_file(model.state_dict(), folder / "open_clip_model.safetensors")


def save_tiny_vaes(folder):
    """`kl` has FLUX's scale, shift, channels and reduction, inside a pipeline's folder."""
    from diffusers import AutoencoderKL, AutoencoderTiny

    torch.manual_seed(0)
    AutoencoderKL(
        down_block_types=("DownEncoderBlock2D",) * 4,
        up_block_types=("UpDecoderBlock2D",) * 4,
        block_out_channels=(8,) * 4,
        norm_num_groups=4,
        latent_channels=16,
        scaling_factor=0.3611,
        shift_factor=0.1159,
    ).save_pretrained(folder / "kl" / "vae")
    AutoencoderTiny(
        encoder_block_out_channels=(8,) * 4,
        decoder_block_out_channels=(8,) * 4,
        num_encoder_blocks=(1,) * 4,
        num_decoder_blocks=(1,) * 4,
        latent_channels=16,
    ).save_pretrained(folder / "tiny")
