"""The applications at a megapixel, beside an earlier release: python benchmarks/releases.py COMMIT

Each release runs in its own process, and they take turns. The targets are multiples of the time of
`generate` in version 1.3, which is commit 7adcacb.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from measuring import ASSETS, photo, report, seconds

import sid

SIZE, ROUNDS = (1024, 1024), 11
TARGETS = {"retarget": 1.2, "analogy": 1.2, "extend": 1.8, "enlarge": 3.0}


def calls() -> dict[str, Callable[..., sid.Run]]:
    source, other = photo(SIZE), photo(SIZE, "hills.jpg")
    narrow, (rows, columns) = source[:, : 2 * SIZE[0] // 3].copy(), np.indices(SIZE)
    mask = np.hypot(columns - SIZE[0] / 2, rows - SIZE[1] / 2) < SIZE[1] / 8
    edited = np.where(mask[..., None], np.uint8(235), source)
    return {
        "generate": partial(sid.generate, source),
        "retarget": partial(sid.retarget, narrow, SIZE),
        "analogy": partial(sid.analogy, other, source),
        "extend": partial(sid.extend, narrow, SIZE),
        "enlarge": partial(sid.enlarge, source, 2),
        "symmetrize": partial(sid.symmetrize, source),
        "tile": partial(sid.tile, source),
        "keep": partial(sid.keep, source, mask),
        "remove": partial(sid.remove, source, mask),
        "harmonize": partial(sid.harmonize, source, edited),
    }


def answer_requests() -> None:
    """A line of an application and a seed gets a line of seconds."""
    known = calls()
    for name, seed in map(str.split, sys.stdin):
        print(seconds(lambda: known[name](seed=int(seed)).result()), flush=True)  # noqa: B023


@contextmanager
def timing(checkout: Path) -> Iterator[Callable[[str, int], float]]:
    command = sys.executable, "-c", "import releases; releases.answer_requests()"
    settings = os.environ | {"PYTHONPATH": str(checkout)}
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=Path(__file__).parent,
        env=settings,
        text=True,
    ) as process:

        def timed(name: str, seed: int) -> float:
            assert process.stdin and process.stdout
            print(name, seed, file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield timed


def compare(earlier: Path) -> None:
    times, names = defaultdict(list), list(calls())
    with timing(earlier) as before, timing(ASSETS.parent) as now:
        for seed in range(ROUNDS + 1):
            for timed in (before, now):
                timed("generate", seed)  # the other has just emptied the processor's caches
                for name in names:
                    times[name, timed].append(timed(name, seed))
    medians = {key: statistics.median(each[1:]) for key, each in times.items()}
    for name in names:
        ratio, most = medians[name, now] / medians["generate", before], TARGETS.get(name)
        figure = (
            f"{medians[name, before]:.3f} to {medians[name, now]:.3f} s, {ratio:.2f}x its generate"
        )
        report(name, figure, None if most is None else ratio <= most, f"{most}x")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    archive = subprocess.check_output(["git", "archive", sys.argv[1]], cwd=ASSETS.parent)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        compare(Path(folder))
