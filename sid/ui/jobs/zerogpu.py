"""Asking a ZeroGPU Space for its GPU. Anywhere else this does nothing."""

import logging
import os
from collections.abc import Callable
from typing import Any

from sid.errors import InputError
from sid.models.text_models import load_text_model

IS_ZERO_GPU = os.environ.get("SPACES_ZERO_GPU", "").lower() in ("1", "t", "true")
GPU_SECONDS = 60

_loaded: set[str] = set()


def with_gpu(function: Callable[..., Any]) -> Callable[..., Any]:
    """There, `function` runs in a fork, so what it takes and yields must pickle."""
    if not IS_ZERO_GPU:
        return function
    # A fork hangs in OpenMP if its parent has started threads there.
    os.environ["OMP_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"
    import spaces  # before anything imports torch

    return spaces.GPU(duration=GPU_SECONDS)(function)


def load_models() -> None:
    """At start-up, when ZeroGPU takes note of what is on its GPU. Each fork then finds it there."""
    for model in ("text", "codec") if IS_ZERO_GPU else ():
        try:
            _load(model, "auto")
            _loaded.add(model)
        except InputError as error:
            logging.getLogger("sid").warning("%s", error)


def fetch_model(model: str) -> None:
    """If that failed, at least download it before the visitor's GPU time starts."""
    if IS_ZERO_GPU and model not in _loaded:
        _load(model, "cpu")


def _load(model: str, device: str) -> None:
    from sid.models.vae import load_codec

    if model == "text":
        load_text_model(device=device)
    else:
        load_codec(os.environ.get("SID_VAE") or True, device)
