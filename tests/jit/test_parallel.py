import threading
import weakref

import numpy as np

from sid.jit.parallel import in_parallel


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
