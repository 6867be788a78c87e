"""SAM 2.1 (Ravi and others, 2024), which outlines what a point or a box indicates."""

from pathlib import Path
from typing import Any

import numpy as np
import torch
import transformers
from PIL import Image

from sid.models.networks import imagenet_input, load_network

# It was trained at 1024, which takes over twice as long. At 704 its masks begin to get holes.
INPUT_SIDE = 768
FEATURE_STRIDES = 4, 8, 16

Embedding = list[torch.Tensor]


class Sam:
    def __init__(self, folder: Path) -> None:
        transformers.logging.set_verbosity_error()
        config: Any = transformers.Sam2Config.from_pretrained(folder)
        config.prompt_encoder_config.image_size = INPUT_SIDE
        sizes = [[INPUT_SIDE // stride] * 2 for stride in FEATURE_STRIDES]
        config.vision_config.backbone_feature_sizes = sizes
        self._network = load_network("Sam2Model", folder, config=config)

    def embed(self, image: Image.Image) -> Embedding:
        return self._network.get_image_embeddings(imagenet_input(image, (INPUT_SIDE,) * 2))

    def segment(
        self, embedding: Embedding, box: np.ndarray | None, points: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """(N, h, w) logits over all of the picture, and the IoU that it expects of each.

        Places are in shares of the picture. A point is ambiguous, so without a box N is 3.
        """
        prompts = {}
        if box is not None:
            prompts["input_boxes"] = torch.tensor(box * INPUT_SIDE).float()[None, None]
        if points is not None:
            prompts["input_points"] = torch.tensor(points * INPUT_SIDE).float()[None, None]
        found = self._network(image_embeddings=embedding, multimask_output=box is None, **prompts)
        return found.pred_masks[0, 0].numpy(), found.iou_scores[0, 0].numpy()
