"""Two unlike jobs on two cores. Each is too small in its parts to keep both busy."""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

from sid.jit.parallel import in_parallel

One = TypeVar("One")
Other = TypeVar("Other")


def together(one: Callable[[], One], other: Callable[[], Other]) -> tuple[One, Other]:
    jobs: list[Callable[[], Any]] = [one, other]
    first, second = in_parallel(operator.call, jobs)
    return first, second
