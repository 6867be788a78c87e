"""Super-resolution from the picture's own patches."""

from typing import Unpack

from sid.engines.enlarge.upscaler import Upscaler
from sid.errors import InputError
from sid.imaging.canvas import Canvas
from sid.imaging.size import Size, same_shape, size_text
from sid.io.read import ImageLike
from sid.render.composite import Composite
from sid.render.elements import Enlarged
from sid.runs.request import Request, SizeLike
from sid.runs.run import Run
from sid.settings import LARGEST_ZOOM, Options


def enlarge(
    source: ImageLike,
    size: SizeLike | float,
    *,
    avoid: ImageLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """The same picture with more pixels, detailed from its own patches.

    Reduced again, it is the source. Nothing is sampled, so every seed gives the same.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        size: A factor from 1 to 8, or (width, height) or text such as "1600x600", in the source's
            proportions.
        avoid: White where a later `redo` may take no patch from.
        **options: Those of `help(sid)`. `latent` is refused, and the others have no effect.

    Example:
        >>> sid.enlarge("assets/rocket.jpg", 2).result().size
        (1280, 854)
    """
    request = Request("enlarge", locals())
    original = request.source(request.picture("source", source), avoid)
    canvas = Canvas.whole(request.size(original.picture))
    _check_size(canvas.size, original.picture.size)
    zoom = canvas.size[0] / original.picture.size[0]
    return request.show(
        Composite((original,), canvas, (Enlarged(Upscaler, original.picture.size, zoom),), zoom)
    )


def _check_size(size: Size, source: Size) -> None:
    said = f"size is {size_text(size)}, and the source is {size_text(source)}"
    if not same_shape(size, source):
        raise InputError(f"{said}; enlarge keeps its proportions, so use retarget for others")
    if size[0] < source[0] or size[1] < source[1]:
        raise InputError(f"{said}; enlarge makes nothing smaller, so use retarget for that")
    if size[0] > LARGEST_ZOOM * source[0] and size[1] > LARGEST_ZOOM * source[1]:
        raise InputError(f"{said}; enlarge goes up to {LARGEST_ZOOM} times that")
