"""A model that embeds pictures and texts in one space, as CLIP and SigLIP do."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import torch
from PIL import Image
from torch.nn import functional

# Averaging over phrasings keeps the quirks of any one from steering the picture.
TEMPLATES = (
    *("{}", "{}.", "{}!", "{}...", "a {}.", "the {}."),
    *("photo of {}.", "a photo of {}.", "the photo of {}.", "high quality photo of {}."),
    *("image of {}.", "an image of {}."),
    *("high quality image of {}.", "a high quality image of {}."),
)


class DualEncoder(ABC):
    is_resizable = False
    """It can see pictures of other sizes than `input_size`."""
    guidance_scale = 1.0
    """How far its gradient may be followed, beside the usual."""

    def __init__(
        self, network: Any, input_size: int, mean: Sequence[float], std: Sequence[float]
    ) -> None:
        self.network = network.float().eval().requires_grad_(False)
        self.input_size, self._statistics = input_size, (mean, std)
        self._texts = lru_cache(maxsize=32)(self._embed_texts)

    @abstractmethod
    def encode_images(self, images: torch.Tensor) -> torch.Tensor:
        """(N, D), from normalised (N, 3, H, W) images."""

    @abstractmethod
    def encode_texts(self, texts: Sequence[str]) -> torch.Tensor:
        """(N, D)"""

    @property
    def device(self) -> torch.device:
        return next(self.network.parameters()).device

    @cached_property
    def fingerprint(self) -> str:
        """The same for the same weights, under any name or in any folder."""
        parameters = sorted(self.network.named_parameters(), key=lambda pair: pair[0])
        some = torch.cat([each[:16] for _, each in parameters if each.ndim == 1])  # the biases
        return hashlib.sha256(some.cpu().numpy().tobytes()).hexdigest()[:12]

    def __call__(self, images: torch.Tensor, prompt: str) -> torch.Tensor:
        """The mean cosine distance from (N, 3, H, W) `images` in [0, 1] to `prompt`'s phrasings."""
        if images.shape[2:] != (self.input_size,) * 2:
            images = functional.interpolate(images, self.input_size, mode="bilinear")
        phrasings = self._texts(tuple(template.format(prompt) for template in TEMPLATES))
        return 1 - (self._embed_images(images) @ phrasings.T).mean()

    def read(self, text: str) -> np.ndarray:
        """Its unit vector."""
        return self._texts((text,))[0].cpu().numpy()

    def see(self, pictures: Sequence[np.ndarray], share: float = 1.0) -> np.ndarray:
        """Unit vectors of 8-bit RGB pictures, seen at a `share` of its own size if they can be."""
        size = (round(self.input_size * (share if self.is_resizable else 1)),) * 2
        small = [Image.fromarray(each).resize(size, Image.Resampling.BICUBIC) for each in pictures]
        images = torch.tensor(np.array(small), device=self.device).permute(0, 3, 1, 2) / 255
        with torch.no_grad():
            return self._embed_images(images).cpu().numpy()

    def _embed_images(self, images: torch.Tensor) -> torch.Tensor:
        mean, std = (images.new_tensor(each)[:, None, None] for each in self._statistics)
        return functional.normalize(self.encode_images((images - mean) / std))

    def _embed_texts(self, texts: tuple[str, ...]) -> torch.Tensor:
        # They are kept, and a later run may need gradients through them.
        with torch.inference_mode(False), torch.no_grad():
            return functional.normalize(self.encode_texts(texts))
