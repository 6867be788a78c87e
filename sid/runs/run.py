"""A piece of work that advances only as its frames are asked for."""

import math
from collections.abc import Iterator

from sid.diffusion.scale import Scale
from sid.errors import StoppedError
from sid.images.picture import Size
from sid.kernels.parallel import check_stop, stoppable
from sid.plans.synthesis import Synthesis
from sid.render.preview import Preview
from sid.render.tiles import is_streamed
from sid.runs.frame import Frame
from sid.runs.result import Result

# For the progress figure: a step's fixed cost, in pixels, and the share kept for the rendering.
STEP_OVERHEAD, RENDERING_SHARE = 20_000, 0.02


class Run:
    """What every application returns: its input is checked, and no work is done yet.

    Iterate over it for frames, coarse to fine, or just ask for its `result`.

    Attributes:
        seed: The seed that was given or drawn.
        size: The result's width and height.
        notices: What was done to the inputs that the caller might not expect.

    Example:
        >>> run = sid.generate("assets/hills.jpg", size=(320, 200), seed=7)
        >>> [frame.progress for frame in run][-1]
        1.0
        >>> run.result().size
        (320, 200)
    """

    def __init__(self, result: Result, shown: Synthesis) -> None:
        """`result` is yet to be made, and the frames are to be those of one of its coats."""
        self._pending, self.seed, self.notices = result, result.seed, result.notices
        self.size: Size = result.size
        self._stop = result._stop
        self._results: list[Result] = []
        # A plain function, not a method: a cycle would keep a dropped run's arrays alive.
        self._frames = _frames(shown, result, self._results)

    def __iter__(self) -> Iterator[Frame]:
        """Breaking off pauses the work; iterating again goes on from there."""
        while True:
            # Set around each advance only: the next may come from another thread.
            with stoppable(self._stop):
                frame = next(self._frames, None)
            if frame is None:
                return
            yield frame

    def result(self) -> Result:
        """Finish the run. Raises `StoppedError` if it was stopped first."""
        for _ in self:
            pass
        if not self._results:
            raise StoppedError("the run was stopped, or failed, before it finished")
        return self._results[0]

    def stop(self) -> None:
        """From any thread: make the work raise `StoppedError`, even within a step or a save."""
        self._stop.set()


def _frames(synthesis: Synthesis, result: Result, finished: list[Result]) -> Iterator[Frame]:
    check_stop()
    streamed = is_streamed(result.size)
    scales = synthesis.scales[: synthesis.whole_count] if streamed else synthesis.scales
    total = sum(_step_cost(scale) * scale.step_count for scale in scales) / (1 - RENDERING_SHARE)
    rendered, done = result._arrangement.rendered, 0.0
    preview = Preview(synthesis, rendered and rendered.picture)
    for step in synthesis.steps():
        done += _step_cost(step.scale) / total
        yield Frame(step, preview, done)

    for share in () if streamed else result._paint():
        if share < 1:
            yield Frame(step, preview, done + share * (1 - done))
    finished.append(result)
    yield Frame(step, preview, 1.0, None if streamed else lambda: result.pixels)


def _step_cost(scale: Scale) -> float:
    return STEP_OVERHEAD + math.prod(scale.canvas.shape) * scale.comparisons
