"""What the front ends may know of runs, beyond the interface that is promised to users."""

import numpy as np

from sid.imaging.picture import Picture, Size
from sid.runs.companions import Companions
from sid.runs.frame import Frame, Still
from sid.runs.recipe import Recipe
from sid.runs.run import Result, Run


def sources_of(run: Run) -> tuple[Picture, ...]:
    return run._pending._composite.pictures


def companion_size(run: Run, companion: Picture, kind: str | None) -> Size:
    """That of what `apply` will make. Raises `InputError` now, if it would then."""
    composite = run._pending._composite
    return Companions.read([companion], kind, composite).size_in(composite)


def recipe_of(run: Run) -> Recipe:
    return run._pending._record.recipe()


def picture_of(result: Result) -> Picture:
    """Its pixels with their colour profile."""
    return result._picture


def overview_of(result: Result, step: int) -> np.ndarray:
    """Roughly every so many rows and columns of its source map."""
    width, height = result.size
    return result._composite.overview(np.arange(0, height, step), np.arange(0, width, step))


def was_blended(frame: Frame) -> bool:
    """Whether its "blended" view differs from its "denoised" one."""
    return not isinstance(frame, Still) and frame._step.denoised is not frame._step.blended


def bytes_held(frame: Frame) -> int:
    return 0 if isinstance(frame, Still) else 3 * frame._step.blended.nbytes


def finished_side(frame: Frame) -> int:
    """The longer side of the scale that the frame ends, or 0 if it ends none."""
    ends_scale = not isinstance(frame, Still) and frame._step.ends_scale
    return max(frame._step.scale.canvas.size) if ends_scale else 0
