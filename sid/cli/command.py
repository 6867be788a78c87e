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
from sid.cli.batch import Entry, Partners, find_entries, result_places
from sid.cli.console import Report, downloading, progress, tell
from sid.cli.outputs import check_fits, destinations, make_folder
from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.imaging.size import size_text
from sid.io.opening import PathLike
from sid.io.pixel_limit import pixel_limit
from sid.io.read import as_list, format_by_content, read_picture
from sid.io.write import check_destination
from sid.jit.pairing import compiling_in_pairs
from sid.job import Job, seeds_for
from sid.rules import POSITIVE, Number, check_value
from sid.runs.recipe import Recipe
from sid.settings import ALWAYS_DATA, SUBJECTS, TASKS, alpha_is_data
from sid.styles.collection import Library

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
        if arguments["recursive"] and not arguments["each"]:
            raise InputError("--recursive goes into the folders of --each; give that too")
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
        seeds = seeds_for(settings, check_value("--count", arguments["count"], COUNT))
        if arguments.get("set") and len(seeds) < 2:
            raise InputError(
                "--set makes tiles that share their borders; say how many with --count"
            )
        # With no pictures, since each job of a batch has its own.
        self.job = Job(
            name,
            {},
            settings,
            seeds,
            recipe=recipe,
            redo_seed=arguments["redo_seed"],
            variants=[{"size": each} for each in sizes] or [{}],
            set_seed=seeds[0] if arguments.get("set") else None,
        )
        self._files = {role: files[role] for role in TASKS[name].roles[1:] if files[role]}
        self._files |= {"companion": self.maps, "redo": arguments["redo"]}
        references = self._files.pop("references", None)
        self._library = {"references": Library.of(references)} if references else {}
        # What every job shares is read once, and now.
        self._further = {
            (role, path): self._open(role, path)
            for role, paths in self._files.items()
            for path in as_list(paths)
        }
        if TASKS[name].models(settings) and sys.stderr.isatty() and not arguments["quiet"]:
            tell("loading the model, which is downloaded on first use")

    def run_once(self) -> None:
        first, output = self.arguments[self.role], self.arguments["output"]
        path = Path(as_list(first)[0])
        is_data = not output and self._is_data(path)
        base = Path(output or f"{path.stem}-{self.job.task}.{'tif' if is_data else 'png'}")
        reporting = partial(progress, quiet=self.arguments["quiet"])
        self._make(partial(self._job_for, first, Path()), base, not output, reporting, tell)

    def run_each(self) -> None:
        """A picture that fails is named, and the others are made all the same."""
        if not self.arguments["output"]:
            raise InputError("--each needs a folder for the results; give it with -o")
        output, named = Path(self.arguments["output"]), self.arguments[self.role]
        partners = [each for each in self._further.values() if isinstance(each, Partners)]
        entries = find_entries(named, self.arguments["recursive"], output, partners, tell)
        places = result_places(entries, output)
        make_folder(output)
        failures = 0
        with progress(f"{len(places)} pictures", self.arguments["quiet"]) as report:
            for done, ((source, subfolder), base) in enumerate(
                zip(entries, places, strict=True), 1
            ):
                try:
                    make_folder(base.parent)
                    job = partial(self._job_for, source, subfolder)
                    self._make(job, base, False, _silently, partial(_tell_of, source))
                except (InputError, MemoryError) as error:
                    tqdm.write(
                        f"sid: error: {source}: {str(error) or 'not enough memory'}", sys.stderr
                    )
                    failures += 1
                report(done / len(places))
        if failures:
            raise InputError(f"{failures} of {len(places)} pictures could not be made")

    def _open(self, role: str, path: PathLike) -> Picture | Partners:
        is_paired = self.arguments["each"] and Path(path).is_dir()
        return Partners(Path(path), role) if is_paired else self._read(role, path)

    def _read(self, role: str, path: PathLike) -> Picture:
        """The application says whether it takes gaps."""
        is_data = role in ALWAYS_DATA or alpha_is_data(self.job.settings, role)
        return read_picture(path, role, may_have_gaps=True, alpha_is_data=is_data)

    def _job_for(self, first: PathLike | list[str], subfolder: Path) -> Job:
        def further(role: str, path: PathLike) -> Picture:
            found = self._further[role, path]
            if isinstance(found, Picture):
                return found
            return self._read(role, found.of(Entry(Path(as_list(first)[0]), subfolder)))

        pictures = {
            role: _each(partial(further, role), paths) for role, paths in self._files.items()
        }
        pictures[self.role] = _each(partial(self._read, self.role), first)
        kinds: list[str | None] = [None] * len(self.arguments["apply"])
        kinds += ["normal"] * len(self.arguments["apply_normal"])
        companions = list(zip(pictures.pop("companion"), kinds, strict=True))
        redo_masks = pictures.pop("redo")
        return replace(
            self.job,
            pictures=pictures | self._library,
            companions=companions,
            redo_masks=redo_masks,
        )

    def _is_data(self, path: Path) -> bool:
        """Whether a PNG would not do for its result."""
        if format_by_content(path) != "TIFF":
            return False
        picture = self._read(self.role, path)
        metadata, is_float = picture.metadata, picture.pixels.dtype.kind == "f"
        return bool(picture.is_data or is_float or metadata.geo or metadata.bands)

    def _make(
        self,
        read_job: Callable[[], Job],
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
        job = read_job()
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


def _each(read: Callable[[Any], Picture], given: object) -> Any:
    """One picture for one path, and a list for a list."""
    return list(map(read, given)) if isinstance(given, list) else read(given)


def _silently(label: str) -> AbstractContextManager[Report]:
    return nullcontext(lambda share: None)


def _tell_of(source: Path, *notices: str) -> None:
    tell(*(f"{source}: {notice}" for notice in notices))
