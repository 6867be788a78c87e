"""Super-resolution from the picture's own patches."""

from collections.abc import Callable
from typing import Literal, Unpack

from sid.engines.enlarge.upscaler import Upscaler, repeating_pixels
from sid.errors import InputError
from sid.features.seams import seamless_ways
from sid.imaging.canvas import Canvas, Repeats
from sid.imaging.domain import FundamentalDomain
from sid.imaging.palette import has_few_colours, is_pixel_art
from sid.imaging.picture import Picture
from sid.imaging.size import Size, same_shape, size_text
from sid.io.read import ImageLike
from sid.planning.space import Surface
from sid.render.borrowing import Excerpt
from sid.render.composite import Composite
from sid.render.elements import Enlarged
from sid.render.unfolding import Unfolded
from sid.runs.request import Request, SizeLike
from sid.runs.run import Run
from sid.settings import LARGEST_ZOOM, Options


def enlarge(
    source: ImageLike,
    size: SizeLike | float,
    *,
    avoid: ImageLike | None = None,
    wrap: Literal["x", "y", "both", "none"] | None = None,
    kind: Literal["smooth", "pixels", "auto"] = "auto",
    **options: Unpack[Options],
) -> Run:
    """The same picture with more pixels, detailed from its own patches.

    Reduced again, it is the source. Nothing is sampled, so every seed gives the same.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        size: A factor from 1 to 8, or (width, height) or text such as "1600x600", in the source's
            proportions.
        avoid: White where a later `redo` may take no patch from.
        wrap: Which way the picture repeats, so that the result does too. By default, as its file
            says or its edges show.
        kind: "pixels" repeats each pixel, as pixel art needs, and "smooth" adds detail. "auto"
            tells them by their colours and edges, and gives a notice if there are few colours.
        **options: Those of `help(sid)`. `alpha` applies, `latent` is refused, and the others have
            no effect.

    Example:
        >>> sid.enlarge("assets/rocket.jpg", 2).result().size
        (1280, 854)
    """
    request = Request("enlarge", locals())
    original = request.source(request.picture("source", source), avoid)
    size, own = request.size(original.picture), original.picture.size
    _check_size(size, own)
    symmetry, zoom = request.repeat_of(original.picture), size[0] / own[0]
    # A tile that does not say so still wraps. Where a photograph seems to, it makes no difference.
    is_told = "wrap" in request.settings
    repeats = symmetry.repeats if is_told else _seeming_repeats(original.picture)
    element = Enlarged(
        _upscaler_for(request, original.picture), Canvas.whole(size, repeats), own, zoom
    )
    whole = Composite((original,), Canvas.whole(size), (element,), zoom).repeating(symmetry)
    keeps_group = symmetry.order > 1 and symmetry.nearest_size(size) == size
    if not (keeps_group and symmetry.holds_for(original.picture.pixels)):
        return request.show(whole)
    domain = FundamentalDomain.of(symmetry, size, 0)
    unit = Composite((original,), domain.unit, (Excerpt(whole, domain.corner),), zoom)
    return request.show(Unfolded.composite(unit, domain))


def _seeming_repeats(picture: Picture) -> Repeats:
    """A cut-out that touches one edge does not run on into the clear one opposite."""
    across, down = seamless_ways(picture)
    if not picture.is_transparent:
        return across, down
    alpha = picture.pixels[..., -1]
    meet = [
        2 * ends.all(axis=0).sum() >= ends.any(axis=0).sum()
        for ends in (alpha.T[[0, -1]] > 0, alpha[[0, -1]] > 0)
    ]
    return across and bool(meet[0]), down and bool(meet[1])


def _upscaler_for(request: Request, source: Picture) -> Callable[[Picture], Surface]:
    """It serves the companion maps too."""
    if _is_pixels(request, source):
        return repeating_pixels
    return Upscaler if _holds_classes(source) else _smoothly_but_for_classes


def _is_pixels(request: Request, picture: Picture) -> bool:
    if (kind := request.settings["kind"]) != "auto":
        return kind == "pixels"
    if is_hard := picture.once(is_pixel_art):
        request.notices.append(
            "source is taken for pixel art or a map of classes, so its pixels are repeated; "
            'kind "smooth" (--kind smooth) overrules that'
        )
    elif has_few_colours(picture):
        request.notices.append(
            "source has few colours but soft edges, so it is enlarged smoothly; "
            'kind "pixels" (--kind pixels) repeats its pixels'
        )
    return is_hard


def _smoothly_but_for_classes(picture: Picture) -> Surface:
    return repeating_pixels(picture) if _holds_classes(picture) else picture.once(Upscaler)


def _holds_classes(picture: Picture) -> bool:
    """Of bands, and of companion maps, which come packed as those do."""
    return picture.packed and is_pixel_art(picture)


def _check_size(size: Size, source: Size) -> None:
    said = f"size is {size_text(size)}, and the source is {size_text(source)}"
    if not same_shape(size, source):
        raise InputError(f"{said}; enlarge keeps its proportions, so use retarget for others")
    if size[0] < source[0] or size[1] < source[1]:
        raise InputError(f"{said}; enlarge makes nothing smaller, so use retarget for that")
    if size[0] > LARGEST_ZOOM * source[0] and size[1] > LARGEST_ZOOM * source[1]:
        raise InputError(f"{said}; enlarge goes up to {LARGEST_ZOOM} times that")
