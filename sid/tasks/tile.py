"""Seamless tiling: patches wrap around the canvas, corners included."""

from typing import Literal, Unpack

from sid.images.read import ImageLike
from sid.runs.run import Run
from sid.settings import Options
from sid.tasks.request import Request, SizeLike


def tile(
    source: ImageLike,
    axis: Literal["both", "x", "y"] = "both",
    size: SizeLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """A picture that repeats along `axis` without a seam."""
    request = Request("tile", options, axis=axis, size=size)
    picture = request.picture("source", source)
    across, down = axis != "y", axis != "x"
    # A ring has no top or bottom for a patch to stay near.
    layout = (
        request.layout(row_pull=0, overhang=True)
        if down
        else request.layout(row_pull=2, balance=0.5)
    )
    plan = request.plan(
        (picture,),
        request.size(picture),
        edges=("wrap" if across else "open", "wrap" if down else "open"),
        layout=layout,
    )
    return request.run(plan)
