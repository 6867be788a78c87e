"""Stopping a run from another request than the one that started it."""

import threading
from collections import OrderedDict

REMEMBERED_RUNS = 512

_signals: OrderedDict[str, threading.Event] = OrderedDict()
_signals_lock = threading.Lock()


def stop_signal(run: object) -> threading.Event:
    """The page names each run, so its Stop may even overtake the run."""
    with _signals_lock:
        signal = _signals.setdefault(str(run)[:64], threading.Event())
        while len(_signals) > REMEMBERED_RUNS:
            _signals.popitem(last=False)
    return signal
