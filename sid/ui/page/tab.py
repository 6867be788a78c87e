"""What makes one tab differ from the others. The page's script reads all this too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from sid.imaging.size import Size
from sid.rules import Model, Polylines, Rule
from sid.settings import ROLES, TASKS

COMPANIONS = {"companions": "Maps to rearrange too", "normals": "Normal maps"}


@dataclass(frozen=True)
class Swatch:
    """One of the symmetries on a tool's shelf."""

    caption: str
    title: str
    values: Mapping[str, Any]
    """For the controls."""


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
    cycles_fills: bool = False
    """Other fill stands in for Same seed."""
    redraws_all: bool = False
    """In place, it changes more than what is painted."""
    takes_companions: bool = False
    carries_maps: bool = False
    """Those that its source was made with come along."""
    symmetries: tuple[Swatch, ...] = ()
    shows_subjects: bool = False
    """It waits for them, marks them on the source, and lets a click correct them."""
    short_label: str | None = None
    hidden: tuple[str, ...] = ()
    """Its settings and pictures that the page does not offer."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """The control for each setting that has none of its own name."""
    own_controls: Mapping[str, Rule] = field(default_factory=dict)
    """Those that are the page's alone."""

    @property
    def controls(self) -> dict[str, Rule]:
        rules = TASKS[self.task].rules.items()
        offered = {
            name: rule
            for name, rule in rules
            if name not in self.hidden and not isinstance(rule, Model | Polylines)
        }
        return {self.aliases.get(n, n): r for n, r in offered.items()} | dict(self.own_controls)

    @property
    def takes_lines(self) -> bool:
        """They are drawn, and so have no control."""
        return "lines" in TASKS[self.task].rules

    @property
    def files(self) -> dict[str, str]:
        """A label for each further picture that it takes."""
        task = TASKS[self.task]
        roles = (role for role in task.roles if ROLES[role].label and role not in self.hidden)
        return (
            ({"more": "More sources to mix in"} if task.mixes_sources else {})
            | (COMPANIONS if self.takes_companions else {})
            | {role: ROLES[role].label for role in roles}
        )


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
    changes: Mapping[str, Mapping[str, Any]]
    """To some controls, such as the sizes on a menu or a first value."""
    examples: tuple[Example, ...]
    """The first is loaded when the page opens."""
    slots: tuple[str, ...] = ("source",)
    in_place: bool = False
    """Each result takes the place of its source."""
    label: str | None = None
    """What a visitor reads, if not the title, by which stored history knows the tab."""

    @property
    def needs_model(self) -> bool:
        return any(TASKS[tool.task].model for tool in self.tools)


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
