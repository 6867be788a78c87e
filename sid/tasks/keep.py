"""The paper's region of interest: one part stays, and the rest is generated around it."""

from typing import Unpack

from sid.diffusion.plan import Pins
from sid.images.read import ImageLike
from sid.runs.run import Run
from sid.settings import Options
from sid.tasks.request import Request


def keep(source: ImageLike, mask: ImageLike, **options: Unpack[Options]) -> Run:
    """A new picture in which what `mask` covers is unchanged."""
    request = Request("keep", options)
    request.refuse_latent()
    picture = request.picture("source", source)
    weights = request.mask("mask", mask, picture.size)
    # A small region is a subject, and a second, broken copy of it would spoil the picture.
    pins = Pins.in_place(picture, weights, exclusive=not request.paper and weights.mean() < 0.25)
    layout = request.layout(row_pull=2.0, balance=0.7, novel=request.variation >= 0.25)
    return request.run(request.plan((picture,), picture.size, layout=layout, pins=pins))
