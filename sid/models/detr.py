"""DETR (Carion and others, 2020), which puts a box around each thing of a class that it knows."""

from pathlib import Path

import numpy as np
import torch
from PIL import Image

from sid.models.networks import grid_of, imagenet_input, load_network

DETECTING_PIXELS = 400_000


class Detr:
    def __init__(self, folder: Path) -> None:
        self._network = load_network("DetrForObjectDetection", folder)

    def detect(self, image: Image.Image) -> list[tuple[str, float, np.ndarray]]:
        """Each query's class, its probability, and its box in shares of the image."""
        found = self._network(imagenet_input(image, grid_of(image, DETECTING_PIXELS)))
        scores, classes = found.logits[0].softmax(-1)[:, :-1].max(-1)  # the last is "nothing"
        centres, sides = found.pred_boxes[0].split(2, dim=1)
        boxes = torch.cat([centres - sides / 2, centres + sides / 2], 1).clamp(0, 1)
        names = (self._network.config.id2label.get(each, "") for each in classes.tolist())
        return list(zip(names, scores.tolist(), boxes.numpy(), strict=True))
