"""Resolving a run's settings: once, and in one order."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sid.errors import InputError
from sid.features.morphology import patches_touching
from sid.imaging.picture import Picture
from sid.imaging.size import Size
from sid.models.devices import require_torch, resolve_device
from sid.models.registry import load_codec
from sid.patches.source import Source
from sid.planning.config import SEARCH_METHODS, Config
from sid.planning.variation import Variation

# Table 1 of the paper, with none of our additions.
PAPER: dict[str, Any] = {
    "patch_size": 15,
    "coarsest": 2.0,
    "steps": 10,
    "eta": 0.0,
    "halves": True,
    "probes": 40,
    "evens_contrast": False,
    "noise_follows_contrast": False,
    "levels_tone": False,
}
# The paper's too. A codec needs true colours, and its decoder hides the seams.
LATENT: dict[str, Any] = {
    "patch_size": 7,
    "coarsest": 2.0,
    "steps": 20,
    "eta": 1.0,
    "rho": 100.0,
    "evens_contrast": False,
    "levels_tone": False,
}
CALLERS = ("method", "steps", "eta", "patch_size", "rho", "scales", "device")
# A default patch may take up this share of the short side; past that it has no room to move.
FULLEST = 0.8
# A smaller patch, or fewer of them, cannot make a picture.
LEAST_PATCH, LEAST_PATCHES = 2, 16


class Settings(dict[str, Any]):
    """Those that the caller gave, already checked. Indexing gives the default of any other."""

    defaults: Mapping[str, Any] = {}

    def __missing__(self, name: str) -> Any:
        return self.defaults[name]

    @property
    def is_paper(self) -> bool:
        return self.get("preset") == "paper"

    @property
    def is_latent(self) -> bool:
        return bool(self.get("latent"))

    @property
    def searches(self) -> bool:
        return self.get("method", "auto") in SEARCH_METHODS

    @property
    def variation(self) -> Variation:
        return Variation(self.get("variation", Variation.USUAL))


def resolve(
    settings: Settings,
    sources: Sequence[Source],
    size: Size,
    zoom: float = 1.0,
    role: str = "avoid",
    **choices: Any,
) -> Config:
    """For drawing `size` from `sources`, given the task's `choices`.

    An error calls what the sources avoid by its `role`.
    """
    pictures = [source.picture for source in sources]
    in_rising_rank: tuple[Mapping[str, Any], ...] = (
        PAPER if settings.is_paper else settings.variation.choices(),
        choices,
        _in_latent_space(settings, pictures[0]),
        {name: settings[name] for name in CALLERS if name in settings},
    )
    chosen: dict[str, Any] = {}
    for rank in in_rising_rank:
        if "steps" in rank:  # they count on every scale, unless the same rank says otherwise
            chosen["finer_steps"] = rank["steps"]
        chosen |= rank
    config = Config(**chosen)
    if config.device not in ("auto", "cpu"):
        resolve_device(config.device)
    if config.method == "attention":
        require_torch("method attention")

    # Last, a patch size that the caller did not set gives way to the pictures.
    is_fixed, wanted = "patch_size" in settings, config.patch_size
    side = min(*size, *(round(min(picture.size) * zoom) for picture in pictures))
    fitting = _patch_within(math.ceil(side / config.reduction), config, is_fixed)
    clear = min(
        _patch_clear_of(source.avoid, role, fitting, is_fixed, zoom / config.reduction)
        for source in sources
    )
    notice = f"patch_size is {clear}, not {wanted}, to fit so small a picture"
    return replace(config, patch_size=clear, notices=(notice,) if fitting < wanted else ())


def _in_latent_space(settings: Settings, source: Picture) -> dict[str, Any]:
    if not settings.is_latent:
        return {}
    if source.pixels.shape[2] > 4:
        raise InputError("latent cannot be used with a source of more than four channels")
    return LATENT | {"codec": load_codec(settings["latent"], settings.get("device", "auto"))}


def _patch_within(room: int, config: Config, is_fixed: bool) -> int:
    least = config.patch_size if is_fixed else LEAST_PATCH
    if room < least:
        side = least * config.reduction
        raise InputError(
            f"patch_size is {least}; the source and the result must then be at least "
            f"{side}x{side}, or patch_size at most {room}"
        )
    if is_fixed or config.patch_size <= room * FULLEST:
        return config.patch_size
    return max(2, room // 2 | 1) if room > 3 else 2


def _patch_clear_of(
    region: np.ndarray | None, role: str, wanted: int, is_fixed: bool, zoom: float
) -> int:
    if region is None:
        return wanted
    least = wanted if is_fixed else min(wanted, LEAST_PATCH)
    for size in range(wanted, least - 1, -1):
        # Resizing spreads a mask by up to two values on each side.
        side = size if zoom == 1 else math.ceil((size + 4) / zoom)
        if (
            side <= min(region.shape)
            and np.count_nonzero(~patches_touching(region, side, side)) >= LEAST_PATCHES
        ):
            return size
    raise InputError(
        f"{role} leaves too little of the picture to draw on with a patch_size "
        f"of {least}; leave an area of at least {side + 3}x{side + 3} unpainted"
    )
