"""Moving an object: it is removed, and then laid on its new place."""

from typing import Unpack

from sid.engines.inpaint.cutout import cutout
from sid.errors import InputError
from sid.features.morphology import bounding_box
from sid.features.push_pull import push_pull_fill
from sid.imaging.placement import Placement, overlaps
from sid.io.read import ImageLike
from sid.planning.constraints import Pins
from sid.render.composite import Composite
from sid.runs.request import Request
from sid.runs.run import Run
from sid.settings import Options


def move(
    source: ImageLike,
    mask: ImageLike,
    offset: tuple[int, int] | str,
    *,
    avoid: ImageLike | None = None,
    invert: bool = False,
    **options: Unpack[Options],
) -> Run:
    """A picture with an object moved, and its old place refilled.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        mask: White over the object. It may be loose: the ground that it takes in fades out.
        offset: How many pixels the object moves, (across, down).
        avoid: White where no patch may be taken from.
        invert: Takes `mask` the other way round: black selects, or what was erased.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> stone = np.zeros((512, 512), bool)
        >>> stone[200:240, 200:240] = True
        >>> result = sid.move("assets/gravel.png", stone, (100, -50), seed=7).result()
        >>> result.source_map[170, 320].tolist()
        [0, 220, 220]
    """
    request = Request("move", locals())
    picture = request.picture("source", source)
    hole = request.mask("mask", mask, picture.size).region
    (across, down), (rows, columns) = request.settings["offset"], bounding_box(hole, 0)
    placements = (Placement(rows.start, columns.start, rows.stop, columns.stop, down, across),)
    composite = Composite.of_source(request.source(picture, avoid).also_avoid(hole))
    if not any(hole[there].any() for there, _ in overlaps(placements, composite.canvas)):
        raise InputError(
            f"offset is {across},{down}, which takes the object out of the picture; "
            "use remove for that"
        )
    moved = Pins(*cutout(picture, hole, push_pull_fill(picture, hole), down, across), placements)
    return request.inpaint(composite, hole, moved)
