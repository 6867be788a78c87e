"""Seamless tiles, in any wallpaper group."""

import math
from collections.abc import Sequence
from typing import Literal, Unpack

from sid.engines.quilt.quilt_plan import closing_steps
from sid.engines.quilt.texture import LEAST_TEXTURE_SIDE
from sid.engines.scene.parameters import SceneParameters
from sid.errors import InputError
from sid.imaging.colour import conform
from sid.imaging.resize import shrink_size
from sid.imaging.size import Size, size_text
from sid.imaging.symmetry import Symmetry
from sid.io.read import ImageLike
from sid.patches.source import Source
from sid.planning.hole import depth_inside
from sid.planning.resolve import Settings
from sid.render.composite import Composite
from sid.runs.inspection import composite_of, picture_of
from sid.runs.request import Request, SizeLike
from sid.runs.run import Result, Run
from sid.settings import TASKS, Options
from sid.tasks.analysis import motifs_in, texture_of
from sid.tasks.patterns import FREE_LAYOUT, Pattern
from sid.tasks.sets import within_borders

DEFAULTS = TASKS["tile"].defaults
# A panorama keeps its horizon, even at the cost of some of the source.
PANORAMA_LAYOUT = SceneParameters(row_pull=2.0, balance=0.5)
# Up to this variation a tile keeps all but its borders: this share of the short side, on each side.
BORDERS_ONLY, BORDER_SHARE = 0.1, 0.08
# A size that is ours to choose grows, up to so many pixels, to hold so many motifs in each domain.
ROOMY_PIXELS, ROOMY_MOTIFS = 16_000_000, 4


def tile(
    source: ImageLike,
    axis: Literal["both", "x", "y"] = DEFAULTS["axis"],
    size: SizeLike | None = None,
    *,
    avoid: ImageLike | None = None,
    even_light: float = DEFAULTS["even_light"],
    maps: Sequence[ImageLike] | None = None,
    corners: Sequence[tuple[float, float]] | str | None = None,
    symmetry: str = DEFAULTS["symmetry"],
    borders: ImageLike | Result | None = None,
    **options: Unpack[Options],
) -> Run:
    """A picture that repeats without a seam.

    A pattern is stretched by a few percent if it must be, to hold whole repeats. At `variation=0`
    and the source's size, only the borders are drawn again. Separate things on a plain ground
    stay whole.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        axis: Which way it repeats: "x" is left to right.
        size: (width, height) or text such as "1600x600". By default the source's, or one that
            suits the symmetry.
        avoid: White where no patch may be taken from.
        even_light: From 0 to 1, how far to flatten the source's broad lighting first.
        maps: Height or other maps in the source's proportions, to match on beside its colour.
        corners: Four points (across, down), clockwise from the top left, of a rectangle seen at a
            slant. It is straightened, with its maps, and stands in for the source.
        symmetry: "half-drop", "brick", or a wallpaper group from "p1" to "p6m". The result is
            still a rectangle that repeats plainly. Some groups need an even or a square size.
        borders: Another tile, or its result. This one gets its size and its borders, so that the
            two can be laid in any order.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> tile = sid.tile("assets/gravel.png", size=(256, 256), seed=7).result()
        >>> np.tile(tile.pixels, (3, 3, 1)).shape
        (768, 768, 1)
    """
    request = Request("tile", locals())
    settings, picture = request.settings, request.picture("source", source)
    group = tile_symmetry(settings)
    other, origin = None, composite_of(borders) if isinstance(borders, Result) else None
    if borders is not None:
        given = picture_of(borders) if isinstance(borders, Result) else borders
        picture, other = conform([picture, request.picture("borders", given)])
        _check_borders(request, group, other.size)
        if maps is not None:
            request.notices.append("maps are not matched on with borders, which has none")
    original = request.source(picture, avoid, None if other else maps)
    size = request.size(original.picture, other.size if other else tile_size(settings, original))
    group.check_size(size)
    layout = FREE_LAYOUT if group.repeats[1] else PANORAMA_LAYOUT
    pattern = Pattern(request, original, group, size, layout, keeps_scene=not all(group.repeats))
    if other:
        return within_borders(pattern, other, origin)
    if _closes_as_it_stands(pattern):
        edges = depth_inside(group.canvas(size), size) < round(BORDER_SHARE * min(size))
        return request.inpaint(Composite.of_source(original).repeating(group), edges)
    return pattern.run()


def tile_symmetry(settings: Settings) -> Symmetry:
    if settings["symmetry"] != DEFAULTS["symmetry"] and settings["axis"] != "both":
        raise InputError(f"{settings['symmetry']} repeats both ways, so axis must be both")
    return Symmetry.repeating(settings["axis"], settings["symmetry"])


def tile_size(settings: Settings, source: Source) -> Size:
    """The one that is chosen, if none is given."""
    symmetry, own = tile_symmetry(settings), source.picture.size
    if symmetry.order > 1 and (motifs := motifs_in(settings, source)):
        area, count = math.prod(symmetry.size_for(own)), len(motifs.main)
        wanted = min(ROOMY_MOTIFS, count) / count * math.prod(own) * symmetry.order
        own = shrink_size(own, 1 / math.sqrt(max(1, min(wanted, ROOMY_PIXELS) / area)))
    return symmetry.size_for(own)


def _check_borders(request: Request, symmetry: Symmetry, size: Size) -> None:
    request.refuse_latent("borders")
    if symmetry.order > 1:
        raise InputError(
            f"a set of tiles with shared borders needs symmetry p1, not {symmetry.name}"
        )
    if (asked := request.settings.get("size", size)) != size:
        raise InputError(
            f"size is {size_text(asked)}; it must be that of borders, {size_text(size)}"
        )


def _closes_as_it_stands(pattern: Pattern) -> bool:
    """Only its borders need be drawn again."""
    settings, source, size = pattern.request.settings, pattern.source, pattern.size
    if settings.variation.amount > BORDERS_ONLY or pattern.symmetry.order > 1 or pattern.scatter:
        return False
    texture = texture_of(settings, source)
    return (
        size == source.picture.size
        and min(size) >= LEAST_TEXTURE_SIDE
        and not settings.is_latent
        and source.avoid is None
        and (texture is None or closing_steps(texture, source, size, pattern.symmetry) is None)
    )
