"""Locks that a fork may inherit, as a ZeroGPU worker does."""

import os
import threading


class ForkSafeLock:
    """Open in a new process, where the thread that held it does not exist to let go."""

    def __init__(self) -> None:
        self._renew()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._renew)

    def _renew(self) -> None:
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        self._lock.release()
