"""The queue for the workers. A place is held until the work has ended."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sid.errors import InputError
from sid.jit.parallel import check_stop
from sid.ui.limits import Limits

# How often one who waits looks for a stop request, in seconds.
PATIENCE = 0.1


class WorkQueue:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._tickets: deque[object] = deque()
        """Those at work, and then those who wait."""

    @property
    def is_busy(self) -> bool:
        return bool(self._tickets)

    @contextmanager
    def turn(self, limits: Limits, tell: Callable[[int], None]) -> Iterator[None]:
        """Until it comes, `tell` is given the place in the queue, from 1."""
        ticket = object()
        with self._changed:
            if len(self._tickets) >= limits.workers + limits.max_queue:
                raise InputError("the server's queue is full; try again in a minute")
            self._tickets.append(ticket)
        try:
            with self._changed:
                while (place := self._tickets.index(ticket) + 1 - limits.workers) > 0:
                    tell(place)
                    self._changed.wait(PATIENCE)
                    check_stop()
            yield
        finally:
            with self._changed:
                self._tickets.remove(ticket)
                self._changed.notify_all()


QUEUE = WorkQueue()
