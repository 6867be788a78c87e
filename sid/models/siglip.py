"""SigLIP (Zhai and others, 2023) and its like, through transformers."""

import json
from collections.abc import Sequence
from pathlib import Path

import safetensors
import torch
import transformers

from sid.models.dual_encoder import DualEncoder
from sid.models.hub import WEIGHTS
from sid.models.networks import load_network


class Siglip(DualEncoder):
    is_resizable = True
    guidance_scale = 0.5  # any further, and it draws the painter's face and writes the prompt

    def __init__(self, folder: Path, device: torch.device) -> None:
        network = load_network("AutoModel", folder)
        self._tokenizer = transformers.AutoTokenizer.from_pretrained(folder)
        if not all(hasattr(network, f"get_{kind}_features") for kind in ("image", "text")):
            raise ValueError("it is no model of both pictures and text")
        if device.type == "cpu":
            _halve_encoders(network, folder / WEIGHTS)
        pixels = json.loads((folder / "preprocessor_config.json").read_text("utf-8"))
        side = network.config.vision_config.image_size
        super().__init__(network.to(device), side, pixels["image_mean"], pixels["image_std"])

    def encode_images(self, images: torch.Tensor) -> torch.Tensor:
        is_resized = images.shape[-1] != self.input_size
        return self.network.get_image_features(
            images, interpolate_pos_encoding=is_resized
        ).pooler_output

    def encode_texts(self, texts: Sequence[str]) -> torch.Tensor:
        """It was trained on texts padded to their full length, and reads the last token."""
        length = self.network.config.text_config.max_position_embeddings
        tokens = self._tokenizer(
            list(texts),
            padding="max_length",
            truncation=True,
            max_length=length,
            return_tensors="pt",
        )
        return self.network.get_text_features(**tokens.to(self.device)).pooler_output


class HalfLinear(torch.nn.Module):
    """Its weights are held in half precision, and widened for each use."""

    def __init__(self, weight: torch.Tensor, bias: torch.Tensor | None) -> None:
        super().__init__()
        self._weight, self.bias = weight.half(), bias

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        return torch.nn.functional.linear(values, self._weight.float(), self.bias)


def _halve_encoders(network: torch.nn.Module, weights: Path) -> None:
    """Each runs once for a choice, so 330 MB are worth more than the moment that this costs.

    The network's own weights are mapped from the file, and take no memory unless they are read.
    """
    if not weights.exists():  # they are in several parts
        return
    with safetensors.safe_open(weights, "pt") as file:
        stored = set(file.keys())
        for name, layer in list(network.named_modules()):
            is_linear = isinstance(layer, torch.nn.Linear) and f"{name}.weight" in stored
            if is_linear and ".encoder." in name:
                network.set_submodule(
                    name, HalfLinear(file.get_tensor(f"{name}.weight"), layer.bias)
                )
