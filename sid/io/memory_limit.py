"""How much memory may be taken, so that too much is refused before any of it is."""

import math
import os
from contextlib import suppress
from pathlib import Path

from sid.errors import InputError
from sid.rules import limit_in_environment

# Of the machine's memory, a run may take this share. Where that is unknown, it is taken as this.
MEMORY_SHARE, USUAL_MEMORY = 0.8, 16 << 30


def memory_limit() -> int:
    """`SID_MAX_MEMORY_MB`, else what the machine, its container and this process's cap allow."""
    if asked := limit_in_environment("SID_MAX_MEMORY_MB"):
        return asked << 20
    total, free = USUAL_MEMORY, math.inf
    with suppress(AttributeError, OSError, ValueError):  # Windows has no sysconf
        total = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError, ValueError):
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with suppress(ImportError, OSError):
        import resource

        if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            pages = int(Path("/proc/self/statm").read_text().split()[0])
            free = cap - pages * resource.getpagesize()
    return int(MEMORY_SHARE * min(total, free))


def check_memory(needed: float, cause: str) -> None:
    """Refuses so many bytes, if they are too many. `cause` opens the message."""
    if needed > (limit := memory_limit()):
        raise InputError(
            f"{cause} would take about {needed / 2**30:,.1f} GiB of memory, over the limit of "
            f"{max(limit, 0) / 2**30:.1f} GiB (SID_MAX_MEMORY_MB)"
        )
