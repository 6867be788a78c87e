"""Where the torch parts run."""

import torch

from sid.errors import InputError


def resolve_device(name: str) -> torch.device:
    """The device that `name` means; "auto" is CUDA, else MPS, else the CPU."""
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
