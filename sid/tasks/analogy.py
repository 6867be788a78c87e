"""Structural analogy: one picture's layout, made of another's patches."""

import math
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from sid.engines.scene.colour_transfer import evenness, transfer_colours
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.scene_parameters import NO_PRIORS, SceneParameters
from sid.engines.scene.sketch import Sketch
from sid.imaging.canvas import Canvas
from sid.imaging.picture import Dpi, Picture
from sid.io.read import ImageLike
from sid.patches.source import Source
from sid.planning.plan import Plan
from sid.planning.resolve import resolve
from sid.planning.variation import lerp
from sid.runs.request import Request, SizeLike
from sid.runs.run import Run
from sid.settings import Options

# No scale that the sketch is held on is larger, unless a codec shrinks it.
SKETCH_SIDE, LATENT_SKETCH_SIDE = 400, 1024
# The style's patches are seen as large as they can be, whatever its size.
COARSEST = 1.3
# The paper's: its patch and steps, three scales, and a short side of at most 64 px to start from.
PAPER_CHOICES, PAPER_SHRINK, PAPER_START = {"patch_size": 11, "steps": 50}, 4, 64
# Each of the tables below is for these strengths. Near a tracing, a step must be long to be seen.
STRENGTHS = 0, 0.25, 0.5, 1
# The short side of the coarsest scale, and of the finest that is held to the sketch:
STARTS, HELD_SIDES = (90, 60, 50, 30), (400, 230, 170, 60)
# That hold, and how evenly the style is used:
HOLDS, BALANCES = (0.95, 0.8, 0.75, 0.55), (0.2, 0.65, 0.8, 0.9)
# How far the strokes are then shaded to the sketch, where the style has none of the right tone:
SHADINGS = 0.7, 0.33, 0.2, 0.0
# From variation 0 to 1, the noise that sampling starts from.
NOISES = 0.35, 0.85
PATCH = 7


def analogy(
    structure: ImageLike,
    style: ImageLike,
    strength: float = 0.5,
    size: SizeLike | None = None,
    *,
    avoid: ImageLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """One picture's layout, made of another's patches.

    The task is from Granot and others, "Drop the GAN" (2022).

    Args:
        structure: The picture that gives the layout.
        style: The picture that gives the patches, and the result's channels and depth.
        strength: From tracing the structure (0) to following the style (1).
        size: (width, height) or text such as "1600x600". By default, the structure's.
        avoid: White where no patch may be taken from, in the style.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> sid.analogy("assets/letter.png", "assets/gravel.png", seed=7).result().size
        (640, 640)
    """
    request = Request("analogy", options, strength=strength, size=size)
    shapes, patches = request.picture("structure", structure), request.picture("style", style)
    size, strength = request.size(patches, shapes.size), request.settings.get("strength", 0.5)
    sources = (request.source(patches.once(_with_dpi, shapes.dpi), avoid),)
    zoom = min(size) / min(patches.size)
    side = LATENT_SKETCH_SIDE if request.settings.get("latent") else SKETCH_SIDE
    repainted = Source(shapes.once(transfer_colours, sources[0].visible, size, side))
    if request.settings.is_paper:
        shrink = max(PAPER_SHRINK, min(size) / PAPER_START)
        choices: dict[str, Any] = PAPER_CHOICES | {"coarsest": COARSEST, "largest_shrink": shrink}
        config = resolve(request.settings, sources, size, zoom, **choices)
        sketch = Sketch(repainted, sigma=min(max(strength, 0.1), 0.95), inverted=True)
        return request.run(
            Plan(sources, Canvas.whole(size), config, Scene(NO_PRIORS, sketch), zoom=zoom)
        )

    zoom = min(zoom, 1)  # enlarging a small style would only blur it
    start, held_side, hold, balance, shading = (
        float(np.interp(strength, STRENGTHS, each))
        for each in (STARTS, HELD_SIDES, HOLDS, BALANCES, SHADINGS)
    )
    shrink = max(1, min(size) / start)
    config = resolve(
        request.settings,
        sources,
        size,
        zoom,
        coarsest=COARSEST,
        largest_shrink=shrink,
        patch_size=PATCH,
        steps=6,
    )
    sketch = Sketch(
        repainted,
        lerp(NOISES, request.settings.variation.amount),
        hold=hold,
        held_scales=1 + math.log2(held_side / start),
        traced=True,
        # An even texture has no dark patches to draw a dark shape with, so it is shaded instead.
        tint=max(min(1, 1.3 - strength) * sources[0].visible.once(evenness), shading),
    )
    scene = Scene(SceneParameters(balance=balance), sketch)
    return request.run(Plan(sources, Canvas.whole(size), config, scene, zoom=zoom))


def _with_dpi(picture: Picture, dpi: Dpi | None) -> Picture:
    return replace(picture, dpi=dpi)
