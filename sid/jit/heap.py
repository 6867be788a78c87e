"""Tuning glibc's heap. With any other C library these do nothing."""

import ctypes
import os
import sys
from functools import cache

# glibc's names for its settings.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8
# The largest block that it allows on the heap, and enough for the images of a megapixel's run.
LARGEST_BLOCK, KEPT_BYTES = 32 << 20, 160 << 20


@cache
def _glibc() -> ctypes.CDLL | None:
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    return library if hasattr(library, "malloc_trim") else None


def keep_freed_images() -> None:
    """Each step frees images and asks for more. Fresh pages would cost a sixth of a run's time."""
    is_tuned = any(name.startswith(("MALLOC_", "GLIBC_TUNABLES")) for name in os.environ)
    if not is_tuned and (glibc := _glibc()):
        glibc.mallopt(M_MMAP_THRESHOLD, LARGEST_BLOCK)
        glibc.mallopt(M_TRIM_THRESHOLD, KEPT_BYTES)


def use_few_heaps() -> None:
    """Each run has a new thread, and glibc would keep what it freed in a heap of its own."""
    if glibc := _glibc():
        glibc.mallopt(M_ARENA_MAX, 2)


def give_back() -> None:
    """Return freed memory to the system."""
    if glibc := _glibc():
        glibc.malloc_trim(0)
