"""What the models that come through transformers share."""

from pathlib import Path
from typing import Any

import numpy as np
import torch
import transformers
from PIL import Image

IMAGENET_MEAN, IMAGENET_STD = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)


def load_network(kind: str, folder: Path, **options: Any) -> Any:
    """By the name of its class in transformers, for inference, and only if it is whole."""
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    # Kernels would be fetched from the hub, as code.
    network, report = getattr(transformers, kind).from_pretrained(
        folder, use_kernels=False, use_safetensors=True, output_loading_info=True, **options
    )
    if report["missing_keys"]:
        raise ValueError("some of its weights are missing")
    return network.float().eval().requires_grad_(False)


def imagenet_input(image: Image.Image, size: tuple[int, int]) -> torch.Tensor:
    """(1, 3, H, W), from an RGB image."""
    values = np.asarray(image.resize(size, Image.Resampling.BICUBIC)) / 255
    values = (values - IMAGENET_MEAN) / IMAGENET_STD
    return torch.tensor(values, dtype=torch.float32).permute(2, 0, 1)[None]


def grid_of(image: Image.Image, cells: int) -> tuple[int, int]:
    """About so many columns times rows, in the image's proportions as far as is sensible."""
    aspect = min(max(image.width / image.height, 1 / 6), 6)
    return round((cells * aspect) ** 0.5), round((cells / aspect) ** 0.5)
