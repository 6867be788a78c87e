"""A piece of work that advances only as its frames are asked for."""

import threading
from collections.abc import Iterator, Sequence

import numpy as np

from sid.denoisers.balanced import BalancedDenoiser
from sid.denoisers.search import SearchDenoiser
from sid.diffusion.painter import Painter
from sid.diffusion.scale import Scale
from sid.diffusion.synthesis import Synthesis
from sid.errors import StoppedError
from sid.images.picture import Size
from sid.parallel import check_stop, stoppable
from sid.runs.frame import Frame
from sid.runs.recipe import Recipe
from sid.runs.result import Result, is_streamed


class Run:
    """Iterate over it for frames, coarse to fine, or just ask for its `result`."""

    def __init__(self, synthesis: Synthesis, recipe: Recipe, notices: Sequence[str]) -> None:
        self._synthesis, self._recipe = synthesis, recipe
        self.seed = synthesis.seed
        self.size: Size = synthesis.plan.size
        self.notices = tuple(notices)
        """What was done to the inputs that the caller might not expect."""
        self._stop = threading.Event()
        self._results: list[Result] = []
        # A plain function, not a method: a cycle would keep a dropped run's arrays alive.
        self._frames = _frames(synthesis, recipe, self.notices, self._results)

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
        """Finish the run."""
        for _ in self:
            pass
        if not self._results:
            raise StoppedError("the run was stopped, or failed, before it finished")
        return self._results[0]

    def stop(self) -> None:
        """From any thread: make the work raise `StoppedError`, even in the middle of a step."""
        self._stop.set()


def _frames(
    synthesis: Synthesis, recipe: Recipe, notices: Sequence[str], results: list[Result]
) -> Iterator[Frame]:
    check_stop()
    streamed = is_streamed(synthesis.plan.size)
    scales = synthesis.scales[: synthesis.whole_count] if streamed else synthesis.scales
    costs = [_step_cost(scale) for scale in scales]
    total = 1.02 * sum(cost * len(scale.sigmas) for cost, scale in zip(costs, scales, strict=True))
    done = 0.0
    for step in synthesis.steps():
        done += costs[step.scale.index] / total
        yield Frame(step, synthesis.space, done)

    result = Result(Painter(synthesis), recipe, notices)
    for share in () if streamed else result._paint():
        if share < 1:
            yield Frame(step, synthesis.space, done + share * (1 - done))
    results.append(result)
    yield Frame(step, synthesis.space, 1.0, None if streamed else lambda: result.pixels)


def _step_cost(scale: Scale) -> float:
    """Roughly, in arbitrary units."""
    pixels = float(np.prod(scale.canvas.shape))
    is_linear = isinstance(scale.denoiser, SearchDenoiser | BalancedDenoiser)
    return 20_000 + pixels * (1 if is_linear else scale.patches.count / 100)
