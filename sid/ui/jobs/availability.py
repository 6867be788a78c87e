"""Whether text style has its model, told without loading it."""

import os
from importlib.util import find_spec
from pathlib import Path

from huggingface_hub import constants, try_to_load_from_cache

from sid.models.hub import DEFAULT_REPOSITORY

CLIP_WEIGHTS = "open_clip_model.safetensors", "open_clip_pytorch_model.bin"
FOR_VISITORS = "Its owner can add it, or you can run sid on your own machine."
BY_HAND = (
    f"On a connected machine run “hf download {DEFAULT_REPOSITORY} --local-dir FOLDER”, "
    "then start sid with SID_CLIP set to that folder."
)


def clip_notice(is_owner: bool) -> str | None:
    """What stands in the way, and what the reader can do about it."""
    if not (find_spec("torch") and find_spec("open_clip")):
        advice = "Stop the server and start it with “make run”, which adds them (several GB)."
        return f"Text style needs PyTorch and open_clip. {advice if is_owner else FOR_VISITORS}"
    named = os.environ.get("SID_CLIP")
    cached = (try_to_load_from_cache(DEFAULT_REPOSITORY, each) for each in CLIP_WEIGHTS)
    if Path(named).is_dir() if named else any(isinstance(each, str) for each in cached):
        return None
    if named and not Path(named).is_absolute() and not constants.HF_HUB_OFFLINE:
        return None  # a model's name, which only loading it can judge
    place = "machine" if is_owner else "server"
    lack = f"Text style needs the CLIP model, which is not on this {place}."
    if named or constants.HF_HUB_OFFLINE:
        return f"{lack} {BY_HAND if is_owner else FOR_VISITORS}"
    advice = f"If that fails: {BY_HAND}" if is_owner else f"That may fail. {FOR_VISITORS}"
    return f"{lack} The first run tries to download it (600 MB). {advice}"
