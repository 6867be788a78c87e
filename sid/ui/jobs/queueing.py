"""The queue for the workers. A place is held until the work has ended.

Work with a model takes seconds, or minutes with its download. It has a lane and workers of its own,
so that nobody's brush waits for it.
"""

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
        self._plain: deque[object] = deque()
        """Those at work, and then those who wait."""
        self._with_models: deque[object] = deque()

    @property
    def is_busy(self) -> bool:
        return bool(self._plain or self._with_models)

    @contextmanager
    def turn(self, limits: Limits, tell: Callable[[int], None], runs_model: bool) -> Iterator[None]:
        """Until it comes, `tell` is given the place in its lane, from 1."""
        ticket, lane = object(), self._with_models if runs_model else self._plain
        with self._changed:
            if len(self._plain) + len(self._with_models) >= limits.workers + limits.max_queue:
                raise InputError("the server's queue is full; try again in a minute")
            lane.append(ticket)
        try:
            with self._changed:
                while (place := lane.index(ticket) + 1 - limits.workers) > 0:
                    tell(place)
                    self._changed.wait(PATIENCE)
                    check_stop()
            yield
        finally:
            with self._changed:
                lane.remove(ticket)
                self._changed.notify_all()


QUEUE = WorkQueue()
