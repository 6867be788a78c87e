"""Loading an autoencoder, and calling it on arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from sid.errors import InputError

PROBE_SIDE = 192  # a multiple of every usual reduction


@dataclass(frozen=True, eq=False)
class Codec:
    """Encodes (H, W, 3) arrays in [-1, 1], whose sides are multiples of `reduction`."""

    model: Any
    device: torch.device
    reduction: int
    channels: int

    def encode(self, image: np.ndarray) -> np.ndarray:
        return _through(self.model.encode, image, self.device)

    def decode(self, latent: np.ndarray) -> np.ndarray:
        return _through(self.model.decode, latent, self.device)


@dataclass(frozen=True, eq=False)
class DiffusersVae:
    """A diffusers autoencoder, in the scaled and shifted latent space that diffusion models use."""

    vae: Any

    def encode(self, image: torch.Tensor) -> torch.Tensor:
        encoded = self.vae.encode(image.to(self.vae.dtype))
        raw = encoded.latent_dist.mode() if hasattr(encoded, "latent_dist") else encoded.latents
        return (raw - self._shift) * self.vae.config.scaling_factor

    def decode(self, latent: torch.Tensor) -> torch.Tensor:
        raw = latent / self.vae.config.scaling_factor + self._shift
        return self.vae.decode(raw.to(self.vae.dtype)).sample

    @property
    def _shift(self) -> float:
        return self.vae.config.get("shift_factor") or 0.0


def load_vae(name: str) -> Any:
    import diffusers

    kinds = {kind.__name__: kind for kind in (diffusers.AutoencoderKL, diffusers.AutoencoderTiny)}
    config, subfolder = _find_config(name)
    kind = kinds.get(config.get("_class_name", ""))
    if kind is None:
        raise ValueError(f"it is a {config.get('_class_name')}, not an {' or '.join(kinds)}")
    vae = kind.from_pretrained(name, subfolder=subfolder, low_cpu_mem_usage=False)
    return vae.float().eval().requires_grad_(False)


def _find_config(name: str) -> tuple[dict[str, Any], str | None]:
    """A whole pipeline, such as FLUX.1's, keeps its autoencoder in `vae/`."""
    from diffusers import AutoencoderKL

    try:
        return AutoencoderKL.load_config(name), None
    except OSError:
        return AutoencoderKL.load_config(name, subfolder="vae"), "vae"


def codec_of(model: Any, device: torch.device) -> Codec:
    """It is tried once, to learn its reduction and its channels."""
    if type(model).__module__.startswith("diffusers."):
        model = DiffusersVae(model)
    blank = np.zeros((PROBE_SIDE, PROBE_SIDE, 3), np.float32)
    try:
        latent = _through(model.encode, blank, device)
        decoded = _through(model.decode, latent, device)
    except (AttributeError, RuntimeError, TypeError, ValueError, IndexError) as error:
        raise InputError(
            f"latent: encode and decode must take and return (1, C, H, W) tensors ({error})"
        ) from error
    reduction = round(PROBE_SIDE / len(latent))
    if latent.shape[0] != latent.shape[1] or reduction < 1 or decoded.shape[2] != 3:
        raise InputError(
            f"latent: a {PROBE_SIDE} px square became {latent.shape}, then {decoded.shape}; "
            "the codec must shrink both sides by one whole factor and restore them"
        )
    return Codec(model, device, len(decoded) // len(latent), latent.shape[2])


def _through(
    half: Callable[[torch.Tensor], torch.Tensor], array: np.ndarray, device: torch.device
) -> np.ndarray:
    with torch.no_grad():
        out = half(torch.tensor(array, device=device).permute(2, 0, 1)[None].contiguous())
    return out[0].permute(1, 2, 0).float().contiguous().cpu().numpy()
