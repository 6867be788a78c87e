"""Running an order beside the handler that reports on it.

The work never waits for the browser, and the handler yields often however long a step takes, which
is when Gradio can cancel it.
"""

import html
import logging
import queue
import re
import threading
import time
from collections.abc import Generator
from contextvars import copy_context
from dataclasses import replace

import gradio as gr

from sid.errors import InputError, StoppedError
from sid.jit.heap import give_back
from sid.jit.parallel import check_stop, stoppable
from sid.models.hub import reporting_downloads
from sid.planning.budget import time_limit
from sid.ui.jobs.orders import Finished, Order, Progress
from sid.ui.jobs.queueing import QUEUE
from sid.ui.jobs.work import carry_out, for_visitors, runs_model
from sid.ui.limits import Limits
from sid.ui.store.eviction import VISITOR
from sid.ui.store.shelf import GONE

QUICKEST_PACE, HEARTBEAT = 0.08, 0.3
FAILED = "something went wrong on the server; its log has the details"

Updates = queue.SimpleQueue[Progress | Finished | str | None]
"""Text is an error, and None is the end."""


def stream(
    order: Order, limits: Limits, stop: threading.Event | None = None
) -> Generator[Progress | Finished, None, None]:
    """Closing this stops the work. Any failure is an `InputError` that a visitor may read."""
    updates, stop = Updates(), stop or threading.Event()
    arguments = _work, order, limits, updates, stop
    threading.Thread(target=copy_context().run, args=arguments, daemon=True).start()
    started, shown_at, latest = time.monotonic(), -HEARTBEAT, Progress(0, "Starting")
    try:
        while True:
            try:
                update = updates.get(timeout=HEARTBEAT)
            except queue.Empty:
                update = latest
            if update is None:
                return
            if isinstance(update, str):
                raise InputError(update)
            if isinstance(update, Finished):
                latest = replace(latest, preview=None)
                yield update
                continue
            latest = replace(update, preview=update.preview or latest.preview)
            elapsed = time.monotonic() - started
            pace = min(HEARTBEAT, max(QUICKEST_PACE, elapsed / 8))
            if shown_at < 0 or (elapsed - shown_at >= pace and updates.empty()):
                yield latest
                latest, shown_at = replace(latest, preview=None), elapsed
    finally:
        stop.set()


def _work(order: Order, limits: Limits, updates: Updates, stop: threading.Event) -> None:
    def tell(place: int) -> None:
        updates.put(Progress(0, f"Waiting: number {place} in the queue"))

    def tell_of_download(share: float) -> None:
        check_stop()
        activity = f"Downloading the model: {share:.0%}" if share < 1 else "Loading the model"
        updates.put(Progress(share % 1, activity))

    VISITOR.set(order.visitor)
    overdue = threading.Event()
    alarm = threading.Timer(limits.max_seconds, overdue.set)
    alarm.daemon = True
    try:
        turn = QUEUE.turn(limits, tell, runs_model(order, limits))
        with stoppable(stop), stoppable(overdue), turn:
            alarm.start()
            check_stop()
            with time_limit(limits.max_seconds), reporting_downloads(tell_of_download):
                for update in carry_out(order, limits):
                    updates.put(update)
                    if isinstance(update, Progress):
                        check_stop()
    except StoppedError:
        if overdue.is_set():
            updates.put(f"this took over the server's limit of {limits.max_seconds} seconds")
    except InputError as error:
        updates.put(for_visitors(error, limits))
    except gr.Error as error:  # ZeroGPU's word for a spent quota, or a full queue
        updates.put(plain_text(error.message))
    except FileNotFoundError:  # it was dropped for room while in use
        updates.put(GONE)
    except MemoryError:
        updates.put("the server has too little memory for this just now; try a smaller size")
    except Exception:
        logging.getLogger("sid").exception("%s failed", order.task)
        updates.put(FAILED)
    finally:
        alarm.cancel()
        updates.put(None)
        give_back()


def plain_text(markup: str) -> str:
    return html.unescape(re.sub("<[^>]*>", "", markup))
