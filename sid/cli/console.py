"""What the command says on stderr while it works."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

Report = Callable[[float], object]
"""Takes the share done."""


@contextmanager
def progress(label: str, quiet: bool) -> Iterator[Report]:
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


def tell(*notices: str) -> None:
    for notice in notices:
        tqdm.write(f"sid: note: {notice}", sys.stderr)
