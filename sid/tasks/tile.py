"""Seamless tiling: patches wrap around the canvas, corners included."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, Unpack

import numpy as np

from sid.engines.quilt.quilt_plan import closing_steps, plan_quilt
from sid.engines.quilt.texture import LEAST_TEXTURE_SIDE, Texture
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.parameters import NO_PRIORS, SceneParameters
from sid.imaging.canvas import Canvas
from sid.io.read import ImageLike
from sid.io.wraps import wraps_named
from sid.patches.source import Source
from sid.planning.plan import Plan
from sid.planning.resolve import Settings, resolve
from sid.render.composite import Composite
from sid.runs.request import Request, SizeLike
from sid.runs.run import Run
from sid.settings import TASKS, Options
from sid.tasks.analysis import texture_of

DEFAULTS = TASKS["tile"].defaults
# A ring has no top or bottom for a patch to stay near.
RING_LAYOUT = SceneParameters(overhang=0.25)
# A panorama keeps its horizon, even at the cost of some of the source.
PANORAMA_LAYOUT = SceneParameters(row_pull=2.0, balance=0.5)
# Up to this variation a tile keeps all but its borders: this share of the short side, on each side.
BORDERS_ONLY, BORDER_SHARE = 0.1, 0.08


def tile(
    source: ImageLike,
    axis: Literal["both", "x", "y"] = DEFAULTS["axis"],
    size: SizeLike | None = None,
    *,
    avoid: ImageLike | None = None,
    even_light: float = DEFAULTS["even_light"],
    maps: Sequence[ImageLike] | None = None,
    corners: Sequence[tuple[float, float]] | str | None = None,
    **options: Unpack[Options],
) -> Run:
    """A picture that repeats without a seam.

    A pattern is stretched by a few percent if it must be, to hold whole repeats. At `variation=0`
    and the source's size, only the borders are drawn again.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        axis: Which way it repeats: "x" is left to right.
        size: (width, height) or text such as "1600x600". By default, the source's.
        avoid: White where no patch may be taken from.
        even_light: From 0 to 1, how far to flatten the source's broad lighting first.
        maps: Height or other maps in the source's proportions, to match on beside its colour.
        corners: Four points (across, down), clockwise from the top left, of a rectangle seen at a
            slant. It is straightened, with its maps, and stands in for the source.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> tile = sid.tile("assets/gravel.png", size=(256, 256), seed=7).result()
        >>> np.tile(tile.pixels, (3, 3, 1)).shape
        (768, 768, 1)
    """
    request = Request("tile", locals())
    original = request.source(request.picture("source", source), avoid, maps)
    settings, size = request.settings, request.size(original.picture)
    across, down = wraps_named(settings["axis"])
    output = Canvas.whole(size, ("wrap" if across else "open", "wrap" if down else "open"))
    texture = texture_of(settings, original)
    if _closes_as_it_stands(settings, texture, original, output):
        composite = replace(Composite.of_source(original), canvas=output)
        return request.inpaint(composite, _border_mask(output))
    if plan := plan_quilt(settings, texture, original, output):
        return request.run(plan)
    layout = RING_LAYOUT if down else PANORAMA_LAYOUT
    scene = Scene(NO_PRIORS if settings.is_paper else layout.at(settings.variation))
    return request.run(Plan((original,), output, resolve(settings, [original], size), scene))


def _closes_as_it_stands(
    settings: Settings, texture: Texture | None, source: Source, output: Canvas
) -> bool:
    """Only its borders need be drawn again."""
    return (
        settings.variation.amount <= BORDERS_ONLY
        and output.size == source.picture.size
        and min(output.size) >= LEAST_TEXTURE_SIDE
        and not settings.is_latent
        and source.avoid is None
        and (texture is None or closing_steps(texture, source, output) is None)
    )


def _border_mask(output: Canvas) -> np.ndarray:
    mask, depth = np.zeros(output.shape, bool), round(BORDER_SHARE * min(output.size))
    for lines, axis in ((mask, output.rows), (mask.T, output.columns)):
        if axis.edge == "wrap":
            lines[:depth] = lines[-depth:] = True
    return mask
