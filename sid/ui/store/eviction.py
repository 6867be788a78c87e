"""Choosing what to drop when the store is full: the least used files of whoever holds the most."""

import hashlib
import os
import shutil
from collections import Counter
from collections.abc import Container
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

OWNER_FILE, CARD_FILE, LOCK_FILE = "owner", "card.json", "lock"
PARTIAL = ".part"
# A younger folder may be in use. Its owner is refused more room, before it is dropped for them.
IN_USE_SECONDS = 10
# Anyone may have this share of the store, however little each of the others has.
SURE_SHARE = 0.25

VISITOR = ContextVar("visitor", default="")
"""Whose request is in hand, as `visitor_name` gives it."""


class Folder(NamedTuple):
    age: float
    size: int
    owner: str | None
    """None for what is only passing through: an upload, a download, or a picture half stored."""
    path: Path


def visitor_name(address: object, browser: object) -> str:
    """A browser names itself, so shares go by address first. Neither is stored as it is."""
    return " ".join(
        hashlib.sha256(repr(each).encode()).hexdigest()[:8] for each in (address, browser)
    )


def survey(root: Path | None, now: float) -> list[Folder]:
    """A loose file counts as a folder. Gradio leaves one for an upload that is cut off."""
    folders = []
    for path in root.glob("*") if root else ():
        with suppress(OSError):
            age = now - path.stat().st_mtime
            if path.is_dir():
                with os.scandir(path) as entries:
                    whole = (each for each in entries if not each.name.endswith(PARTIAL))
                    sizes = {each.name: each.stat().st_size for each in whole}
                folders.append(Folder(age, sum(sizes.values()), _owner(path, sizes), path))
            elif path.name != LOCK_FILE:
                folders.append(Folder(age, path.stat().st_size, None, path))
    return folders


def _owner(folder: Path, names: Container[str]) -> str | None:
    if OWNER_FILE in names:
        return (folder / OWNER_FILE).read_text("ascii", "replace")
    return "" if CARD_FILE in names else None


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()


def evict(folders: list[Folder], cap: int, wanted: int = 0) -> int:
    """Drop folders until the visitor in hand has room for `wanted` bytes, or may have no more.

    Returns the bytes that are left.
    """
    asker, used = VISITOR.get(), sum(each.size for each in folders)
    left, dropped, freed = sorted(folders), [], 0
    while used - freed + wanted > cap:
        shares = Counter({asker: wanted})
        for each in left:
            shares[each.owner or ""] += each.size
        if shares[asker] <= SURE_SHARE * cap and len(shares) > 1:
            del shares[asker]
        greediest = _greediest(shares)
        oldest = next((each for each in reversed(left) if each.owner == greediest), None)
        if oldest is None or (wanted and greediest == asker and oldest.age < IN_USE_SECONDS):
            return used
        left.remove(oldest)
        dropped.append(oldest.path)
        freed += oldest.size
    for path in dropped:
        remove(path)
    return used - freed


def _greediest(shares: Counter[str]) -> str:
    addresses = Counter[str]()
    for owner, size in shares.items():
        addresses[owner.partition(" ")[0]] += size
    return max(shares, key=lambda owner: (addresses[owner.partition(" ")[0]], shares[owner]))
