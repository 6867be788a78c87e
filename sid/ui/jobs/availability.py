"""Whether text style has its model, told without loading it."""

import os
from importlib.util import find_spec
from pathlib import Path

from huggingface_hub import constants

from sid.models.hub import cached_folder
from sid.models.text_models import SIGLIP

FOR_VISITORS = "Its owner can add it, or you can run sid on your own machine."
BY_HAND = (
    f"On a connected machine run “hf download {SIGLIP} --local-dir FOLDER”, "
    "then start sid with SID_CLIP set to that folder."
)
MEANWHILE = "Structural analogy has the same styles on a shelf, and needs no model."


def model_notice(is_owner: bool) -> str | None:
    """What stands in the way, and what the reader can do about it."""
    if not (find_spec("torch") and find_spec("transformers")):
        advice = "Stop the server and start it with “make run”, which adds them (several GB)."
        lack = "Text style needs PyTorch and transformers."
        return f"{lack} {advice if is_owner else FOR_VISITORS} {MEANWHILE}"
    named = os.environ.get("SID_CLIP")
    if Path(named).is_dir() if named else cached_folder(SIGLIP):
        return None
    if named and not Path(named).is_absolute():
        return None  # a model's name, which only loading it can judge
    lack = f"Text style needs a model, which is not on this {'machine' if is_owner else 'server'}."
    if named or constants.HF_HUB_OFFLINE:
        return f"{lack} {BY_HAND if is_owner else FOR_VISITORS} {MEANWHILE}"
    return f"{lack} The first run downloads it (810 MB)."
