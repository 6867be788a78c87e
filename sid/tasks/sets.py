"""Tiles that share their borders and differ inside, so that they can be laid in any order."""

from dataclasses import replace

import numpy as np

from sid.engines.scene.diffusion import Scene
from sid.engines.scene.parameters import NO_PRIORS, TRACED_TIERS
from sid.features.seams import seamless_ways
from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture
from sid.imaging.size import Size
from sid.imaging.symmetry import Symmetry
from sid.patches.source import Source
from sid.planning.constraints import TargetGuides
from sid.planning.hole import Hole, depth_inside
from sid.planning.plan import Plan
from sid.planning.resolve import Settings, resolve
from sid.planning.synthesis import Synthesis, space_for
from sid.render.borrowing import Borrowed
from sid.render.composite import Composite
from sid.runs.run import Run
from sid.tasks.patterns import Pattern

# All the tiles of a set are the same this deep, in short sides. More would show as a grid.
SHARED_DEPTH = 0.02
# The source is so many patches across where the search for a tile's origins starts.
TRACING_COARSEST = 8


def within_borders(pattern: Pattern, other: Picture, origin: Composite | None) -> Run:
    """`pattern`, inside the borders of an `other` tile, whose `origin` is sought if unknown."""
    request, symmetry, size = pattern.request, pattern.symmetry, pattern.size
    if any(np.greater(symmetry.repeats, seamless_ways(other))):
        request.notices.append("borders has a seam where it repeats, so this tile has one too")
    is_inside, canvas = ~shared_border(symmetry, size), symmetry.canvas(size)
    if scatter := pattern.scatter:
        inside, is_kept = scatter.within(other, ~is_inside)
        elements = inside, _borrowed(other, origin, scatter.source, canvas, is_kept)
        return request.show(Composite((scatter.source,), canvas, elements, symmetry=symmetry))
    plan = pattern.planner and pattern.planner.within(other, _shared_depth(size), request.seed)
    if not plan:
        whole = Canvas.whole(size)
        plan = replace(pattern.sampled(), output=whole, hole=Hole(whole, whole, other, is_inside))
    under = Composite(plan.sources, canvas, (_borrowed(other, origin, plan.sources[0], canvas),))
    return request.run(plan, under.repeating(symmetry))


def shared_border(symmetry: Symmetry, size: Size) -> np.ndarray:
    """(H, W) bool: the least that all the tiles of a set have in common."""
    return depth_inside(symmetry.canvas(size), size) < _shared_depth(size)


def _shared_depth(size: Size) -> int:
    return max(1, round(SHARED_DEPTH * min(size)))


def _borrowed(
    other: Picture,
    origin: Composite | None,
    source: Source,
    canvas: Canvas,
    mask: np.ndarray | None = None,
) -> Borrowed:
    is_ours = origin and [each.digest for each in origin.pictures] == [source.picture.digest]
    return Borrowed(other, origin if origin and is_ours else _traced(other, source, canvas), mask)


def _traced(picture: Picture, source: Source, canvas: Canvas) -> Composite:
    """`picture` made again of the nearest patches. It is sampled only if a map is to follow it."""
    config = resolve(Settings(), [source], canvas.size, coarsest=TRACING_COARSEST, steps=4)
    plan = Plan((source,), canvas, config, Scene(replace(NO_PRIORS, tiers=TRACED_TIERS)))
    target = TargetGuides(space_for(plan, plan.sources).encode(picture.pixels))
    return Composite.of(Synthesis(replace(plan, constraints=(target,)), 0))
