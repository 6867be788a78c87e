"""Mirror symmetry: half the canvas is sampled, and patches on the axis see its reflection."""

from typing import Literal, Unpack

from sid.images.read import ImageLike
from sid.runs.run import Run
from sid.settings import Options
from sid.tasks.request import Request, SizeLike


def symmetrize(
    source: ImageLike,
    axis: Literal["left-right", "top-bottom", "both"] = "left-right",
    size: SizeLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """A picture whose halves mirror each other to the pixel."""
    request = Request("symmetrize", options, axis=axis, size=size)
    picture = request.picture("source", source)
    across, down = axis != "top-bottom", axis in ("top-bottom", "both")
    # The upper half has to stand for the source's whole height.
    layout = request.layout(
        row_pull=2.0, balance=0.6, frame=(0, 0, 0.75 if across else 1, 0.75 if down else 1)
    )
    plan = request.plan(
        (picture,),
        request.size(picture),
        edges=("mirror" if across else "open", "mirror" if down else "open"),
        layout=layout,
    )
    return request.run(plan)
