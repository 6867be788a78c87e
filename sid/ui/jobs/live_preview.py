"""A live preview: the first scales of the very run that the page would start."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from PIL import Image

from sid.errors import InputError, StoppedError
from sid.jit.parallel import stoppable
from sid.runs.inspection import finished_side
from sid.settings import TASKS
from sid.ui.jobs.inputs import check_order, job_for, without_waiting
from sid.ui.jobs.orders import Order
from sid.ui.jobs.queueing import QUEUE
from sid.ui.limits import Limits
from sid.ui.store.recording import Recorder

# It ends with the first scale that is this many pixels long: while a control moves, and once it
# rests. It is given up after so many seconds.
ROUGH_SIDE, FINE_SIDE, PREVIEW_SECONDS = 48, 240, 3
# While anyone's run is going on, previews rest for this many times as long as they work.
DEFERENCE = 4

_one_at_a_time = threading.Lock()


def live_preview(order: Order, limits: Limits, is_fine: bool) -> Image.Image:
    order = check_order(without_waiting(order), limits)
    is_searched = order.settings.get("method", "fast") == "fast"
    if not is_searched or TASKS[order.task].models(order.settings):
        raise InputError("these settings are too slow to preview")
    with previewing():
        attempt = next(job_for(order, limits).attempts())
        for frame in attempt.run:
            if finished_side(frame) >= (FINE_SIDE if is_fine else ROUGH_SIDE):
                break
        return Recorder(attempt.sources[0]).picture(frame, "blended")


@contextmanager
def previewing() -> Iterator[None]:
    """Work outside the queue: one at a time, briefly, and giving way to anyone's run."""
    if not _one_at_a_time.acquire(timeout=PREVIEW_SECONDS):
        raise InputError("the server is too busy to preview")
    started, overdue = time.monotonic(), threading.Event()
    alarm = threading.Timer(PREVIEW_SECONDS, overdue.set)
    try:
        alarm.start()
        with stoppable(overdue):
            yield
    except StoppedError:
        raise InputError("this is too large to preview") from None
    finally:
        alarm.cancel()
        if QUEUE.is_busy:
            time.sleep(min(DEFERENCE * (time.monotonic() - started), PREVIEW_SECONDS))
        _one_at_a_time.release()
