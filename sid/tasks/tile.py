"""Seamless tiling: patches wrap around the canvas, corners included."""

from typing import Literal, Unpack

from sid.images.read import ImageLike
from sid.plans.plan import Layout, Plan
from sid.request import Request, SizeLike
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
    **options: Unpack[Options],
) -> Run:
    """A picture that repeats without a seam.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        axis: Which way it repeats: "x" is left to right.
        size: (width, height) or text such as "1600x600". By default, the source's.
        avoid: White where no patch may be taken from.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> tile = sid.tile("assets/gravel.png", size=(256, 256), seed=7).result()
        >>> np.tile(tile.pixels, (3, 3, 1)).shape
        (768, 768, 1)
    """
    request = Request("tile", options, axis=axis, size=size)
    sources = (request.source(request.picture("source", source), avoid),)
    size = request.size(sources[0].picture)
    across, down = axis != "y", axis != "x"
    plan = Plan(
        sources,
        size,
        request.tuning(sources, size),
        edges=("wrap" if across else "open", "wrap" if down else "open"),
        layout=request.layout(RING_LAYOUT if down else PANORAMA_LAYOUT),
    )
    return request.run(plan)
