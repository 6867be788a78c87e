"""Removing an object: its place is refilled from patches that do not touch it."""

from typing import Unpack

from sid.analysis.regions import depth, outside
from sid.images.read import ImageLike
from sid.patches.source import Source
from sid.plans.plan import Layout, Pins, Plan, Sketch
from sid.requests.looks import between
from sid.requests.request import Request
from sid.runs.run import Run
from sid.settings import Options

BAND = 8


def remove(source: ImageLike, mask: ImageLike, **options: Unpack[Options]) -> Run:
    """`source` without what `mask` covers."""
    request = Request("remove", options)
    request.refuse_latent()
    picture = request.picture("source", source)
    hole = request.mask("mask", mask, picture.size) > 0
    sources, shrink = (Source(picture, avoid=hole),), max(1, 2.5 * depth(hole) / 11)
    tuning = request.tuning(
        sources,
        picture.size,
        off_limits={"mask": hole},
        largest_shrink=shrink,
        coarsest=1.3,
        patch_size=11,
        steps=8,
        eta=1.0,
    )
    plan = Plan(
        sources,
        picture.size,
        tuning,
        sketch=Sketch(sources[0], between((0.6, 1.0), request.variation.amount)),
        pins=Pins.in_place(picture, outside(hole, BAND)),
        layout=None if request.paper else Layout(balance=0),
    )
    return request.run(plan)
