"""What the command says on stderr while it works."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

Report = Callable[[float], object]
"""Takes the share done."""

BAR = "{desc} {percentage:3.0f}% |{bar}| {elapsed} gone"
# Until either is reached, the pace may be that of compiling or loading, and foretells nothing.
STEADY_SHARE, STEADY_SECONDS = 0.5, 20


@contextmanager
def progress(label: str, quiet: bool) -> Iterator[Report]:
    """A bar with the time left, which appears only if the work takes a while."""
    pace = 0.2 if sys.stderr.isatty() else 5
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
            if share >= STEADY_SHARE or bar.format_dict["elapsed"] >= STEADY_SECONDS:
                bar.bar_format = BAR + ", {remaining} left"
            bar.update(min(share, 1) - bar.n)

        yield report


def tell(*notices: str) -> None:
    for notice in notices:
        tqdm.write(f"sid: note: {notice}", sys.stderr)
