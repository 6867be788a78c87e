"""Outpainting: a larger canvas around the untouched original."""

from typing import Unpack

import numpy as np

from sid.errors import InputError
from sid.images.placement import Placement
from sid.images.read import ImageLike
from sid.patches.source import Source
from sid.plans.plan import Layout, Pins, Plan
from sid.requests.request import Request, SizeLike
from sid.runs.run import Run
from sid.settings import ANCHORS, Options


def extend(
    source: ImageLike, size: SizeLike, anchor: str = "centre", **options: Unpack[Options]
) -> Run:
    """`source` on a canvas of `size`, at an `anchor` such as "left" or "bottom-right"."""
    request = Request("extend", options, size=size, anchor=anchor)
    request.refuse_latent()
    picture = request.picture("source", source)
    (width, height), (new_width, new_height) = picture.size, request.size(picture)
    if new_width < width or new_height < height:
        raise InputError(
            f"size is {new_width}x{new_height}; to extend this source it must be at least "
            f"{width}x{height}"
        )
    row, column = divmod(ANCHORS.index(request.settings.get("anchor", "centre")), 3)
    left, top = (new_width - width) * column // 2, (new_height - height) * row // 2
    placement = Placement(0, 0, height, width, top, left)
    frame = (
        left / new_width,
        top / new_height,
        (left + width) / new_width,
        (top + height) / new_height,
    )
    plan = Plan(
        (Source(picture),),
        (new_width, new_height),
        request.tuning([Source(picture)], (new_width, new_height), coarsest=3.0, eta=1.0),
        layout=request.layout(Layout(row_pull=4.0, balance=0.3, frame=frame)),
        pins=Pins(picture, np.ones((height, width), np.float32), (placement,), bleeds=True),
    )
    return request.run(plan)
