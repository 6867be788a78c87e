"""Removing what has had its time: old files, broken uploads, and what a killed server left."""

import re
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from sid.ui.limits import Limits
from sid.ui.store.eviction import IN_USE_SECONDS, LOCK_FILE, Folder, evict, remove, survey

# An upload that has not grown for so long was cut off.
STALLED_SECONDS = 300


def sweep(root: Path, limits: Limits, now: float, kept: Path | None = None) -> int:
    """Remove what is too old, unless it is `kept`, and then what does not fit.

    What is only passing through has as much room again, so that it never pushes out anyone's work.
    Returns the bytes of work that are left.
    """
    work, passing = list[Folder](), list[Folder]()
    # Whatever else the owner has put among the kept work is not ours to remove.
    ours = [each for each in survey(kept, now) if re.fullmatch("[0-9a-f]{32}", each.path.name)]
    for each in ours + survey(root, now):
        is_kept = each.path.parent == kept and each.owner is not None
        lifetime = STALLED_SECONDS if each.path.is_file() else 60 * limits.keep_minutes
        if each.age > lifetime and not is_kept:
            remove(each.path)
        else:
            (passing if each.owner is None else work).append(each)
    room = limits.keep_mb << 20
    for each in sorted(passing, key=lambda each: each.age):
        if each.size > room and each.age >= IN_USE_SECONDS:
            remove(each.path)
        else:
            room -= each.size
    return evict(work, limits.keep_mb << 20)


def lock_of(root: Path) -> FileLock:
    """A server holds that of its temporary folder for as long as it lives."""
    return FileLock(root / LOCK_FILE, blocking=False, thread_local=False)


def remove_abandoned(own: Path) -> None:
    """The temporary folders beside a server's `own` whose servers are dead."""
    for root in own.parent.glob("sid-*"):
        with suppress(OSError):  # it is in use, or another user's
            is_ours = re.fullmatch("sid-[0-9a-f]{16}", root.name) and not root.is_symlink()
            if is_ours and root != own and (root / LOCK_FILE).exists():
                with lock_of(root):
                    pass
                remove(root)
