"""`app.py`, less what only takes time. The tests of shipping start it as it is."""

import gc
import runpy
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
QUICK_APP = sys.executable, __file__


def main():
    sys.path[0] = str(ROOT)
    gc.set_threshold(50_000)

    from gradio.queueing import Queue

    import sid.warming
    from sid.ui.jobs import looking

    sid.warming.warm_kernels = lambda *_: None
    # At their usual priority, the models would get next to no time beside other tests.
    looking.BACKGROUND_NICENESS = 0
    # Gradio would look at its empty queue a thousand times a second.
    Queue.sleep_when_free = property(lambda _: 0.01, lambda *_: None)
    runpy.run_path(str(ROOT / "app.py"), run_name="__main__")


if __name__ == "__main__":
    main()
