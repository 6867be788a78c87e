"""What the front ends may know of runs, beyond the interface that is promised to users."""

from sid.images.picture import Picture
from sid.patches.field import Field
from sid.runs.frame import Frame
from sid.runs.recipe import Recipe
from sid.runs.result import Result
from sid.runs.run import Run


def sources_of(run: Run) -> tuple[Picture, ...]:
    return run._arrangement.sources


def recipe_of(run: Run) -> Recipe:
    return run._record.recipe()


def picture_of(result: Result) -> Picture:
    """Its pixels with their colour profile."""
    return result._picture


def field_of(frame: Frame) -> Field:
    return frame._step.field


def was_blended(frame: Frame) -> bool:
    """Whether its "blended" view differs from its "denoised" one."""
    return frame._step.denoised is not frame._step.blended
