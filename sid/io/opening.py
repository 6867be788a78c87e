"""Opens input files, and turns whatever a codec raises, logs or warns into one clear line."""

import logging
import os
import stat
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from sid.errors import InputError

PathLike = str | os.PathLike[str]


def describe(path: PathLike, role: str) -> str:
    """How messages name an input: by role and base name, which gives away no folder."""
    return f"{role} {Path(path).name!r}"


@contextmanager
def open_input(path: PathLike, subject: str) -> Iterator[BinaryIO]:
    """The file, open for decoding. Failures inside the block become `InputError` too."""
    try:
        status = Path(path).stat()
        file = Path(path).open("rb") if stat.S_ISREG(status.st_mode) else None  # noqa: SIM115
    except FileNotFoundError:
        raise InputError(f"{subject} does not exist") from None
    except OSError as error:
        raise InputError(f"{subject} cannot be opened: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{subject} is not a valid file name") from None
    if file is None:
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or device"
        raise InputError(f"{subject} is {kind}, not an image file")
    with file, decoding(subject):
        if status.st_size == 0:
            raise InputError(f"{subject} is an empty file")
        yield file


@contextmanager
def decoding(subject: str) -> Iterator[None]:
    """Keeps this thread's codec messages off stderr, and reports failure as `InputError`."""
    thread = threading.get_ident()

    def from_another_thread(record: logging.LogRecord) -> bool:
        return record.thread != thread

    loggers = [logging.getLogger(name) for name in ("tifffile", "imagecodecs")]
    for logger in loggers:
        logger.addFilter(from_another_thread)
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{subject} does not fit in memory") from None
    except Exception as error:  # On damaged data, codecs raise errors of every type.
        raise InputError(f"{subject} is truncated or damaged and cannot be decoded") from error
    finally:
        for logger in loggers:
            logger.removeFilter(from_another_thread)


def first_bytes(file: BinaryIO) -> bytes:
    """Enough of the file to tell its format, leaving it rewound."""
    file.seek(0)
    start = file.read(32)
    file.seek(0)
    return start


def is_tiff(file: BinaryIO) -> bool:
    return first_bytes(file).startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def has_raw_signature(file: BinaryIO) -> bool:
    """Olympus, Panasonic, Fujifilm and Canon. Other makers' files pass for TIFF."""
    start = first_bytes(file)
    return (
        start.startswith((b"IIRO", b"IIRS", b"MMOR", b"IIU\0", b"FUJIFILM"))
        or start[4:12] == b"ftypcrx "
    )


def refuse_raw(subject: str) -> InputError:
    return InputError(
        f"{subject} is a camera raw file; develop it first, in Lightroom, darktable or the like, "
        "and export a TIFF or JPEG"
    )


def is_exr(file: BinaryIO) -> bool:
    return first_bytes(file).startswith(b"v/1\x01")


def is_png(file: BinaryIO) -> bool:
    return first_bytes(file).startswith(b"\x89PNG\r\n\x1a\n")
