"""A job, as the command and the app both see it: one application, its inputs, and some seeds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import sid
from sid.errors import InputError
from sid.imaging.palette import has_few_colours
from sid.imaging.picture import Picture
from sid.imaging.size import Size
from sid.io.masks import Selection
from sid.jit.randomness import fresh_seed
from sid.rules import check_value
from sid.runs.frame import Frame
from sid.runs.inspection import companion_size, recipe_of, sources_of
from sid.runs.recipe import Recipe
from sid.runs.run import Run
from sid.runs.zooming import automatic_zoom
from sid.settings import COMMON, TASKS, styling_method
from sid.styles.collection import Library

REFRAMING_VERSION, KIND_VERSION = (1, 5), (1, 6)


@dataclass(eq=False)
class Attempt:
    """One seed and variant of a job, with its input checked and no work done."""

    run: Run
    """The one in hand: the application's, and then that of each redo."""
    sources: tuple[Picture, ...]
    companion_sizes: list[Size]
    notices: list[str]
    redos: Sequence[tuple[Picture, int]]
    variant: dict[str, Any]

    def frames(self) -> Iterator[tuple[float, Frame]]:
        """Do the work. Each frame comes with the share done of it all."""
        for done, redo in enumerate([None, *self.redos]):
            if redo:
                self.run = self.run.result().redo(*redo)
                self.notices += self.run.notices
            for frame in self.run:
                yield (done + frame.progress) / (1 + len(self.redos)), frame


@dataclass(frozen=True)
class Job:
    task: str
    pictures: dict[str, Picture | list[Picture] | Library]
    """By the name of their argument. They are read once, however many seeds there are."""
    settings: dict[str, Any]
    seeds: range
    companions: Sequence[tuple[Picture, str | None]] = field(default_factory=list)
    """To be rearranged as the source is, each with its kind."""
    recipe: Recipe | None = None
    """The one that the settings came from."""
    redo_masks: Sequence[Picture] = field(default_factory=list)
    """Regions of the result to draw again, in turn."""
    redo_seed: int | None = None
    """For the first of those that the recipe has no seed for; the next ones count up from it."""
    variants: Sequence[dict[str, Any]] = ({},)
    """Changes to `settings`, such as other sizes or choices. Each seed is drawn with each."""
    set_seed: int | None = None
    """The results share their borders with the tile that this seed makes."""

    @property
    def count(self) -> int:
        return len(self.seeds) * len(self.variants)

    def attempts(self) -> Iterator[Attempt]:
        firsts = [self._run(self.set_seed, each) for each in self.variants] if self._is_set else []
        for seed, (n, variant) in product(self.seeds, enumerate(self.variants)):
            if seed == self.set_seed and firsts:
                run = firsts[n]
            else:
                run = self._run(seed, variant, **{"borders": firsts[n].result()} if firsts else {})
            sources, redos = sources_of(run), self._redos()
            sizes = [companion_size(run, *companion) for companion in self.companions]
            masks = [Selection.read(mask, run.size, "redo").check("redo") for mask, _ in redos]
            notices = list(run.notices)
            if self.recipe:
                redone = [(n, mask.digest) for (_, n), mask in zip(redos, masks, strict=True)]
                notices += self.recipe.differences(replace(recipe_of(run), redone=redone))
            yield Attempt(run, sources, sizes, notices, redos, variant)

    @property
    def _is_set(self) -> bool:
        """And has no `borders` to make it one."""
        return self.set_seed is not None and "borders" not in self.pictures

    def _run(self, seed: int | None, variant: dict[str, Any], **more: Any) -> Run:
        settings = self._as_of_recipe(self.settings | {"seed": seed} | variant)
        return getattr(sid, self.task)(**settings | self._pictures_for(settings) | more)

    def _as_of_recipe(self, settings: dict[str, Any]) -> dict[str, Any]:
        """Before it could be told of subjects, `retarget` chose its zoom as `generate` does.

        Before `enlarge` had a `kind`, it went by the number of colours alone.
        """
        is_old = self.recipe and self.recipe.predates(REFRAMING_VERSION)
        is_old = is_old and "crop" in TASKS[self.task].rules and settings.get("zoom") == "auto"
        source, is_held = self.pictures.get("source"), "protect" in self.pictures
        if is_old and isinstance(source, Picture) and not is_held:
            return settings | {"zoom": automatic_zoom(source, settings["size"])}
        is_old = self.recipe and self.recipe.predates(KIND_VERSION)
        if is_old and isinstance(source, Picture) and settings.get("kind") == "auto":
            return settings | {"kind": "pixels" if has_few_colours(source) else "smooth"}
        return settings

    def _pictures_for(self, settings: dict[str, Any]) -> dict[str, Any]:
        """With the reference that the recipe chose, which a model might not choose again."""
        pictures: dict[str, Any] = dict(self.pictures)
        key = self.recipe and self.recipe.reference_for(settings)
        if key and styling_method(settings) == "reference":
            pictures["references"] = replace(Library.of(pictures.get("references")), replayed=key)
        return pictures

    def _redos(self) -> list[tuple[Picture, int]]:
        seeds = [seed for seed, _ in self.recipe.redone] if self.recipe else []
        if len(self.redo_masks) < len(seeds):
            raise InputError(
                f"the recipe redraws {len(seeds)} of its regions; "
                "give each one's mask again, in order, with --redo"
            )
        given = (
            {}
            if self.redo_seed is None
            else {"seed": check_value("redo_seed", self.redo_seed, COMMON["seed"])}
        )
        seeds += seeds_for(given, len(self.redo_masks))
        return list(zip(self.redo_masks, seeds, strict=False))


def seeds_for(settings: dict[str, Any], count: int) -> range:
    """Consecutive ones, from the seed in `settings` or from one drawn at random."""
    first = settings.get("seed", fresh_seed())
    return range(first, first + count)
