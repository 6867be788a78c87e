"""What the command says on stderr while it works."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from time import monotonic
from typing import Any, TextIO

from sid.models.hub import reporting_downloads

Report = Callable[[float], object]
"""Takes the share done."""

BAR, BAR_DELAY = "{desc} {percentage:3.0f}% |{bar}|", 1.5
# A pace foretells nothing until it has held over this share of the work, or over so many seconds.
STEADY_SHARE, STEADY_SECONDS = 0.1, 20


def seconds_left(reports: Sequence[tuple[float, float]]) -> float | None:
    """From the seconds gone and the share done at each report so far.

    The pace is taken over their latter half if it can be, since the first include compiling.
    """
    (then, before), (now, share) = reports[len(reports) // 2], reports[-1]
    is_long = now - then >= STEADY_SECONDS and len(reports) > 8
    if share > before and (share - before >= STEADY_SHARE or is_long):
        return (1 - share) * (now - then) / (share - before)
    is_well_on = share >= 0.5 or (share >= STEADY_SHARE and now >= STEADY_SECONDS)
    return (1 - share) * now / share if is_well_on else None


@contextmanager
def progress(label: str, quiet: bool) -> Iterator[Report]:
    """A bar with the time left, which appears only if the work takes a while."""
    started, pace = monotonic(), 0.2 if sys.stderr.isatty() else 5
    reports: list[tuple[float, float]] = []
    bar: Any = None

    def report(share: float) -> None:
        nonlocal bar
        reports.append((gone := monotonic() - started, share := min(share, 1)))
        if quiet or gone < BAR_DELAY:
            return
        from tqdm import tqdm  # which would take a twentieth of a short command's time

        text = f"{BAR} {tqdm.format_interval(gone)} gone"
        if (left := seconds_left(reports)) is not None:
            text += f", {tqdm.format_interval(round(left))} left"
        if bar is None:
            bar = tqdm(desc=label, total=1, initial=share, bar_format=text, mininterval=pace)
        bar.bar_format, bar.miniters = text, 0
        bar.update(share - bar.n)

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()


@contextmanager
def downloading(quiet: bool) -> Iterator[None]:
    """Inside, a model that has to be fetched gets a bar."""
    with ExitStack() as stack:
        bar = cache(lambda: stack.enter_context(progress("downloading the model", quiet)))

        def report(share: float) -> None:
            bar()(share)
            if share >= 1:
                stack.close()

        with reporting_downloads(report):
            yield


def say(line: str, stream: TextIO) -> None:
    """Above any bar."""
    if bars := sys.modules.get("tqdm"):
        bars.tqdm.write(line, stream)
    else:
        print(line, file=stream)


def tell(*notices: str) -> None:
    for notice in notices:
        say(f"sid: note: {notice}", sys.stderr)
