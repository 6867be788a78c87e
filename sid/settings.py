"""Every setting, declared once: its allowed values and its visible effect.

The library, the command, the app and saved recipes all check values here. Imports nothing heavy.
"""

import numbers
import os
import re
from dataclasses import dataclass
from typing import Annotated, Any, TypedDict, get_type_hints

from sid.errors import InputError

LEAST_SIDE, LARGEST_SIDE = 4, 500_000
LARGEST_SEED = 2**63 - 1


@dataclass(frozen=True)
class Rule:
    effect: str

    @property
    def allowed(self) -> str:
        raise NotImplementedError

    def convert(self, value: Any) -> Any:
        """The value in its standard form, or None if it is not allowed."""
        raise NotImplementedError

    def parse(self, text: str) -> Any:
        """What `text` means on a command line. `convert` still has to accept it."""
        return text


@dataclass(frozen=True)
class Number(Rule):
    least: float
    most: float
    whole: bool = False

    @property
    def allowed(self) -> str:
        return f"a {'whole ' * self.whole}number from {self.least} to {self.most}"

    def convert(self, value: Any) -> float | None:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            return None
        number: Any = value
        if not self.least <= number <= self.most or (self.whole and number != int(number)):
            return None
        return int(number) if self.whole else float(number)

    def parse(self, text: str) -> Any:
        for kind in (int, float):
            try:
                return kind(text)
            except ValueError:
                continue
        return text


@dataclass(frozen=True)
class Choice(Rule):
    choices: tuple[str, ...]

    @property
    def allowed(self) -> str:
        return "one of " + ", ".join(self.choices)

    def convert(self, value: Any) -> str | None:
        return value if isinstance(value, str) and value in self.choices else None


@dataclass(frozen=True)
class Text(Rule):
    pattern: str
    described: str

    @property
    def allowed(self) -> str:
        return self.described

    def convert(self, value: Any) -> str | None:
        fits = isinstance(value, str) and re.fullmatch(self.pattern, value, re.DOTALL)
        return value if fits else None


@dataclass(frozen=True)
class Dimensions(Rule):
    @property
    def allowed(self) -> str:
        return f"a width and a height such as 1600x600, each from {LEAST_SIDE} to {LARGEST_SIDE}"

    def convert(self, value: Any) -> tuple[int, int] | None:
        if isinstance(value, str):
            found = re.fullmatch(r"\s*([0-9]{1,9})\s*[xX×]\s*([0-9]{1,9})\s*", value)
            value = tuple(map(int, found.groups())) if found else ()
        return _pair(value, Number("", LEAST_SIDE, LARGEST_SIDE, whole=True))


@dataclass(frozen=True)
class Offset(Rule):
    @property
    def allowed(self) -> str:
        return "whole pixels across and down, such as 120,-40"

    def convert(self, value: Any) -> tuple[int, int] | None:
        if isinstance(value, str):
            value = [POSITIVE.parse(part) for part in value.split(",")]
        return _pair(value, Number("", -LARGEST_SIDE, LARGEST_SIDE, whole=True))


def _pair(value: Any, rule: Number) -> tuple[int, int] | None:
    try:
        first, second = map(rule.convert, value)
    except (TypeError, ValueError):
        return None
    return None if first is None or second is None else (int(first), int(second))


@dataclass(frozen=True)
class Model(Rule):
    """A name, a folder, or the caller's own object with these methods."""

    methods: tuple[str, ...]
    switch: bool = False
    """True and False are allowed too."""

    @property
    def allowed(self) -> str:
        methods = " and ".join(self.methods)
        return f"{'True, ' * self.switch}a name, a folder or an object with {methods}"

    def convert(self, value: Any) -> Any:
        if isinstance(value, str | os.PathLike):
            return os.fspath(value) or None
        is_object = all(callable(getattr(value, name, None)) for name in self.methods)
        return value if is_object or (self.switch and isinstance(value, bool)) else None


class Options(TypedDict, total=False):
    """The keyword arguments that every application takes. None means the default."""

    seed: Annotated[
        int | None,
        Number("The same seed gives the same picture again.", 0, LARGEST_SEED, whole=True),
    ]
    variation: Annotated[
        float | None, Number("From close to the source (0) to wild (1); 0.5 by default.", 0, 1)
    ]
    method: Annotated[
        str | None,
        Choice(
            "How patches are matched. Exact, ann and attention look much the same as fast, "
            "and take far longer.",
            ("auto", "fast", "exact", "ann", "attention"),
        ),
    ]
    preset: Annotated[
        str | None,
        Choice(
            "The paper's settings give looser layouts, which lose more objects.",
            ("default", "paper"),
        ),
    ]
    steps: Annotated[
        int | None, Number("More steps give a tidier layout, slowly.", 2, 1000, whole=True)
    ]
    eta: Annotated[
        float | None,
        Number("Fresh noise at each step: more gives a tidier, less varied layout.", 0, 1),
    ]
    patch_size: Annotated[
        int | None, Number("Larger patches keep larger shapes whole.", 2, 63, whole=True)
    ]
    rho: Annotated[
        float | None, Number("How widely patches overlap: low is crisp, high is soft.", 0.01, 100)
    ]
    scales: Annotated[
        int | None,
        Number("Fewer scales shuffle the picture in smaller pieces.", 1, 20, whole=True),
    ]
    latent: Annotated[
        Any,
        Model(
            "Work in an autoencoder's latent space: softer joins, slightly altered detail.",
            ("encode", "decode"),
            switch=True,
        ),
    ]
    device: Annotated[
        str | None,
        Text(
            "Where the torch parts run.",
            r"auto|cpu|mps|cuda(:[0-9]{1,2})?",
            "auto, cpu, mps, cuda or cuda:N",
        ),
    ]


