"""What makes one tab differ from the others."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sid.ui.orders import Order
from sid.ui.pane import Brush, Slot


@dataclass(frozen=True)
class Example:
    files: tuple[str, ...]
    """One of the assets for each slot."""
    values: dict[str, Any] = field(default_factory=dict)
    """For the controls."""
    strokes: Sequence[Any] = ()


class Tab:
    title: str
    action: str
    """On the main button."""
    tasks: tuple[str, ...]
    slots: tuple[Slot, ...] = (Slot("source"),)
    examples: tuple[Example, ...]
    """The first is loaded when the page opens."""
    compares = False
    """Show a before-and-after slider."""

    def controls(self) -> dict[str, Any]:
        """Create the main controls."""
        raise NotImplementedError

    def extras(self) -> dict[str, Any]:
        """Create whatever goes below them."""
        return {}

    def order(self, files: dict[str, list[Path]], strokes: Any, values: dict[str, Any]) -> Order:
        """The seed, the variation and the advanced settings are added afterwards."""
        raise NotImplementedError

    def brush(self, values: dict[str, Any]) -> Brush:
        return self.slots[0].brush

    def connect(self, controls: dict[str, Any], pane: Any) -> None:
        """Add events of its own."""

    def values_for(self, task: str, settings: dict[str, Any]) -> dict[str, Any]:
        """The controls' values that give a recipe's settings."""
        return settings


def uploaded(value: str | list[str] | None) -> list[Path]:
    """The files in a `gr.File`."""
    return [Path(each) for each in ([value] if isinstance(value, str) else value or [])]
