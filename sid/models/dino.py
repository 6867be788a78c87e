"""DINOv2 (Oquab and others, 2023), whose attention finds what a picture is of, of any class."""

from pathlib import Path

import numpy as np
from PIL import Image
from torch.nn import functional

from sid.models.networks import grid_of, imagenet_input, load_network

TOKENS = 600
# Attention falls on a few telling patches, so it is shared among their likes, so many times.
AFFINITY_TEMPERATURE, DIFFUSIONS = 0.08, 2


class Dino:
    def __init__(self, folder: Path) -> None:
        self._network = load_network("Dinov2Model", folder, attn_implementation="eager")

    def attention(self, image: Image.Image) -> np.ndarray:
        """(h, w): the class token's in the last layer, with a mean of 1."""
        (columns, rows), patch = grid_of(image, TOKENS), self._network.config.patch_size
        pixels = imagenet_input(image, (columns * patch, rows * patch))
        found = self._network(pixels, output_attentions=True)
        features = functional.normalize(found.last_hidden_state[0, 1:])
        affinities = (features @ features.T / AFFINITY_TEMPERATURE).softmax(-1)
        attention = found.attentions[-1][0, :, 0, 1:].mean(0)
        for _ in range(DIFFUSIONS):
            attention = affinities @ attention
        return (attention / attention.mean()).reshape(rows, columns).numpy()
