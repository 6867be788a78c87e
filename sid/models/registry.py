"""Every pretrained model: which it is, whether it is ready, and loading it once, on a device.

Importing this does not import torch.
"""

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from sid.errors import InputError, ModelError, StoppedError
from sid.models.devices import require_torch, resolve_device
from sid.models.hub import cached_folder, fetch, refusal

if TYPE_CHECKING:
    import torch

    from sid.models.detr import Detr
    from sid.models.dino import Dino
    from sid.models.dual_encoder import DualEncoder
    from sid.models.sam import Sam
    from sid.models.vae import Codec

Network = TypeVar("Network")
Readiness = Literal["ready", "no packages", "to download", "missing"]

SIGLIP = "google/siglip-base-patch16-224"
# Plain "ViT-B-32" has the wrong activation for OpenAI's weights.
CLIP = "ViT-B-32-quickgelu"
# Of the models that are known by another name than their repository's.
REPOSITORIES = {CLIP: "timm/vit_base_patch32_clip_224.openai"}

# The libraries patch torch while they build a network. A download need hold up no other model.
_building = threading.Lock()
_preloaded: set["Pretrained[Any]"] = set()


@dataclass(frozen=True)
class Pretrained(Generic[Network]):
    feature: str
    """What needs it, for errors."""
    default: str
    variable: str
    """In the environment, to name another."""
    packages: tuple[str, ...]
    """Those that the default needs, beside torch."""
    build: Callable[[str, "torch.device"], Network]
    remedy: str
    """How to use a folder that was fetched by hand."""
    _loading: threading.Lock = field(default_factory=threading.Lock, compare=False)

    def chosen(self, default: str | None = None) -> str:
        return os.environ.get(self.variable) or default or self.default

    def load(self, name: str | None = None, device: str = "auto") -> Network:
        """`name` is a folder, or a model's on the hub."""
        require_torch(self.feature)
        with self._loading:
            return _load(self, name or self.chosen(), resolve_device(device))

    @property
    def readiness(self) -> Readiness:
        """Told without loading it. Only that could judge another model's name, so it is trusted."""
        from huggingface_hub import constants

        if not find_spec("torch") or self.missing_packages:
            return "no packages"
        if (name := self.chosen()) != self.default:
            return "missing" if Path(name).is_absolute() and not Path(name).is_dir() else "ready"
        if cached_folder(name):
            return "ready"
        return "missing" if constants.HF_HUB_OFFLINE else "to download"

    @property
    def missing_packages(self) -> list[str]:
        return [each for each in self.packages if not find_spec(each)]

    def preload(self) -> None:
        """On its device, where each fork of this process will then find it."""
        self.load()
        _preloaded.add(self)

    def prefetch(self) -> None:
        """If it is not preloaded, at least download it, without touching a GPU."""
        if self not in _preloaded:
            self.load(device="cpu")


@lru_cache(maxsize=8)
def _load(model: Pretrained[Any], name: str, device: "torch.device") -> Any:
    try:
        return model.build(name, device)
    except (InputError, StoppedError):
        raise
    except Exception as error:  # the hub, the disk and the parsers each raise their own kinds
        shown = Path(name).name if Path(name).exists() or Path(name).is_absolute() else name
        repository = REPOSITORIES.get(name, model.default)
        raise ModelError(
            f"{model.feature}: cannot load the model {shown!r} {refusal(error, repository)} "
            f"On a connected machine run `hf download {repository} --local-dir FOLDER`, "
            f"then {model.remedy}."
        ) from error


def _dual_encoder(name: str, device: "torch.device") -> "DualEncoder":
    if name != SIGLIP and _is_for_open_clip(name):
        with _building:
            from sid.models.clip import Clip

            return Clip(name, device)
    folder = _folder(TEXT_MODEL, name)
    with _building:
        from sid.models.siglip import Siglip

        return Siglip(folder, device)


def _folder(model: Pretrained[Any], name: str) -> Path:
    if missing := " and ".join(model.missing_packages):
        raise ModelError(f"the model needs {missing}, which `make run` or `pip install .` adds")
    return Path(name) if Path(name).is_dir() else fetch(name)


def _is_for_open_clip(name: str) -> bool:
    if Path(name).is_dir():
        return (Path(name) / "open_clip_config.json").exists()
    if Path(name).is_absolute():
        return False
    if ":" in name or "/" not in name:
        return True
    import open_clip

    return name.partition("/")[0] in open_clip.list_models()


def _autoencoder(name: str, device: "torch.device") -> "Codec":
    with _building:
        from sid.models import vae

        return vae.codec_of(vae.load_vae(name).to(device), device)


def _for_selecting(repository: str, variable: str, kind: str, *packages: str) -> Pretrained[Any]:
    """Its class is `kind`, in the module of that name. It is small, and stays on the CPU."""

    def build(name: str, _: "torch.device") -> Any:
        folder = _folder(model, name)
        with _building:
            return getattr(import_module(f"sid.models.{kind.lower()}"), kind)(folder)

    remedy = f"set {variable} to that folder"
    model = Pretrained("selecting", repository, variable, packages, build, remedy)
    return model


TEXT_MODEL = Pretrained(
    "stylize",
    SIGLIP,
    "SID_CLIP",
    ("transformers", "sentencepiece"),
    _dual_encoder,
    "give that folder as `model` (--model), or set SID_CLIP to it",
)
# A small one for FLUX.1's latent space, which needs no login.
AUTOENCODER = Pretrained(
    "latent", "madebyollin/taef1", "SID_VAE", ("diffusers",), _autoencoder, "give that folder"
)
PRETRAINED: dict[str, Pretrained[Any]] = {"text": TEXT_MODEL, "autoencoder": AUTOENCODER}
"""Those that can use a GPU."""

SEGMENTER: "Pretrained[Sam]" = _for_selecting(
    "facebook/sam2.1-hiera-tiny", "SID_SAM", "Sam", "transformers"
)
DETECTOR: "Pretrained[Detr]" = _for_selecting(
    "facebook/detr-resnet-50", "SID_DETR", "Detr", "transformers", "timm"
)
SALIENCY_MODEL: "Pretrained[Dino]" = _for_selecting(
    "facebook/dinov2-small", "SID_DINO", "Dino", "transformers"
)
SELECTION_MODELS: tuple[Pretrained[Any], ...] = SEGMENTER, DETECTOR, SALIENCY_MODEL


def load_codec(latent: Any, device: str) -> "Codec":
    """`latent` is True, a model's name or folder, or an object with `encode` and `decode`."""
    if latent is True or isinstance(latent, str | Path):
        return AUTOENCODER.load(AUTOENCODER.default if latent is True else str(latent), device)
    require_torch("latent")
    import torch

    from sid.models.vae import codec_of

    # The caller's own object stays where it is, and its inputs go there.
    parameter = next(latent.parameters(), None) if isinstance(latent, torch.nn.Module) else None
    if parameter is not None:
        return codec_of(latent, parameter.device)
    return codec_of(latent, resolve_device("cpu" if device == "auto" else device))
