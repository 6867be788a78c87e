"""Asking a ZeroGPU Space for its GPU. Anywhere else this does nothing."""

import logging
import os
from collections.abc import Callable
from typing import Any

from sid.errors import InputError
from sid.models.registry import PRETRAINED

IS_ZERO_GPU = os.environ.get("SPACES_ZERO_GPU", "").lower() in ("1", "t", "true")
GPU_SECONDS = 60


def with_gpu(function: Callable[..., Any]) -> Callable[..., Any]:
    """There, `function` runs in a fork, so what it takes and yields must pickle."""
    if not IS_ZERO_GPU:
        return function
    # A fork hangs in OpenMP if its parent has started threads there.
    os.environ["OMP_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"
    import spaces  # before anything imports torch

    return spaces.GPU(duration=GPU_SECONDS)(function)


def load_models() -> None:
    """At start-up, when ZeroGPU takes note of what is on its GPU."""
    for model in PRETRAINED.values() if IS_ZERO_GPU else ():
        try:
            model.preload()
        except InputError as error:
            logging.getLogger("sid").warning("%s", error)
