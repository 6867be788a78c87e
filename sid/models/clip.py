"""A loss from an open_clip model: how far pictures are from a prompt."""

import threading
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import torch
from torch.nn import functional

from sid.errors import ModelError
from sid.models.hub import DEFAULT_REPOSITORY, refusal

# Plain "ViT-B-32" has the wrong activation for OpenAI's weights.
DEFAULT_CLIP = "ViT-B-32-quickgelu"

# Averaging over phrasings keeps the quirks of any one from steering the picture.
TEMPLATES = (
    *("{}", "{}.", "{}!", "{}...", "a {}.", "the {}."),
    *("photo of {}.", "a photo of {}.", "the photo of {}.", "high quality photo of {}."),
    *("image of {}.", "an image of {}."),
    *("high quality image of {}.", "a high quality image of {}."),
)

_loading = threading.Lock()


@dataclass(frozen=True, eq=False)
class ClipLoss:
    network: Any
    tokenizer: Any
    device: torch.device
    _text: Any = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_text", lru_cache(maxsize=8)(self._embed))

    @property
    def input_size(self) -> int:
        size = self.network.visual.image_size
        return size if isinstance(size, int) else size[0]

    def __call__(self, images: torch.Tensor, prompt: str) -> torch.Tensor:
        """The mean cosine distance from (N, 3, H, W) `images` in [0, 1] to `prompt`'s phrasings."""
        config = self.network.visual.preprocess_cfg
        mean, std = (images.new_tensor(config[name])[:, None, None] for name in ("mean", "std"))
        if images.shape[2:] != (self.input_size,) * 2:
            images = functional.interpolate(images, self.input_size, mode="bilinear")
        seen = self.network.encode_image((images - mean) / std, normalize=True)
        return 1 - (seen @ self._text(prompt).T).mean()

    def _embed(self, prompt: str) -> torch.Tensor:
        tokens = self.tokenizer([template.format(prompt) for template in TEMPLATES])
        with torch.no_grad():
            return self.network.encode_text(tokens.to(self.device), normalize=True)


def load_clip(name: str | None, device: torch.device) -> ClipLoss:
    """`name` is a folder, "ARCHITECTURE", "ARCHITECTURE/WEIGHTS" or "hf-hub:OWNER/REPO"."""
    with _loading:
        return _load(name or DEFAULT_CLIP, device)


@lru_cache(maxsize=2)
def _load(name: str, device: torch.device) -> ClipLoss:
    try:
        import open_clip

        architecture, weights = _identify(name)
        tokenizer = _tokenizer(architecture)  # first, since the weights are a long download
        # This loader raises where `create_model` would quietly leave the weights random.
        network = open_clip.create_model_from_pretrained(
            architecture, weights, device=device, return_transform=False
        )
    except Exception as error:  # the hub, the disk and the parsers each raise their own kinds
        raise ModelError(
            f"cannot load the CLIP weights {Path(name).name!r} {refusal(error)} "
            f"On a connected machine run `hf download {DEFAULT_REPOSITORY} --local-dir FOLDER`, "
            "then give that folder as `model` (--model), or set SID_CLIP to it."
        ) from error
    return ClipLoss(network.float().eval().requires_grad_(False), tokenizer, device)


def _tokenizer(architecture: str) -> Any:
    import open_clip

    try:
        return open_clip.get_tokenizer(architecture)
    except ImportError as error:
        raise ValueError(
            f"its tokenizer needs `pip install {error.name or 'transformers'}`"
        ) from error


def _identify(name: str) -> tuple[str, str | None]:
    import open_clip

    if Path(name).is_dir():
        return f"local-dir:{name}", None
    if name.startswith(("hf-hub:", "local-dir:")):
        return name, None
    architecture, _, weights = name.partition("/")
    known = open_clip.list_pretrained_tags_by_model(architecture)
    if not known:
        raise ValueError("it is neither a folder nor an open_clip model with published weights")
    weights = weights or known[0]
    needs_quick = open_clip.get_pretrained_cfg(architecture, weights).get("quick_gelu")
    if needs_quick and f"{architecture}-quickgelu" in open_clip.list_models():
        architecture += "-quickgelu"
    return architecture, weights
