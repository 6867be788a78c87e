"""Sharing one kernel's calls among threads, with no Python between them.

Waking a thread and passing it the GIL takes longer than most kernels do. So, as in OpenMP, helpers
spin for a moment after each call, and claim the next one's shares from an atomic counter.
"""

import ctypes
import sys
import threading
from concurrent.futures import Executor, Future
from functools import cache, cached_property
from typing import Any

import numpy as np

from sid.jit.definitions import intrinsic
from sid.jit.kernels import Call, compiled_with
from sid.jit.machine_code import FAILURE

# The words of the board that all threads watch: the call in hand, and some counters.
ENTRY, ARGUMENTS, UNCLAIMED, UNFINISHED, FAILURES, DISMISSALS = range(6)
# Several shares for each thread even out their work. No kernel takes a quarter of so many words.
SHARES_EACH, MOST_WORDS = 4, 512
# About two milliseconds, which spans the Python between most kernels.
IDLE_SPINS, PAUSES = 1_000, 100


class Team:
    def __init__(self, pool: Executor, helpers: int) -> None:
        self.pool, self._board, self._in_use = pool, np.zeros(6, np.int64), threading.Lock()
        self._helping: list[Future[None] | None] = [None] * helpers
        self._words = np.zeros((SHARES_EACH * (helpers + 1), MOST_WORDS), np.int64)

    def try_to_share(self, call: Call, rows: int, shares: int) -> bool:
        """Make `call` on so many spans of rows, unless another thread is sharing one out."""
        if not self._in_use.acquire(blocking=False):
            return False
        try:
            step = -(-rows // min(shares, len(self._words)))
            self._summon((rows - 1) // step)
            if self._leading(call.address, call.pack_into(self._words), rows, step):
                raise call.failure()
        finally:
            self._in_use.release()
        return True

    @cached_property
    def _leading(self) -> Call:
        return Call(
            _lead, 0, 0, 0, 0, self._words, self._words.ctypes.data, self._board, _yielding()
        )

    def dismiss(self) -> None:
        """Free the pool's threads for other work."""
        self._board[DISMISSALS] += 1

    def _summon(self, count: int) -> None:
        for n, helper in enumerate(self._helping[:count]):
            if helper is None or helper.done():
                call = Call(_help, self._board, _yielding(), int(self._board[DISMISSALS]))
                self._helping[n] = self.pool.submit(call)


@cache
def _yielding() -> int:
    """The address of the system's function for letting another thread run."""
    if sys.platform == "win32":
        function = ctypes.windll.kernel32.SwitchToThread
    else:
        function = ctypes.CDLL(None).sched_yield
    return ctypes.cast(function, ctypes.c_void_p).value or 0


@intrinsic
def fetch_add(words: np.ndarray, index: int, amount: int) -> Any:
    """Atomically. Returns what was there."""


@intrinsic
def exchange(words: np.ndarray, index: int, value: int) -> Any:
    """Atomically. Returns what was there."""


@intrinsic
def call_entry(address: int, arguments: int) -> Any:
    """A kernel's, with the address of its words."""


@intrinsic
def call_plain(address: int) -> None:
    """A C function with no arguments."""


@intrinsic
def pause() -> None:
    """Leave the core to its other hardware thread for a moment."""


@compiled_with(inline="always")
def _wait(yielding: int) -> None:
    """A thread that only yielded would take a quarter of the speed of one that shares its core."""
    for _ in range(PAUSES):
        pause()
    call_plain(yielding)


@compiled_with(inline="always")
def _do_share(board: np.ndarray) -> bool:
    """If one is left. The call's words cannot change until each claimed share is finished."""
    left = fetch_add(board, UNCLAIMED, -1)
    if left <= 0:
        return False
    if call_entry(board[ENTRY], board[ARGUMENTS] + (left - 1) * 8 * MOST_WORDS) == FAILURE:
        fetch_add(board, FAILURES, 1)
    fetch_add(board, UNFINISHED, -1)
    return True


@compiled_with()
def _lead(
    entry: int,
    length: int,
    rows: int,
    step: int,
    words: np.ndarray,
    address: int,
    board: np.ndarray,
    yielding: int,
) -> int:
    """Each share gets a copy of the first row of `words`, with its own span.

    Returns how many shares failed.
    """
    count = -(-rows // step)
    for share in range(count):
        words[share, 0], words[share, 1] = share * step, min(share * step + step, rows)
        for n in range(2, length):
            words[share, n] = words[0, n]
    board[ENTRY], board[ARGUMENTS], board[UNFINISHED] = entry, address, count
    exchange(board, UNCLAIMED, count)
    while fetch_add(board, UNFINISHED, 0):
        if not _do_share(board):
            _wait(yielding)
    return exchange(board, FAILURES, 0)


@compiled_with()
def _help(board: np.ndarray, yielding: int, dismissals: int) -> None:
    idle = 0
    while idle < IDLE_SPINS and fetch_add(board, DISMISSALS, 0) == dismissals:
        if _do_share(board):
            idle = 0
        else:
            _wait(yielding)
            idle += 1
