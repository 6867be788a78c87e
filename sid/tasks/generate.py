"""Unconditional generation."""

from collections.abc import Sequence
from typing import Unpack

from sid.images.read import ImageLike
from sid.runs.run import Run
from sid.settings import Options
from sid.tasks.request import Request, SizeLike


def generate(
    source: ImageLike | Sequence[ImageLike],
    size: SizeLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """A new picture from the patches of `source`, or of several. `size` defaults to the first's."""
    request = Request("generate", options, size=size)
    sources = request.pictures("source", source)
    layout = request.layout(wander=1.0, overhang=True, novel=request.variation >= 0.25)
    return request.run(request.plan(sources, request.size(sources[0]), layout=layout))
