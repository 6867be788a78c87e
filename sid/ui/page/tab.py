"""What makes one tab differ from the others. The page's script reads all this too."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from sid.imaging.picture import Size


@dataclass(frozen=True)
class Tool:
    task: str
    label: str
    action: str
    """On the main button."""
    hint: str
    role: str | None = None
    """The argument that strokes on the source become."""
    brush: str = "Brush"
    paint: Literal["mask", "colour", "labels"] = "mask"
    runs_on: Literal["stroke", "drag"] | None = None
    """What starts it, beside the main button."""
    frame: Literal["centred", "anchored"] | None = None
    """Where the result's outline is shown on the source."""
    redoes: bool = False
    """A stroke on the result draws that spot again."""
    previews: bool = True
    files: Mapping[str, str] = field(default_factory=dict)
    """Further pictures that it takes: a label for each role."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """The control for each setting that has none of its own name."""
    menus: tuple[str, ...] = ()
    """The numbers that are typed or chosen as text, so that they can be left out."""


@dataclass(frozen=True)
class Example:
    files: tuple[str, ...]
    """One of the assets for each slot."""
    values: Mapping[str, Any] = field(default_factory=dict)
    """For the controls."""
    tool: str | None = None
    strokes: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """By role, in fractions of the picture."""


@dataclass(frozen=True)
class Tab:
    title: str
    tools: tuple[Tool, ...]
    controls: Callable[[], dict[str, Any]]
    """Creates the main ones, each known by the name of its setting."""
    examples: tuple[Example, ...]
    """The first is loaded when the page opens."""
    slots: tuple[str, ...] = ("source",)
    in_place: bool = False
    """Each result takes the place of its source."""
    label: str | None = None
    """What a visitor reads, if not the title, by which stored history knows the tab."""
    needs_model: bool = False


def stroke(radius: float, *points: tuple[float, float], colour: str = "#1f3a1c") -> dict[str, Any]:
    return {"kind": "brush", "radius": radius, "colour": colour, "points": points}


def in_pixels(strokes: Sequence[dict[str, Any]], size: Size) -> list[dict[str, Any]]:
    """From fractions of the picture, and for a radius, of its longer side."""
    return [
        each
        | {
            "radius": each["radius"] * max(size),
            "points": [(x * size[0], y * size[1]) for x, y in each["points"]],
        }
        for each in strokes
    ]
