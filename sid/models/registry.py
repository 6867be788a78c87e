"""Finding and loading text style's model. Importing this does not import torch."""

import os
import threading
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from sid.errors import ModelError, StoppedError
from sid.models.devices import require_torch, resolve_device
from sid.models.hub import fetch, refusal

if TYPE_CHECKING:
    import torch

    from sid.models.dual_encoder import DualEncoder

SIGLIP = "google/siglip-base-patch16-224"
# Plain "ViT-B-32" has the wrong activation for OpenAI's weights.
CLIP, CLIP_REPOSITORY = "ViT-B-32-quickgelu", "timm/vit_base_patch32_clip_224.openai"
SIGLIP_PACKAGES = "transformers", "sentencepiece"

_loading = threading.Lock()


def load_text_model(name: str | None = None, device: str = "auto") -> "DualEncoder":
    """`name` is a folder, "OWNER/REPOSITORY" for transformers, or one of open_clip's names."""
    require_torch("stylize")
    with _loading:
        return _load(name or default_text_model(), resolve_device(device))


def default_text_model(is_paper: bool = False) -> str:
    return os.environ.get("SID_CLIP") or (CLIP if is_paper else SIGLIP)


@lru_cache(maxsize=2)
def _load(name: str, device: "torch.device") -> "DualEncoder":
    is_open_clip = name != SIGLIP and _is_for_open_clip(name)
    if not is_open_clip and (missing := [each for each in SIGLIP_PACKAGES if not find_spec(each)]):
        raise ModelError(
            f"the model needs {' and '.join(missing)}, which `make run` or `pip install .` adds"
        )
    try:
        if is_open_clip:
            from sid.models.clip import Clip

            return Clip(name, device)
        folder = Path(name) if Path(name).is_dir() else fetch(name)
        from sid.models.siglip import Siglip

        return Siglip(folder, device)
    except StoppedError:
        raise
    except Exception as error:  # the hub, the disk and the parsers each raise their own kinds
        shown = Path(name).name if Path(name).exists() or Path(name).is_absolute() else name
        repository = CLIP_REPOSITORY if name == CLIP else SIGLIP
        raise ModelError(
            f"cannot load the model {shown!r} {refusal(error, repository)} "
            f"On a connected machine run `hf download {repository} --local-dir FOLDER`, "
            "then give that folder as `model` (--model), or set SID_CLIP to it."
        ) from error


def _is_for_open_clip(name: str) -> bool:
    if Path(name).is_dir():
        return (Path(name) / "open_clip_config.json").exists()
    if Path(name).is_absolute():
        return False
    if ":" in name or "/" not in name:
        return True
    import open_clip

    return name.partition("/")[0] in open_clip.list_models()
