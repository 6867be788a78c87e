"""Compiling on two cores where there are two.

numba compiles one function at a time in a process. So a second process starts with the kernels
that a run needs last, and the first finds those on disk when it gets there.
"""

import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from sid.jit.kernels import before_compiling
from sid.jit.parallel import thread_count

# The compiler makes millions of objects. Sifting them every 700, as Python does, is a third of it.
OBJECTS_BETWEEN_COLLECTIONS = 500_000
PARTNER = "-P", "-c", "import sid.warming; sid.warming.warm_backwards()"


@contextmanager
def compiling_in_pairs(on_compiling: Callable[[], object]) -> Iterator[None]:
    """Inside, the first kernel that is not on disk calls `on_compiling` and starts a partner."""
    with ExitStack() as stack:

        def begin() -> None:
            on_compiling()
            stack.callback(gc.set_threshold, *gc.get_threshold())
            gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
            if thread_count() > 1:
                with suppress(OSError):  # alone it only takes longer
                    stack.enter_context(_partner())

        before_compiling.add(begin)
        stack.callback(before_compiling.discard, begin)
        yield


@contextmanager
def _partner() -> Iterator[None]:
    from subprocess import DEVNULL, Popen

    settings = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "SID_THREADS": "1"}
    command = sys.executable, *PARTNER
    with Popen(command, env=settings, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()
