"""What a visitor asks for, and what comes back. All of it can be pickled, for ZeroGPU."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from PIL import Image

from sid.images.picture import Picture, Size
from sid.runs.recipe import Recipe
from sid.ui.origins import Origins
from sid.ui.process import Recording


@dataclass(frozen=True)
class Order:
    task: str
    files: dict[str, list[Path]]
    """By the name of the argument they are for."""
    settings: dict[str, Any]
    strokes: dict[str, Any] = field(default_factory=dict)
    """Painted inputs, by the name of the argument they are for."""
    count: int = 1
    companions: list[Path] = field(default_factory=list)
    recipe: Recipe | None = None
    """The one that the settings came from."""
    inspectable: bool = True
    """Record the process and the provenance too."""
    redo_masks: list[Path] = field(default_factory=list)
    redo_seed: int | None = None
    normal_maps: list[Path] = field(default_factory=list)
    """Those of the companions that are."""


@dataclass(frozen=True)
class Inputs:
    """An order, read and within the limits."""

    first: Picture
    uploaded: dict[str, Any]
    painted: dict[str, Picture]
    companions: list[tuple[Picture, str | None]]
    redo_masks: list[Picture]
    settings: dict[str, Any]


@dataclass(frozen=True)
class Finished:
    seed: int
    size: Size
    file: Path
    preview: Path
    thumbnail: Path
    notices: tuple[str, ...]
    other_files: tuple[Path, ...] = ()
    before: Path | None = None
    repeat: Path | None = None
    recording: Recording | None = None
    origins: Origins | None = None


@dataclass(frozen=True)
class Progress:
    share: float
    activity: str
    preview: Image.Image | None = None
    seed: int | None = None
