"""Carrying out one application's subcommand: every check first, then the work, then the files."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

from tqdm import tqdm

from sid.cli.arguments import flag_for
from sid.cli.console import Report, downloading, progress, tell
from sid.cli.outputs import batch, check_fits, destinations, make_folder
from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.imaging.size import size_text
from sid.io.opening import describe, is_tiff, open_input
from sid.io.pixel_limit import pixel_limit
from sid.io.read import read_picture
from sid.io.write import check_destination
from sid.job import Job, seeds_for
from sid.rules import POSITIVE, Number, check_value
from sid.runs.recipe import Recipe
from sid.settings import SUBJECTS, TASKS
from sid.styles.collection import Library
from sid.warming import compiling_in_pairs

COUNT = Number("How many pictures to make.", 1, 10_000, whole=True)
COMPILING = "compiling for this processor, which takes some seconds the first time only"


def run_command(name: str, arguments: dict[str, Any]) -> None:
    limit = arguments["max_pixels"]
    limit = None if limit is None else check_value("--max-pixels", limit, POSITIVE)
    excuses = [] if arguments["quiet"] else [COMPILING]
    with (
        pixel_limit(limit),
        compiling_in_pairs(partial(tell, *excuses)),
        downloading(arguments["quiet"]),
    ):
        command = Command(name, arguments)
        if arguments["each"]:
            command.run_each()
        else:
            command.run_once()


class Command:
    def __init__(self, name: str, arguments: dict[str, Any]) -> None:
        self.arguments, self.role = arguments, TASKS[name].pictures[0]
        self.maps = [Path(each) for each in arguments["apply"] + arguments["apply_normal"]]
        recipe = Recipe.read(arguments["recipe"]) if arguments["recipe"] else None
        sizes = [TASKS[name].check("size", each) for each in arguments.get("size") or ()]
        sizes, files = (
            list(dict.fromkeys(sizes)),
            {role: arguments[role] for role in TASKS[name].roles},
        )
        given = arguments | {"size": sizes[0] if sizes else None}
        if "subjects" in files:  # one flag takes a choice or a mask
            (given if SUBJECTS.is_mask(files["subjects"]) else files)["subjects"] = None
        settings = _settings(name, given, files, recipe)
        kinds = [None] * len(arguments["apply"]) + ["normal"] * len(arguments["apply_normal"])
        seeds = seeds_for(settings, check_value("--count", arguments["count"], COUNT))
        if arguments.get("set") and len(seeds) < 2:
            raise InputError(
                "--set makes tiles that share their borders; say how many with --count"
            )
        # All but its first picture, which each job of a batch has for itself.
        self.job = Job(
            name,
            {role: _read(role, files[role]) for role in TASKS[name].roles[1:] if files[role]},
            settings,
            seeds,
            [
                (read_picture(path, "companion"), kind)
                for path, kind in zip(self.maps, kinds, strict=True)
            ],
            recipe,
            [read_picture(path, "redo") for path in arguments["redo"]],
            arguments["redo_seed"],
            [{"size": each} for each in sizes] or [{}],
            seeds[0] if arguments.get("set") else None,
        )
        if TASKS[name].models(settings) and sys.stderr.isatty() and not arguments["quiet"]:
            tell("loading the model, which is downloaded on first use")

    def run_once(self) -> None:
        first, output = self.arguments[self.role], self.arguments["output"]
        stem = Path(first[0] if isinstance(first, list) else first).stem
        is_data = not output and _is_data(first[0] if isinstance(first, list) else first, self.role)
        base = Path(output or f"{stem}-{self.job.task}.{'tif' if is_data else 'png'}")
        self._make(first, base, not output, partial(progress, quiet=self.arguments["quiet"]), tell)

    def run_each(self) -> None:
        """A picture that fails is named, and the others are made all the same."""
        if not self.arguments["output"]:
            raise InputError("--each needs a folder for the results; give it with -o")
        places = batch(self.arguments[self.role], Path(self.arguments["output"]))
        make_folder(Path(self.arguments["output"]))
        failures = 0
        with progress(f"{len(places)} pictures", self.arguments["quiet"]) as report:
            for done, (source, base) in enumerate(places.items(), 1):
                try:
                    self._make(str(source), base, False, _silently, partial(_tell_of, source))
                except (InputError, MemoryError) as error:
                    tqdm.write(
                        f"sid: error: {source}: {str(error) or 'not enough memory'}", sys.stderr
                    )
                    failures += 1
                report(done / len(places))
        if failures:
            raise InputError(f"{failures} of {len(places)} pictures could not be made")

    def _make(
        self,
        first: str | list[str],
        base: Path,
        is_numbered: bool,
        reporting: Callable[[str], AbstractContextManager[Report]],
        notify: Callable[..., None],
    ) -> None:
        job, force = self.job, self.arguments["force"]
        sizes = [each.get("size", job.settings.get("size")) for each in job.variants]
        places = destinations(base, job.seeds, is_numbered or len(job.seeds) > 1, sizes, self.maps)
        for paths, size in zip(places, cycle(sizes)):
            for path in paths:
                is_known = path is paths[0] and isinstance(size, tuple)  # a factor needs the source
                check_destination(path, size=size if is_known else None, overwrite=force)
        job = replace(job, pictures={self.role: _read(self.role, first)} | job.pictures)
        for attempt, paths in zip(job.attempts(), places, strict=True):
            models = attempt.sources[0], *(picture for picture, _ in job.companions)
            for path, size, model in zip(
                paths, [attempt.run.size, *attempt.companion_sizes], models, strict=True
            ):
                check_fits(path, size, model, force)
            if paths in places[: len(sizes)]:
                notify(*(f"{paths[0]}: " * (len(sizes) > 1) + each for each in attempt.notices))
            reference = attempt.run.reference
            if reference and paths is places[0] and not self.arguments["quiet"]:
                notify(f"drawn with {reference.credit}")
            with reporting("sampling") as report:
                for share, _ in attempt.frames():
                    report(share)
            result = attempt.run.result()
            for path, companion in zip(paths, [None, *job.companions], strict=True):
                made = result.apply(*companion) if companion else result
                with reporting("writing") as report:
                    notify(*made.save(path, overwrite=force, progress=report))
                tqdm.write(f"{path} ({size_text(made.size)}, seed {made.seed})", sys.stdout)


def _settings(
    name: str, arguments: dict[str, Any], files: dict[str, Any], recipe: Recipe | None
) -> dict[str, Any]:
    """Those on the command line, over those of any recipe."""
    task = TASKS[name]
    given = {
        key: task.check(key, arguments[key]) for key in task.names if arguments[key] is not None
    }
    if recipe:
        if recipe.task != name:
            raise InputError(f"the recipe is for `sid {recipe.task}`, not `sid {name}`")
        for needed in [*recipe.supplied, *recipe.inputs]:
            if (arguments | files).get(needed) is None:
                raise InputError(
                    f"the recipe was made with a {needed}; give it again with {flag_for(needed)}"
                )
        given = {**recipe.arguments, "seed": recipe.seed, **given}
    for needed in [*task.pictures, *task.required]:
        if needed not in task.optional and given.get(needed, arguments[needed]) is None:
            raise InputError(f"`sid {name}` needs {flag_for(needed)}")
    return given


def _read(role: str, given: str | list[str]) -> Picture | list[Picture] | Library:
    if role == "references":
        return Library.of(given)
    if isinstance(given, list):
        return [read_picture(path, role) for path in given]
    return read_picture(given, role, may_have_gaps=True)


def _is_data(path: str, role: str) -> bool:
    """Whether a PNG would not do for its result."""
    with open_input(path, describe(path, role)) as file:
        return is_tiff(file) and read_picture(path, role, may_have_gaps=True).is_data


def _silently(label: str) -> AbstractContextManager[Report]:
    return nullcontext(lambda share: None)


def _tell_of(source: Path, *notices: str) -> None:
    tell(*(f"{source}: {notice}" for notice in notices))
