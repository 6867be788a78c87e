"""What a visitor asks for, and what comes back. All of it can be pickled, for ZeroGPU."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from PIL import Image

from sid.imaging.symmetry import NO_SYMMETRY, Symmetry
from sid.job import Job
from sid.runs.recipe import Recipe
from sid.ui.store.shelf import Card

Stored = Path | str
"""An uploaded file, or the key of a picture on the shelf."""


@dataclass(frozen=True)
class Order:
    task: str
    files: dict[str, list[Stored]]
    """By the name of the argument they are for."""
    settings: dict[str, Any]
    strokes: dict[str, Any] = field(default_factory=dict)
    """Painted inputs, by the name of the argument they are for."""
    count: int = 1
    companions: list[tuple[Stored, str | None]] = field(default_factory=list)
    """Each with its kind."""
    recipe: Recipe | None = None
    """The one that the settings came from."""
    redo_masks: list[Stored] = field(default_factory=list)
    redo_strokes: list[Any] = field(default_factory=list)
    """For each region to draw again, after those of the masks."""
    redo_seed: int | None = None
    symmetry: Symmetry = NO_SYMMETRY
    """Of the result that those strokes were made on."""
    asked: dict[str, Any] | None = None
    """What the page sent, if a page did. Its results go on the shelf, and not into files."""
    under: str | None = None
    """The key of the picture that this edits."""

    lines: list[Any] = field(default_factory=list)
    """As the page drew them, on the source."""
    more_sizes: list[Any] = field(default_factory=list)
    """To make beside the one in `settings`."""
    uses_models: Literal["never", "if seen", "if loadable"] = "never"
    """When the selection models find its subjects, though `settings` do not ask for that."""
    layout: Any = None
    """The size of painted labels, as it was asked for."""
    set_seed: int | None = None
    """That of the tile whose borders its results share, if they are a set."""
    visitor: str = ""
    """Whose share of the store its results count against."""


@dataclass(frozen=True)
class OrderedJob(Job):
    used_lines: tuple[int, ...] = ()
    """The places, among the order's lines, of those that reach the hole."""


@dataclass(frozen=True)
class Finished:
    seed: int
    notices: tuple[str, ...]
    file: Path | None = None
    card: Card | None = None
    reference: str | None = None
    """The credit of the one that text style drew with."""


@dataclass(frozen=True)
class Progress:
    share: float
    activity: str
    preview: Image.Image | None = None
    seed: int | None = None
