import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from sid.jit.parallel import in_parallel, kernel, over_rows
from sid.jit.work_sharing import fetch_add


def test_work_that_is_done_holds_no_array_while_the_pool_is_busy(monkeypatch):
    monkeypatch.setenv("SID_THREADS", "2")
    both, is_held = threading.Barrier(2, timeout=30), []

    def sum_and_drop():
        array = np.ones(4)
        in_parallel(array.__getitem__, range(4))
        return weakref.ref(array)

    def work(_):
        both.wait()
        is_held.append(sum_and_drop()() is not None)
        both.wait()

    in_parallel(work, range(2))
    assert is_held == [False, False]


@kernel
def count_visits(first, stop, visits, scratch_length):
    for row in range(first, stop):
        visits[row] += np.ones(scratch_length if row == 3 else 1, np.int64).sum() > 0


@pytest.mark.parametrize("threads", [2, 5])
def test_each_row_is_done_once_and_before_the_call_returns(monkeypatch, threads):
    """Callers contend for the helpers, and other work calls those away."""
    monkeypatch.setenv("SID_THREADS", str(threads))

    def call_often(seed):
        for rows in np.random.default_rng(seed).integers(1, 400, 300).tolist():
            visits = np.zeros(rows, np.int64)
            over_rows(count_visits, rows, 1e6, visits, 5000)
            assert (visits == 1).all()
            if rows % 7 == 0:
                assert in_parallel(abs, [-1, -2, -3]) == [1, 2, 3]

    with ThreadPoolExecutor(3) as callers:
        list(callers.map(call_often, range(3)))


def test_a_share_that_runs_out_of_memory_fails_its_call_and_no_other(monkeypatch):
    monkeypatch.setenv("SID_THREADS", "2")
    with pytest.raises(MemoryError, match="count_visits"):
        over_rows(count_visits, 64, 1e6, np.zeros(64, np.int64), 2**57)
    over_rows(count_visits, 64, 1e6, visits := np.zeros(64, np.int64), 1)
    assert visits.all()


def test_a_helper_takes_shares_of_a_kernel(monkeypatch):
    """Each of two shares waits for the other to begin."""
    monkeypatch.setenv("SID_THREADS", "2")
    met = np.zeros(2, np.int64)
    over_rows(meet, 2, 1e6, np.zeros(1, np.int64), met)
    assert met.all()


@kernel
def meet(first, stop, arrivals, met):
    fetch_add(arrivals, 0, 1)
    for _ in range(2_000_000_000):
        if fetch_add(arrivals, 0, 0) == 2:
            met[first] = 1
            break
