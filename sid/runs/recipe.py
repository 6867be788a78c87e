"""The record inside a saved picture of how to make it again. See docs/recipes.md."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Protocol

from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.io.recipe_text import read_recipe_text
from sid.settings import TASKS
from sid.styles.collection import Reference
from sid.version import VERSION

# Format 2 adds "redone", and 3 "reference". A recipe is written in the first that holds it.
FORMATS = 1, 2, 3
# These may name files or code, so a recipe says only that the caller supplied one.
MODELS = ("latent", "model")


@dataclass(frozen=True)
class Recipe:
    task: str
    seed: int
    settings: dict[str, Any]
    inputs: dict[str, list[str]]
    """The digest of each picture and mask, by argument."""
    supplied: list[str] = field(default_factory=list)
    sid: str = VERSION
    redone: list[tuple[int, str]] = field(default_factory=list)
    """The seed, and the mask's digest, of each region that was then drawn again."""
    reference: str | None = None
    """The key of the one that text style chose."""

    @property
    def arguments(self) -> dict[str, Any]:
        """The settings that replay it today."""
        rules = TASKS[self.task].rules.items()
        return {name: r.implied for name, r in rules if r.implied is not None} | self.settings

    def predates(self, version: tuple[int, ...]) -> bool:
        return tuple(map(int, re.findall("[0-9]+", self.sid))) < version

    def reference_for(self, settings: Mapping[str, Any]) -> str | None:
        """The one that was chosen, unless `settings` ask for another choice."""
        ours, theirs = (
            (each.get("prompt"), each.get("rank", 1)) for each in (self.settings, settings)
        )
        return self.reference if ours == theirs else None

    def to_json(self) -> str:
        version = 3 if self.reference else 2 if self.redone else 1
        record = {"format": version} | asdict(self)
        for later in ("redone", "reference")[version - 1 :]:
            del record[later]
        return json.dumps(record, separators=(",", ":"), allow_nan=False)

    @staticmethod
    def read(path: str | os.PathLike[str]) -> "Recipe":
        text = read_recipe_text(path)
        if text is None:
            raise InputError("that picture holds no recipe; only a PNG or TIFF saved by sid does")
        return Recipe.from_json(text)

    @staticmethod
    def from_json(text: str) -> "Recipe":
        """Trusts nothing: every part is checked as if it had been typed."""
        try:
            record = json.loads(text)
        except (ValueError, RecursionError):
            raise InputError("the recipe is damaged: it is not JSON") from None
        try:
            return _validate(record)
        except InputError as error:
            raise InputError(f"the recipe cannot be used: {error}") from None

    def differences(self, other: "Recipe") -> list[str]:
        """Notices of why `other`, made from this recipe, may not give the same pixels."""
        notices = [
            f"{name} is not the picture that the recipe was made from"
            for name in sorted(self.inputs.keys() | other.inputs.keys())
            if self.inputs.get(name) != other.inputs.get(name) and name != "references"
        ]
        if any(ours != theirs for ours, theirs in zip(self.redone, other.redone, strict=False)):
            notices.append("a redo mask is not the one that the recipe was made with")
        if self.reference_for(other.settings) not in (None, other.reference or self.reference):
            notices.append("the recipe's reference is not among these, so another was chosen")
        if self.sid != other.sid:
            notices.append(f"the recipe is from sid {self.sid}, so the pixels may differ")
        return notices


class Input(Protocol):
    @property
    def digest(self) -> str: ...


@dataclass(frozen=True)
class Record:
    """A call as it was made. Digests take time, so it becomes a recipe only on demand."""

    task: str
    seed: int
    settings: Mapping[str, Any]
    inputs: Mapping[str, Sequence[Input]]
    redone: tuple[tuple[int, Input], ...] = ()
    reference: Reference | None = None

    @property
    def pictures(self) -> list[Picture]:
        return [
            each for given in self.inputs.values() for each in given if isinstance(each, Picture)
        ]

    @property
    def last_seed(self) -> int:
        return self.redone[-1][0] if self.redone else self.seed

    def recipe(self) -> Recipe:
        settings = self.settings
        supplied = [name for name in MODELS if not isinstance(settings.get(name, False), bool)]
        left_out = {*supplied, "seed", "device"}
        portable = {name: value for name, value in settings.items() if name not in left_out}
        digests = {role: [each.digest for each in given] for role, given in self.inputs.items()}
        redone = [(seed, mask.digest) for seed, mask in self.redone]
        key = self.reference.key if self.reference else None
        return Recipe(self.task, self.seed, portable, digests, supplied, VERSION, redone, key)


def _validate(record: Any) -> Recipe:
    def part(name: str, kind: type) -> Any:
        if not isinstance(record, dict) or type(record.get(name)) is not kind:
            raise InputError(f"its {name} is missing or of the wrong kind")
        return record[name]

    if part("format", int) not in FORMATS:
        raise InputError(
            f"it has format {record['format']} and this sid reads up to {FORMATS[-1]}; upgrade sid"
        )
    task = TASKS.get(part("task", str))
    if task is None:
        raise InputError(f"its task is not one of {', '.join(TASKS)}")
    settings = {name: task.check(name, value) for name, value in part("settings", dict).items()}
    if any(not isinstance(settings.get(name, False), bool) for name in MODELS):
        raise InputError("it names a model to load, which no recipe may do")
    if {"seed", "device"} & settings.keys() or any(m not in MODELS for m in part("supplied", list)):
        raise InputError("it holds a setting that sid never stores")
    for name, digests in part("inputs", dict).items():
        is_list = isinstance(digests, list) and all(isinstance(each, str) for each in digests)
        if name not in task.roles or not is_list:
            raise InputError("its inputs are not this task's")
    if not re.fullmatch(r"[0-9A-Za-z.+-]{1,32}", part("sid", str)):
        raise InputError("its sid version is not one")
    seed = task.check("seed", part("seed", int))
    redone = part("redone", list) if record["format"] > 1 else []
    if not all(type(each) is list and len(each) == 2 and type(each[1]) is str for each in redone):
        raise InputError("its redone regions are not seeds and masks")
    redone = [(task.check("seed", each_seed), digest) for each_seed, digest in redone]
    reference = part("reference", str) if record["format"] > 2 else None
    inputs, supplied = record["inputs"], record["supplied"]
    return Recipe(
        record["task"], seed, settings, inputs, supplied, record["sid"], redone, reference
    )
