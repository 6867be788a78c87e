"""CLIP (Radford and others, 2021) and its like, through open_clip."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import open_clip
import torch

from sid.models.dual_encoder import DualEncoder


class Clip(DualEncoder):
    def __init__(self, name: str, device: torch.device) -> None:
        """`name` is a folder, "ARCHITECTURE", "ARCHITECTURE/WEIGHTS" or "hf-hub:OWNER/REPO"."""
        architecture, weights = _identify(name)
        self._tokenizer = _tokenizer(architecture)  # first, since the weights are a long download
        # This loader raises where `create_model` would quietly leave the weights random.
        network = open_clip.create_model_from_pretrained(
            architecture, weights, device=device, return_transform=False
        )
        size, pixels = network.visual.image_size, network.visual.preprocess_cfg
        side = size if isinstance(size, int) else size[0]
        super().__init__(network, side, pixels["mean"], pixels["std"])

    def encode_images(self, images: torch.Tensor) -> torch.Tensor:
        return self.network.encode_image(images)

    def encode_texts(self, texts: Sequence[str]) -> torch.Tensor:
        return self.network.encode_text(self._tokenizer(list(texts)).to(self.device))


def _tokenizer(architecture: str) -> Any:
    try:
        return open_clip.get_tokenizer(architecture)
    except ImportError as error:
        raise ValueError(
            f"its tokenizer needs `pip install {error.name or 'transformers'}`"
        ) from error


def _identify(name: str) -> tuple[str, str | None]:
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
