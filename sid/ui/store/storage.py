"""Where files are stored, and for how long.

Uploads, previews and downloads lie in one temporary folder. So does the shelf of pictures, but on
the owner's own machine, where it outlives the server.
"""

import os
import re
import secrets
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from sid.errors import InputError
from sid.ui.limits import Limits
from sid.ui.store.eviction import OWNER_FILE, PARTIAL, VISITOR, evict, remove, survey
from sid.ui.store.locks import ForkSafeLock
from sid.ui.store.sweeping import lock_of, remove_abandoned, sweep

SWEEP_SECONDS = 30
# What a later release stores differently goes beside this, after a migration.
WORK_FORMAT = "work-1"


@dataclass
class Store:
    limits: Limits
    kept: Path | None = None
    used: int = 0
    """In bytes: as last surveyed, and all that has been reserved since."""


_store, _counting = Store(Limits()), ForkSafeLock()


def work_folder() -> Path | None:
    """Where the owner's work is kept, if there is anywhere that can be written."""
    with suppress(OSError, RuntimeError):
        if named := os.environ.get("SID_WORK_DIR"):
            home = Path(named)
        elif data := os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_DATA_HOME"):
            home = Path(data, "sid")
        else:
            is_mac = sys.platform == "darwin"
            home = (
                Path.home() / ("Library/Application Support" if is_mac else ".local/share") / "sid"
            )
        (folder := home.resolve() / WORK_FORMAT).mkdir(0o700, parents=True, exist_ok=True)
        (probe := folder / secrets.token_hex(16)).mkdir()
        probe.rmdir()
        return folder
    return None


@contextmanager
def temporary_storage(limits: Limits, kept: Path | None = None) -> Iterator[Path]:
    """Point Gradio at a private folder, sweep it while the server runs, and remove it after."""
    parent = os.environ.get("GRADIO_TEMP_DIR")
    root = Path(parent or tempfile.gettempdir()).resolve() / f"sid-{secrets.token_hex(8)}"
    try:
        root.mkdir(0o700, parents=True)  # mkdtemp would hang on Windows, were this not allowed
        (lock := lock_of(root)).acquire()
    except OSError as error:
        raise InputError(f"cannot store files in {str(root.parent)!r}: {error.strerror}") from None
    os.environ["GRADIO_TEMP_DIR"] = str(root)
    _store.limits, _store.kept, closing = limits, kept, threading.Event()

    def keep_sweeping() -> None:
        while not closing.is_set():
            remove_abandoned(root)
            with _counting:
                _store.used = sweep(root, limits, time.time(), kept)
            closing.wait(SWEEP_SECONDS)

    threading.Thread(target=keep_sweeping, daemon=True).start()
    try:
        yield root
    finally:
        closing.set()
        lock.release()
        remove(root)


def storage_root() -> Path:
    return Path(os.environ["GRADIO_TEMP_DIR"])


def shelf_root() -> Path:
    return _store.kept or storage_root()


def keeps_work() -> bool:
    return _store.kept is not None


def clear_kept_work() -> None:
    if not _store.kept:
        raise InputError("this server keeps no work")
    for folder in _store.kept.iterdir():
        remove(folder)
    if left := sum(1 for _ in _store.kept.iterdir()):
        raise InputError(f"{left} of the pictures could not be deleted")


@contextmanager
def passing_folder(root: Path | None = None) -> Iterator[Path]:
    """A new one, for which nothing is pushed out. If the block fails, nothing of it is left.

    Its files are served to anyone who knows its name, so that is a secret.
    """
    folder = (root or storage_root()) / secrets.token_hex(16)
    with _reporting_failure():
        folder.mkdir()
        try:
            yield folder
        except BaseException:
            remove(folder)
            raise


@contextmanager
def stored_folder(root: Path | None = None) -> Iterator[Path]:
    """The same, but once it is written it becomes the visitor's, and only then is room made."""
    with passing_folder(root) as folder:
        yield folder
        (folder / OWNER_FILE).write_text(VISITOR.get())
        _make_room(sum(each.stat().st_size for each in folder.iterdir()), folder)


def write_whole(path: Path, data: bytes) -> None:
    """Into a stored folder. Another request sees all of the file, or none."""
    partial = path.with_name(secrets.token_hex(8) + PARTIAL)
    with _reporting_failure():
        try:
            partial.write_bytes(data)
            _make_room(len(data))
            partial.replace(path)
        finally:
            remove(partial)


def check_fits(size: int) -> None:
    _store.limits.check_stored(size)


def _make_room(size: int, newcomer: Path | None = None) -> None:
    """For so many more bytes of the present visitor's, or raise `InputError`."""
    check_fits(size)
    cap = _store.limits.keep_mb << 20
    with _counting:
        if _store.used + size > cap:
            found = survey(storage_root(), time.time()) + survey(_store.kept, time.time())
            work = [each for each in found if each.owner is not None and each.path != newcomer]
            _store.used = evict(work, cap, size)
        if _store.used + size > cap:
            raise InputError(
                f"this needs {max(1, size >> 20)} MB, and your share of the {cap >> 20} MB that "
                "this server stores is full; wait a minute, or use a smaller picture"
            )
        _store.used += size


@contextmanager
def _reporting_failure() -> Iterator[None]:
    """In words that name no folder of the server's."""
    failure = "the server could not store this: "
    try:
        yield
    except FileNotFoundError:  # which was dropped for room, and is reported as that
        raise
    except OSError as error:
        raise InputError(failure + (error.strerror or "its disk may be full")) from None
    except InputError as error:
        if unwritten := re.fullmatch(r"""cannot write (['"]).*\1: (.*)""", str(error)):
            raise InputError(failure + unwritten[2]) from None
        raise


def refresh(folder: Path) -> None:
    """Put off the removal of a stored folder that is still in use."""
    if folder.parent in (storage_root(), shelf_root()):
        with suppress(OSError):
            os.utime(folder)
