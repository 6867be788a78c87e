"""A job, as the command and the app both see it: one application, its inputs, and some seeds."""

import secrets
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import sid
from sid.images.picture import Picture
from sid.runs.companions import read_companions
from sid.runs.inspection import recipe_of, sources_of
from sid.runs.recipe import Recipe
from sid.runs.run import Run


@dataclass(frozen=True)
class Attempt:
    """One seed of a job, with its input checked and no work done."""

    run: Run
    sources: tuple[Picture, ...]
    notices: tuple[str, ...]


@dataclass(frozen=True)
class Job:
    task: str
    pictures: dict[str, Picture | list[Picture]]
    """By the name of their argument. They are read once, however many seeds there are."""
    settings: dict[str, Any]
    seeds: range
    companions: Sequence[Picture] = field(default_factory=list)
    """To be rearranged as the source is."""
    recipe: Recipe | None = None
    """The one that the settings came from."""

    def attempts(self) -> Iterator[Attempt]:
        for seed in self.seeds:
            run = getattr(sid, self.task)(**self.pictures, **self.settings | {"seed": seed})
            sources = sources_of(run)
            for companion in self.companions:
                read_companions([companion], sources)
            differences = self.recipe.differences(recipe_of(run)) if self.recipe else ()
            yield Attempt(run, sources, (*run.notices, *differences))


def seeds_for(settings: dict[str, Any], count: int) -> range:
    """Consecutive ones, from the seed in `settings` or from one drawn at random."""
    first = settings.get("seed", secrets.randbelow(2**31))
    return range(first, first + count)
