"""Output files that appear whole or not at all."""

import errno
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from sid.errors import InputError

_NO_HARD_LINKS = {errno.EPERM, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.EINVAL}


def cannot_write(path: Path, reason: str) -> InputError:
    return InputError(f"cannot write {str(path)!r}: {reason}")


def check_writable(path: Path, *, overwrite: bool) -> None:
    """Refuses now what `atomic_file` would fail at later."""
    if "\0" in str(path):
        raise cannot_write(path, "it is not a valid file name")
    with reporting_failure(path):
        if not path.parent.is_dir():
            raise cannot_write(path, "its folder does not exist")
        if path.exists():
            if not stat.S_ISREG(path.stat().st_mode):
                kind = "a folder" if path.is_dir() else "a pipe or device"
                raise cannot_write(path, f"it is {kind}")
            if not overwrite:
                raise FileExistsError
            if not os.access(path, os.W_OK):
                raise cannot_write(path, "it is read-only")
        # Permission bits miss read-only mounts and access lists; trying does not.
        with scratch_file(real_path(path).parent):
            pass


@contextmanager
def scratch_file(folder: Path) -> Iterator[BinaryIO]:
    """Not `tempfile`'s, which on Windows tries almost for ever in a folder it may not write to."""
    path = folder / f".sid-{secrets.token_hex(8)}.part"
    file = path.open("x+b")
    try:
        with file:
            yield file
    finally:
        path.unlink(missing_ok=True)


@contextmanager
def atomic_file(path: Path, *, overwrite: bool) -> Iterator[BinaryIO]:
    """A file that becomes `path` if the block finishes, and vanishes if it does not."""
    target = real_path(path)
    partial = target.with_name(f".sid-{secrets.token_hex(8)}.part")
    with reporting_failure(path):
        try:
            with partial.open("x+b") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())  # Some file systems report a full disk only now.
            if overwrite:
                partial.replace(target)
            else:
                _publish_new(partial, target)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def reporting_failure(path: Path) -> Iterator[None]:
    """Reports what the operating system refuses as `InputError`."""
    try:
        yield
    except FileExistsError:
        raise cannot_write(path, "it already exists; use --force to replace it") from None
    except OSError as error:
        raise cannot_write(path, error.strerror or " ".join(str(error).split())) from error


def real_path(path: Path) -> Path:
    """Where the bytes go: a symbolic link is written through, not replaced."""
    return Path(os.path.realpath(path))


def _publish_new(partial: Path, target: Path) -> None:
    """Gives the file its name, unless another program has taken that name meanwhile."""
    try:
        os.link(partial, target)
    except OSError as error:
        if error.errno not in _NO_HARD_LINKS:
            raise
        # On FAT and some network drives, claim the name first and then move in.
        target.touch(exist_ok=False)
        try:
            partial.replace(target)
        except OSError:
            target.unlink()
            raise
