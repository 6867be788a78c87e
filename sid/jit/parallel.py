"""One thread pool for every kernel, and the signal that stops work on it.

Kernels release the GIL and run here rather than under numba's `parallel=True`, whose threading
layers can abort when two requests enter at once, or after a fork.
"""

import operator
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache, lru_cache
from typing import Any, TypeVar

import numpy as np

from sid.errors import InputError, StoppedError
from sid.jit.heap import keep_freed_images
from sid.jit.kernels import Call, Kernel, compiled_with
from sid.jit.work_sharing import SHARES_EACH, Team

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Other = TypeVar("Other")

keep_freed_images()
kernel = compiled_with()
# For kernels that allocate nothing. Counting references to arrays would cost more than their work.
bare_kernel = compiled_with(_nrt=False)
inlined = compiled_with(inline="always")
# For a constant that one kernel passes another, which would else be compiled again for that value.
any_int: Any = np.int64
any_bool: Any = np.bool_

_stop_signals: ContextVar[tuple[threading.Event, ...]] = ContextVar("stop_signals", default=())

# About 0.1 ms of arithmetic: anything less is not worth waking a thread for. One that is spinning
# is worth giving far less.
LEAST_WORK, LEAST_KERNEL_WORK = 200_000, 30_000
# About 0.1 s: a stop request waits for no more than one share.
MOST_WORK = 200_000_000


@contextmanager
def stoppable(signal: threading.Event) -> Iterator[None]:
    """Inside, work raises `StoppedError` soon after `signal` is set."""
    token = _stop_signals.set((*_stop_signals.get(), signal))
    try:
        yield
    finally:
        _stop_signals.reset(token)


def check_stop() -> None:
    if any(signal.is_set() for signal in _stop_signals.get()):
        raise StoppedError("the run was stopped")


def thread_count() -> int:
    for name in ("SID_THREADS", "NUMBA_NUM_THREADS"):
        if asked := os.environ.get(name):
            if not asked.isdecimal() or int(asked) < 1:
                raise InputError(f"{name} is {asked!r}; it must be a whole number from 1 up")
            return int(asked)
    return _core_count()


@cache
def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@lru_cache(maxsize=1)
def _team(helpers: int) -> Team:
    return Team(ThreadPoolExecutor(helpers, thread_name_prefix="sid"), helpers)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_team.cache_clear)


def in_parallel(work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
    """`map` over the pool. The caller works too, so nested calls cannot deadlock."""
    answers: list[Any] = [None] * len(items)
    waiting = iter(range(len(items)))

    def drain() -> None:
        for index in waiting:
            check_stop()
            answers[index] = work(items[index])

    threads = thread_count()
    helper_count = min(threads, len(items)) - 1
    if helper_count > 0:
        _team(threads - 1).dismiss()
    jobs = [drain]
    helpers = [
        _team(threads - 1).pool.submit(copy_context().run, lambda: jobs[0]())
        for _ in range(helper_count)
    ]
    try:
        drain()
    finally:
        deque(waiting, maxlen=0)  # after an error, leave the helpers nothing to start
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        # A cancelled helper stays queued while the pool is busy, and would keep its arrays alive.
        jobs.clear()
    return answers


def together(one: Callable[[], Answer], other: Callable[[], Other]) -> tuple[Answer, Other]:
    """Two unlike jobs at once, of which each is too small in its parts to keep two cores busy."""
    jobs: list[Callable[[], Any]] = [one, other]
    first, second = in_parallel(operator.call, jobs)
    return first, second


def over_rows(work: Callable[..., object], rows: int, cost: float, *arguments: object) -> None:
    """Call `work(first, stop, *arguments)` on shares of `range(rows)`.

    `cost` is a rough count of operations for all the rows together.
    """
    check_stop()
    if isinstance(work, Kernel):
        call = Call(work, 0, rows, *arguments)
        if not _shared_natively(call, rows, cost):
            _share(call, rows, cost)
    else:
        _share(lambda first, stop: work(first, stop, *arguments), rows, cost)


def _shared_natively(call: Call, rows: int, cost: float) -> bool:
    """Whether that could be done. It cannot be stopped, so it is not for long work."""
    if rows < 2 or not 2 * LEAST_KERNEL_WORK <= cost <= MOST_WORK:
        return False
    helpers = thread_count() - 1
    return helpers > 0 and _team(helpers).try_to_share(call, rows, int(cost / LEAST_KERNEL_WORK))


def _share(work: Callable[[int, int], object], rows: int, cost: float) -> None:
    if cost < 2 * LEAST_WORK:
        work(0, rows)
    else:
        shares = max(min(cost / LEAST_WORK, SHARES_EACH * thread_count()), cost / MOST_WORK)
        in_parallel(lambda span: work(*span), _spans(rows, shares))


def _spans(rows: int, count: float) -> list[tuple[int, int]]:
    step = -(-rows // int(count))
    return [(first, min(first + step, rows)) for first in range(0, rows, step)]
