"""What the command says on stderr while it works."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache

from tqdm import tqdm

from sid.models.hub import reporting_downloads

Report = Callable[[float], object]
"""Takes the share done."""

BAR = "{desc} {percentage:3.0f}% |{bar}| {elapsed} gone"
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
    pace = 0.2 if sys.stderr.isatty() else 5
    reports: list[tuple[float, float]] = []
    with tqdm(
        desc=label,
        total=1,
        bar_format=BAR,
        delay=1.5,
        mininterval=pace,
        smoothing=0,
        disable=quiet,
    ) as bar:

        def report(share: float) -> None:
            reports.append((bar.format_dict["elapsed"], share))
            left = seconds_left(reports)
            bar.bar_format = (
                BAR if left is None else f"{BAR}, {tqdm.format_interval(round(left))} left"
            )
            bar.update(min(share, 1) - bar.n)

        yield report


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


def tell(*notices: str) -> None:
    for notice in notices:
        tqdm.write(f"sid: note: {notice}", sys.stderr)