COMMON: dict[str, Rule] = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(Options, include_extras=True).items()
}

ANCHORS = (
    *("top-left", "top", "top-right"),
    *("left", "centre", "right"),
    *("bottom-left", "bottom", "bottom-right"),
)


@dataclass(frozen=True)
class Task:
    summary: str
    pictures: tuple[str, ...]
    """Its required images, in order."""
    rules: dict[str, Rule]
    """Its own settings."""
    masks: tuple[str, ...] = ()
    """Its optional masks."""
    required: tuple[str, ...] = ()
    takes_maps: bool = False
    optional: tuple[str, ...] = ()
    """Those of `pictures` that may be left out."""

    @property
    def roles(self) -> tuple[str, ...]:
        """The names of all the pictures and masks it takes."""
        return *self.pictures, *self.masks, "avoid", *["maps"] * self.takes_maps

    @property
    def names(self) -> list[str]:
        """Of all the settings it takes."""
        return [*self.rules, *COMMON]

    def check(self, name: str, value: Any) -> Any:
        rule = self.rules.get(name) or COMMON.get(name)
        if rule is None:
            known = ", ".join(self.names)
            raise InputError(f"{_shown(name)} is not a setting here; the settings are {known}")
        return checked(name, value, rule)


POSITIVE = Number("A limit.", 1, 10**12, whole=True)


def checked(name: str, value: Any, rule: Rule) -> Any:
    converted = rule.convert("centre" if name == "anchor" and str(value) == "center" else value)
    if converted is None:
        raise InputError(f"{name} is {_shown(value)}; it must be {rule.allowed}")
    return converted


def _shown(value: Any) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."


_SIZE: dict[str, Rule] = {"size": Dimensions("Width and height of the result.")}
_LIGHT: dict[str, Rule] = {"even_light": Number("How far to flatten broad lighting first.", 0, 1)}
KIND = Choice("What a companion map holds, if its pixels cannot simply be moved.", ("normal",))

TASKS = {
    "generate": Task(
        "Make a new picture from the patches of one or more.",
        ("source",),
        _SIZE | _LIGHT,
        takes_maps=True,
    ),
    "retarget": Task(
        "Change a picture's proportions without stretching what is in it.",
        ("source",),
        _SIZE,
        masks=("protect",),
        required=("size",),
    ),
    "symmetrize": Task(
        "Make a mirror-symmetric picture.",
        ("source",),
        {"axis": Choice("Which halves mirror each other.", ("left-right", "top-bottom", "both"))}
        | _SIZE,
    ),
    "tile": Task(
        "Make a picture that repeats without a seam.",
        ("source",),
        {"axis": Choice("Which way it repeats.", ("both", "x", "y"))} | _SIZE | _LIGHT,
        takes_maps=True,
    ),
    "analogy": Task(
        "Rebuild one picture's layout from another's patches.",
        ("structure", "style"),
        {"strength": Number("From tracing the structure (0) to following the style (1).", 0, 1)}
        | _SIZE,
    ),
    "stylize": Task(
        "Restyle a picture after a text prompt.",
        ("source",),
        {
            "prompt": Text(
                "The look to aim for.", r"(?=.*\S).{1,500}", "1 to 500 characters of text"
            ),
            "strength": Number("How hard the prompt pushes; 1 by default.", 0, 10),
            "fill": Number("The share of the pixels that each step may change.", 0.01, 1),
            "model": Model("An open_clip model's name or folder.", ("__call__",)),
        },
        masks=("mask",),
        required=("prompt",),
    ),
    "keep": Task("Keep the painted region and generate the rest anew.", ("source", "mask"), {}),
    "remove": Task(
        "Refill the painted region, or what is transparent, from the rest of the picture.",
        ("source", "mask"),
        {"grow": Number("Widen the mask by so many pixels.", 0, 1000, whole=True)},
        optional=("mask",),
    ),
    "move": Task(
        "Move the painted object, and refill its old place.",
        ("source", "mask"),
        {"offset": Offset("How far it moves, across and down.")},
        required=("offset",),
    ),
    "harmonize": Task(
        "Turn strokes or a pasted object into the source's own texture.",
        ("source", "edited"),
        {"strength": Number("From tracing the edit (0) to reinterpreting it freely (1).", 0, 1)},
        masks=("mask",),
    ),
    "extend": Task(
        "Grow the canvas around the untouched original.",
        ("source",),
        _SIZE | {"anchor": Choice("Where the original sits.", ANCHORS)},
        required=("size",),
    ),
}
