"""The kinds of value that a setting can have, and the errors that name them."""

import numbers
import os
import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

from sid.errors import InputError

LEAST_SIDE, LARGEST_SIDE = 4, 500_000
MOST_POINTS_GIVEN = 64

Polyline = tuple[tuple[float, float], ...]
Quadrilateral = Polyline


@dataclass(frozen=True)
class Rule:
    effect: str
    """For the command's help, and beside the page's control."""
    _: KW_ONLY
    label: str = ""
    """On that control, if not the setting's name."""
    default: Any = None
    """With None, the application works a value out."""
    implied: Any = None
    """What a recipe means by leaving it out: what was done before there was such a setting."""
    example: str | None = None
    """A setting that has one is required. An endpoint takes it for a default."""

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
    choices: Mapping[str, str]
    """Each with its words."""

    @property
    def allowed(self) -> str:
        return "one of " + ", ".join(self.choices)

    def convert(self, value: Any) -> str | None:
        return value if isinstance(value, str) and value in self.choices else None


@dataclass(frozen=True)
class Noun(Choice):
    """In any case, and in the plural too."""

    def convert(self, value: Any) -> str | None:
        word = value.strip().lower().replace("_", " ") if isinstance(value, str) else ""
        forms = word, word + "s", word.removesuffix("s"), word.removesuffix("es")
        return next((each for each in forms if each in self.choices), None)


@dataclass(frozen=True)
class ChoiceOrMask(Choice):
    """Any other value is a mask, for the role of the same name."""

    def is_mask(self, value: Any) -> bool:
        """A bare word is none, so that a misspelt choice is not called a missing file."""
        if not isinstance(value, str):
            return value is not None
        return value not in self.choices and (not value.isalpha() or Path(value).exists())


@dataclass(frozen=True)
class NumberOrChoice(Number):
    choices: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        return f"{', '.join(self.choices)} or {super().allowed}"

    def convert(self, value: Any) -> Any:
        if isinstance(value, str):
            return value if value in self.choices else super().convert(self.parse(value))
        return super().convert(value)


@dataclass(frozen=True)
class SizeOrFactor(Number):
    @property
    def allowed(self) -> str:
        return f"{Dimensions('').allowed}; or a factor, {super().allowed}"

    def convert(self, value: Any) -> Any:
        factor = super().convert(self.parse(value) if isinstance(value, str) else value)
        return factor or Dimensions("").convert(value)


@dataclass(frozen=True)
class Switch(Rule):
    @property
    def allowed(self) -> str:
        return "True or False"

    def convert(self, value: Any) -> bool | None:
        return value if isinstance(value, bool) else None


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


@dataclass(frozen=True)
class Place(Choice):
    """One of the choices, or pixels from the top left corner."""

    @property
    def allowed(self) -> str:
        return f"{super().allowed}, or pixels across and down such as 120,40"

    def convert(self, value: Any) -> Any:
        return super().convert("centre" if str(value) == "center" else value) or Offset("").convert(
            value
        )


@dataclass(frozen=True)
class Points(Rule):
    @property
    def allowed(self) -> str:
        return f"a point across and down such as 120,40, or up to {MOST_POINTS_GIVEN} of them"

    def convert(self, value: Any) -> tuple[tuple[float, float], ...] | None:
        if isinstance(value, str):
            value = [POSITIVE.parse(part) for part in re.findall(r"[^\s,;()\[\]]+", value)]
        place = Number("", -LARGEST_SIDE, LARGEST_SIDE)
        try:
            if all(isinstance(each, numbers.Real) for each in value):
                value = [value[n : n + 2] for n in range(0, len(value), 2)]
            points: Any = tuple((place.convert(x), place.convert(y)) for x, y in value)
        except (TypeError, ValueError):
            return None
        is_sound = 0 < len(points) <= MOST_POINTS_GIVEN and not any(None in each for each in points)
        return points if is_sound else None


@dataclass(frozen=True)
class Corners(Points):
    @property
    def allowed(self) -> str:
        return "four points, each across and down, such as 20,10,400,40,390,300,10,350"

    def convert(self, value: Any) -> Quadrilateral | None:
        points = super().convert(value)
        return points if points and len(points) == 4 else None


@dataclass(frozen=True)
class Rectangle(Points):
    @property
    def allowed(self) -> str:
        return "a left, a top, a greater right and a greater bottom, such as 20,10,400,300"

    def convert(self, value: Any) -> tuple[tuple[float, float], ...] | None:
        points = super().convert(value)
        is_box = points and len(points) == 2 and all(map(float.__lt__, *points))
        return points if is_box else None


@dataclass(frozen=True)
class Polylines(Rule):
    """One may stand alone. In text, semicolons part them."""

    @property
    def allowed(self) -> str:
        return (
            f"up to {MOST_POINTS_GIVEN} lines, each of 2 to {MOST_POINTS_GIVEN} points across and "
            "down, such as 20,90,300,110; 40,10,60,200"
        )

    def convert(self, value: Any) -> tuple[Polyline, ...] | None:
        if isinstance(value, str):
            value = re.split(r";|[\])]\s*[\])]\s*,(?=\s*[\[(])", value.strip("; "))
        elif (alone := Points("").convert(value)) and len(alone) > 1:
            value = [alone]
        try:
            lines: Any = tuple(map(Points("").convert, value))
        except TypeError:
            return None
        is_sound = len(lines) <= MOST_POINTS_GIVEN and all(n and len(set(n)) > 1 for n in lines)
        return lines if is_sound else None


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


POSITIVE = Number("A limit.", 1, 10**12, whole=True)


def check_value(name: str, value: Any, rule: Rule) -> Any:
    converted = rule.convert(value)
    if converted is None:
        raise InputError(f"{name} is {quote(value)}; it must be {rule.allowed}")
    return converted


def limit_in_environment(name: str) -> int | None:
    text = os.environ.get(name)
    return check_value(name, POSITIVE.parse(text), POSITIVE) if text else None


def quote(value: Any) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."
