"""Where the torch parts run, and whether they can. Importing this does not import torch."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from sid.errors import InputError

if TYPE_CHECKING:
    import torch


def require_torch(feature: str) -> None:
    if find_spec("torch") is None:
        raise InputError(
            f"{feature} needs PyTorch 2.8 or later, which is not installed; `make run` or "
            "`pip install .` adds it, except on Intel Macs and Windows on ARM, which have none"
        )


def resolve_device(name: str) -> "torch.device":
    """The device that `name` means; "auto" is CUDA, else MPS, else the CPU."""
    require_torch(f"device {name}")
    import torch

    if name == "cpu":
        return torch.device(name)
    counts = {
        "cuda": torch.cuda.device_count() if torch.cuda.is_available() else 0,
        "mps": int(torch.backends.mps.is_available()),
        "cpu": 1,
    }
    present = [kind for kind, count in counts.items() if count]
    device = torch.device(present[0] if name == "auto" else name)
    if (device.index or 0) >= counts.get(device.type, 0):
        raise InputError(f"device is {name!r}; this machine has only {', '.join(present)}")
    return device


def gpu_for(name: str) -> "torch.device | None":
    """That device, unless it is the CPU."""
    if name == "cpu" or find_spec("torch") is None:
        return None
    device = resolve_device(name)
    return None if device.type == "cpu" else device
