"""Running an order beside the handler that reports on it.

The work never waits for the browser, and the handler yields often however long a step takes, which
is when Gradio can cancel it.
"""

import logging
import queue
import threading
import time
from collections.abc import Generator
from contextvars import copy_context
from dataclasses import dataclass, replace
from pathlib import Path

from sid.errors import InputError, StoppedError
from sid.kernels.parallel import check_stop, stoppable
from sid.ui import previews
from sid.ui.limits import Limits
from sid.ui.orders import Finished, Order, Progress
from sid.ui.storage import new_folder
from sid.ui.work import carry_out

QUICKEST_PACE, HEARTBEAT = 0.08, 0.3
FAILED = "something went wrong on the server; its log has the details"


@dataclass(frozen=True)
class Glimpse:
    share: float
    activity: str
    preview: Path | None
    """None if there is nothing new to show."""
    seed: int | None


def stream(order: Order, limits: Limits) -> Generator[Glimpse | Finished, None, None]:
    """Closing this stops the work. Any failure is an `InputError` that a visitor may read."""
    updates: queue.SimpleQueue[Progress | Finished | str | None] = queue.SimpleQueue()
    stop = threading.Event()
    arguments = _work, order, limits, updates, stop
    threading.Thread(target=copy_context().run, args=arguments, daemon=True).start()
    folder, started, shown_at = new_folder(), time.monotonic(), -1.0
    latest, previewing = Progress(0, "Starting"), True
    try:
        while True:
            try:
                update = updates.get(timeout=HEARTBEAT)
            except queue.Empty:
                update = latest
            elapsed = time.monotonic() - started
            if update is None:
                return
            if isinstance(update, str):
                raise InputError(update)
            if elapsed > limits.max_seconds:
                raise InputError(
                    f"this took over the server's limit of {limits.max_seconds} seconds"
                )
            if isinstance(update, Finished):
                previewing = False  # later variations do not paint over the first
                yield update
                continue
            latest = update
            pace = min(HEARTBEAT, max(QUICKEST_PACE, elapsed / 8)) if previewing else HEARTBEAT
            if shown_at < 0 or (elapsed - shown_at >= pace and updates.empty()):
                image = latest.preview if previewing else None
                path = previews.saved(image, folder / f"frame-{elapsed:.3f}") if image else None
                latest, shown_at = replace(latest, preview=None), elapsed
                yield Glimpse(latest.share, latest.activity, path, latest.seed)
    finally:
        stop.set()


def _work(
    order: Order,
    limits: Limits,
    updates: "queue.SimpleQueue[Progress | Finished | str | None]",
    stop: threading.Event,
) -> None:
    try:
        with stoppable(stop):
            for update in carry_out(order, limits):
                check_stop()
                updates.put(update)
    except StoppedError:
        pass
    except InputError as error:
        updates.put(str(error))
    except Exception:
        logging.getLogger("sid").exception("%s failed", order.task)
        updates.put(FAILED)
    finally:
        updates.put(None)
