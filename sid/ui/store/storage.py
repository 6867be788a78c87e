"""The one temporary folder that holds uploads, previews and results, and its cleaning."""

import os
import secrets
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sid.errors import InputError
from sid.ui.limits import Limits

SWEEP_SECONDS = 30
# Younger folders may be in use, so they outlive the size limit.
LEAST_SECONDS = 120


@contextmanager
def temporary_storage(limits: Limits) -> Iterator[Path]:
    """Point Gradio at a private folder, sweep it while the server runs, and remove it after."""
    parent = os.environ.get("GRADIO_TEMP_DIR")
    root = Path(parent or tempfile.gettempdir()).resolve() / f"sid-{secrets.token_hex(8)}"
    try:
        root.mkdir(0o700, parents=True)  # mkdtemp would hang on Windows, were this not allowed
    except OSError as error:
        raise InputError(f"cannot store files in {str(root.parent)!r}: {error.strerror}") from None
    os.environ["GRADIO_TEMP_DIR"] = str(root)
    closing = threading.Event()

    def keep_sweeping() -> None:
        while not closing.wait(SWEEP_SECONDS):
            sweep(root, limits, time.time())

    threading.Thread(target=keep_sweeping, daemon=True).start()
    try:
        yield root
    finally:
        closing.set()
        shutil.rmtree(root, ignore_errors=True)


def storage_root() -> Path:
    return Path(os.environ["GRADIO_TEMP_DIR"])


def new_folder() -> Path:
    """These files are served to anyone who knows the name, so it cannot be guessed."""
    folder = storage_root() / secrets.token_hex(16)
    folder.mkdir()
    return folder


def write_whole(path: Path, data: bytes) -> None:
    """Another request sees all of the file, or none."""
    partial = path.with_name(secrets.token_hex(8))
    partial.write_bytes(data)
    partial.replace(path)


def refresh(folder: Path) -> None:
    """Put off the removal of a stored folder that is still in use."""
    if folder.is_relative_to(storage_root()):
        with suppress(OSError):
            os.utime(folder)


def sweep(root: Path, limits: Limits, now: float) -> None:
    """Remove the folders that are too old, and then the oldest until the rest fit."""
    folders = []
    for folder in root.iterdir():
        with suppress(OSError):
            size = sum(file.stat().st_size for file in folder.rglob("*"))
            folders.append((now - folder.stat().st_mtime, size, folder))
    kept = 0
    for age, size, folder in sorted(folders):
        kept += size
        if age > 60 * limits.keep_minutes or (kept > limits.keep_mb << 20 and age > LEAST_SECONDS):
            shutil.rmtree(folder, ignore_errors=True)
