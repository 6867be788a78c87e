"""Carrying out one application's subcommand: every check first, then the work, then the files."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tqdm import tqdm

from sid.errors import InputError
from sid.images.bigtiff import check_space, space_needed
from sid.images.limits import pixel_limit
from sid.images.picture import Picture
from sid.images.read import read_picture
from sid.images.write import can_stream, check_destination
from sid.jobs import Job, seeds_for
from sid.render.tiles import check_fits_memory, is_streamed
from sid.runs.recipe import Recipe
from sid.runs.result import Result
from sid.runs.run import Run
from sid.settings import POSITIVE, TASKS, Number, checked

COUNT = Number("How many pictures to make.", 1, 10_000, whole=True)


def run_command(name: str, arguments: dict[str, Any]) -> None:
    limit = arguments["max_pixels"]
    with pixel_limit(None if limit is None else checked("--max-pixels", limit, POSITIVE)):
        _run(name, arguments)


def _run(name: str, arguments: dict[str, Any]) -> None:
    task, force, quiet = TASKS[name], arguments["force"], arguments["quiet"]
    count = checked("--count", arguments["count"], COUNT)
    recipe = Recipe.read(arguments["recipe"]) if arguments["recipe"] else None
    settings = _settings(name, arguments, recipe)
    seeds, maps = seeds_for(settings, count), [Path(each) for each in arguments["apply"]]
    destinations = _destinations(name, arguments, seeds, maps)
    for path in (path for paths in destinations for path in paths):
        check_destination(path, size=settings.get("size"), overwrite=force)

    inputs = {role: _read(role, arguments[role]) for role in task.roles if arguments[role]}
    companions = [read_picture(path, "companion") for path in maps]
    if sys.stderr.isatty() and not quiet and (name == "stylize" or settings.get("latent")):
        _tell("loading the model, which is downloaded on first use")
    redo_masks = [read_picture(path, "redo") for path in arguments["redo"]]
    job = Job(name, inputs, settings, seeds, companions, recipe, redo_masks, arguments["redo_seed"])
    for attempt, paths in zip(job.attempts(), destinations, strict=True):
        run = attempt.run
        for path, model in zip(paths, [attempt.sources[0], *companions], strict=True):
            _check_fits(path, run, model, force)
        if run.seed == seeds[0]:
            _tell(*attempt.notices)

        with _progress("sampling", quiet) as report:
            for share, _ in attempt.frames():
                report(share)
        result = attempt.run.result()
        _save(result, paths[0], force, quiet)
        for companion, path in zip(companions, paths[1:], strict=True):
            _save(result.apply(companion), path, force, quiet)


def _settings(name: str, arguments: dict[str, Any], recipe: Recipe | None) -> dict[str, Any]:
    """Those on the command line, over those of any recipe."""
    task = TASKS[name]
    given = {
        key: task.check(key, arguments[key]) for key in task.names if arguments[key] is not None
    }
    if recipe:
        if recipe.task != name:
            raise InputError(f"the recipe is for `sid {recipe.task}`, not `sid {name}`")
        for needed in [*recipe.supplied, *recipe.inputs]:
            if arguments.get(needed) is None:
                raise InputError(
                    f"the recipe was made with a {needed}; give it again with --{needed}"
                )
        given = {**recipe.settings, "seed": recipe.seed, **given}
    for needed in [*task.pictures, *task.required]:
        if needed not in task.optional and given.get(needed, arguments[needed]) is None:
            raise InputError(f"`sid {name}` needs --{needed}")
    return given


def _destinations(
    name: str, arguments: dict[str, Any], seeds: range, maps: list[Path]
) -> list[list[Path]]:
    """For each seed, where its result goes and then each of its companion maps."""
    first = arguments[TASKS[name].pictures[0]]
    stem = Path(first[0] if isinstance(first, list) else first).stem
    base = Path(arguments["output"] or f"{stem}-{name}.png")
    if not base.stem:
        raise InputError(f"the output {str(base)!r} is a folder; give a file name such as out.png")
    if len({each.stem.casefold() for each in maps}) < len(maps):
        raise InputError("two --apply pictures have the same name, so their results would too")
    numbered = len(seeds) > 1 or not arguments["output"]
    results = [base.with_stem(f"{base.stem}-{seed}") if numbered else base for seed in seeds]
    return [[path, *(path.with_stem(f"{path.stem}-{m.stem}") for m in maps)] for path in results]


def _read(role: str, given: str | list[str]) -> Picture | list[Picture]:
    if isinstance(given, list):
        return [read_picture(path, role) for path in given]
    return read_picture(given, role, may_have_gaps=True)


def _check_fits(path: Path, run: Run, model: Picture, force: bool) -> None:
    channels = model.pixels.shape[2]
    check_destination(path, size=run.size, channels=channels, overwrite=force)
    if is_streamed(run.size) and can_stream(path):
        check_space(path, space_needed(run.size, channels, model.pixels.dtype))
    else:
        check_fits_memory(run.size)


def _save(result: Result, path: Path, force: bool, quiet: bool) -> None:
    with _progress("writing", quiet) as report:
        _tell(*result.save(path, overwrite=force, progress=report))
    print(f"{path} ({result.size[0]}x{result.size[1]}, seed {result.seed})")


@contextmanager
def _progress(label: str, quiet: bool) -> Iterator[Callable[[float], object]]:
    """A bar with the time left, which appears only if the work takes a while."""
    shape = "{desc} {percentage:3.0f}% |{bar}| {elapsed} gone, {remaining} left"
    pace = 0.2 if sys.stderr.isatty() else 5
    with tqdm(
        desc=label,
        total=1,
        bar_format=shape,
        delay=1.5,
        mininterval=pace,
        smoothing=0,
        disable=quiet,
    ) as bar:
        yield lambda share: bar.update(min(share, 1) - bar.n)


def _tell(*notices: str) -> None:
    for notice in notices:
        print("sid: note:", notice, file=sys.stderr)
