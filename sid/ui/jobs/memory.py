"""Keeping a long-running server's memory level."""

import ctypes
import sys
from functools import cache

# glibc's name for the most heaps that threads may spread their allocations over.
M_ARENA_MAX = -8


@cache
def _glibc() -> ctypes.CDLL | None:
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    return library if hasattr(library, "malloc_trim") else None


def use_few_heaps() -> None:
    """Each run has a new thread, and glibc would keep what it freed in a heap of its own."""
    if glibc := _glibc():
        glibc.mallopt(M_ARENA_MAX, 2)


def give_back() -> None:
    """Return freed memory to the system."""
    if glibc := _glibc():
        glibc.malloc_trim(0)
