"""The `sid` command. The engine is imported only once the arguments are known to be good."""

import atexit
import gc
import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sid.cli.arguments import parse
from sid.errors import InputError
from sid.rules import POSITIVE, check_value
from sid.signals import exit_on_signals


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):  # a file's name may be more than the terminal can show
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # OpenBLAS's threads spin for a tenth of a second as NumPy loads, on the cores that we need.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        command = arguments.pop("command")
        if arguments.get("max_pixels") is not None:
            check_value("--max-pixels", arguments["max_pixels"], POSITIVE)
        if command == "app":
            with _pause_collector():
                from sid.ui.server.launch import serve
            serve(**arguments)
        elif command == "references":
            from sid.cli.listing import list_references

            list_references(**arguments)
        elif command == "select":
            from sid.cli.masking import write_mask

            exit_on_signals()
            with _silence_libraries():
                write_mask(**arguments)
        else:
            with _pause_collector():
                from sid.cli.command import run_command
            exit_on_signals()
            with _silence_libraries():
                run_command(command, arguments)
    except (InputError, MemoryError) as error:
        message = str(error) if isinstance(error, InputError) else "not enough memory for this size"
        print("sid: error:", *message.splitlines(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("sid: stopped", file=sys.stderr)
        return 130
    return 0


@contextmanager
def _pause_collector() -> Iterator[None]:
    """What the libraries make as they load stays for good, so it need never be sifted."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        atexit.register(gc.freeze)


@contextmanager
def _silence_libraries() -> Iterator[None]:
    """The model libraries log and warn of what our one line then says."""
    logging.disable(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(logging.NOTSET)
