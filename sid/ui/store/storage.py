"""Where files are stored, and for how long.

Uploads, previews and downloads lie in one temporary folder. So does the shelf of pictures, but on
the owner's own machine, where it outlives the server.
"""

import os
import secrets
import shutil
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
from sid.ui.store.eviction import OWNER_FILE, VISITOR, evict, survey

SWEEP_SECONDS = 30
# What a later release stores differently goes beside this, after a migration.
WORK_FORMAT = "work-1"


@dataclass
class Store:
    limits: Limits
    kept: Path | None = None
    used: int = 0
    """In bytes: as last surveyed, and all that has been reserved since."""


_store, _counting = Store(Limits()), threading.Lock()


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
    except OSError as error:
        raise InputError(f"cannot store files in {str(root.parent)!r}: {error.strerror}") from None
    os.environ["GRADIO_TEMP_DIR"] = str(root)
    _store.limits, _store.kept, closing = limits, kept, threading.Event()

    def keep_sweeping() -> None:
        while not closing.is_set():
            with _counting:
                _store.used = sweep(root, limits, time.time(), kept)
            closing.wait(SWEEP_SECONDS)

    threading.Thread(target=keep_sweeping, daemon=True).start()
    try:
        yield root
    finally:
        closing.set()
        shutil.rmtree(root, ignore_errors=True)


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
        shutil.rmtree(folder, ignore_errors=True)


def new_folder(size: int = 0, root: Path | None = None) -> Path:
    """For so many bytes. Its files are served to anyone who knows its name, so that is a secret."""
    reserve(size)
    folder = (root or storage_root()) / secrets.token_hex(16)
    folder.mkdir()
    (folder / OWNER_FILE).write_text(VISITOR.get())
    return folder


def reserve(size: int) -> None:
    """Make room for so many more bytes of the present visitor's, or raise `InputError`."""
    cap = _store.limits.keep_mb << 20
    with _counting:
        if _store.used + size > cap:
            folders = survey(storage_root(), time.time()) + survey(_store.kept, time.time())
            _store.used = evict(folders, cap, size)
        if _store.used + size > cap:
            raise InputError(
                f"this needs {max(1, size >> 20)} MB, and your share of the {cap >> 20} MB that "
                "this server stores is full; wait a minute, or use a smaller picture"
            )
        _store.used += size


def write_whole(path: Path, data: bytes) -> None:
    """Another request sees all of the file, or none."""
    reserve(len(data))
    partial = path.with_name(secrets.token_hex(8))
    partial.write_bytes(data)
    partial.replace(path)


def refresh(folder: Path) -> None:
    """Put off the removal of a stored folder that is still in use."""
    if folder.parent in (storage_root(), shelf_root()):
        with suppress(OSError):
            os.utime(folder)


def sweep(root: Path, limits: Limits, now: float, kept: Path | None = None) -> int:
    """Remove what is too old, unless it is `kept`, and then what does not fit. Returns the rest."""
    folders = survey(kept, now)
    for folder in survey(root, now):
        if folder.age > 60 * limits.keep_minutes:
            shutil.rmtree(folder.path, ignore_errors=True)
        else:
            folders.append(folder)
    return evict(folders, limits.keep_mb << 20)
