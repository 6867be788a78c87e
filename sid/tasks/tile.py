"""Seamless tiling: patches wrap around the canvas, corners included."""

from collections.abc import Sequence
from typing import Literal, Unpack

from sid.images.canvas import Canvas
from sid.images.read import ImageLike
from sid.plans.plan import Layout, Plan
from sid.request.request import Request, SizeLike
from sid.request.textures import prepared, quilted, survey_of, with_new_borders
from sid.runs.run import Run
from sid.settings import Options

# A ring has no top or bottom for a patch to stay near.
RING_LAYOUT = Layout(overhang=True)
# A panorama keeps its horizon, even at the cost of some of the source.
PANORAMA_LAYOUT = Layout(row_pull=2.0, balance=0.5)


def tile(
    source: ImageLike,
    axis: Literal["both", "x", "y"] = "both",
    size: SizeLike | None = None,
    *,
    avoid: ImageLike | None = None,
    even_light: float = 0,
    maps: Sequence[ImageLike] | None = None,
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
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> tile = sid.tile("assets/gravel.png", size=(256, 256), seed=7).result()
        >>> np.tile(tile.pixels, (3, 3, 1)).shape
        (768, 768, 1)
    """
    request = Request(
        "tile", options, axis=axis, size=size, even_light=None if even_light == 0 else even_light
    )
    sources = (prepared(request, request.picture("source", source), avoid, maps),)
    size = request.size(sources[0].picture)
    across, down = axis != "y", axis != "x"
    output = Canvas.whole(size, ("wrap" if across else "open", "wrap" if down else "open"))
    survey = survey_of(request, sources[0])
    if run := with_new_borders(request, survey, sources[0], output):
        return run
    plan = quilted(request, survey, sources[0], output) or Plan(
        sources,
        size,
        request.tuning(sources, size),
        edges=output.edges,
        layout=request.layout(RING_LAYOUT if down else PANORAMA_LAYOUT),
    )
    return request.run(plan)
