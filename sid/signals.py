"""Ending tidily when told to."""

import signal
import sys
import threading


def exit_on_signals(status: int | None = None) -> None:
    """SIGTERM and SIGHUP then unwind as an exit does, which leaves no temporary file behind."""
    names = ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    for number in (getattr(signal, name) for name in names if hasattr(signal, name)):
        if signal.getsignal(number) != signal.SIG_IGN:  # as it is under nohup
            signal.signal(number, lambda got, _: sys.exit(128 + got if status is None else status))
