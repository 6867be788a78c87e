"""Selecting things in a picture, with pretrained models."""

from collections.abc import Sequence

import numpy as np

from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.imaging.size import size_text
from sid.io.read import ImageLike, read_picture
from sid.rules import check_value
from sid.selection.instances import instance_at, instance_in
from sid.selection.masks import mask_named, mask_of, nothing_named
from sid.selection.perception import Segment, perceive
from sid.settings import SELECTING

Point = Sequence[float]


def select(
    source: ImageLike,
    what: str = "subjects",
    *,
    at: Point | Sequence[Point] | str | None = None,
    box: Sequence[float] | str | None = None,
) -> np.ndarray:
    """An (H, W) uint8 mask of some things in a picture, which any mask argument takes.

    SAM 2.1 outlines them, DETR names them, and DINOv2 finds a subject that has no name. Each is
    downloaded when it is first needed, and runs here. Finding nothing raises `InputError`.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        what: "subjects", "people", "animals", or one of COCO's classes, such as "car".
        at: One or more points (across, down). The whole thing at each is selected, whatever it is.
        box: (left, top, right, bottom), roughly around one thing. Any points then lie on that.

    Example:
        >>> mask = sid.select("assets/astronaut.jpg", "people")
        >>> int(mask[120, 225]), int(mask[30, 480])
        (255, 0)
    """
    what = check_value("what", what, SELECTING["what"])
    points = None if at is None else np.array(check_value("at", at, SELECTING["at"]))
    corners = None if box is None else np.array(check_value("box", box, SELECTING["box"]))
    picture = read_picture(source, "source", may_have_gaps=True)
    if points is None and corners is None:
        return _checked(mask_named(picture, what), nothing_named(what))
    return _checked(
        mask_of(picture, _indicated(picture, points, corners)), "nothing was found there"
    )


def _indicated(
    picture: Picture, points: np.ndarray | None, box: np.ndarray | None
) -> list[Segment]:
    size, outside = np.array(picture.size), f"outside the source of {size_text(picture.size)}"
    for across, down in () if points is None else points:
        if not (0 <= across <= size[0] and 0 <= down <= size[1]):
            raise InputError(f"at has the point {across:g},{down:g}, {outside}")
    shares = None if points is None else points / size
    if box is None:
        return [instance_at(perceive(picture), each) for each in (() if shares is None else shares)]
    first, last = corners = (box / size).clip(0, 1)
    if (first >= last).any():
        raise InputError(f"box lies {outside}")
    return [instance_in(perceive(picture), tuple(corners.ravel().tolist()), shares)]


def _checked(mask: np.ndarray, lack: str) -> np.ndarray:
    if mask.max() < 128:
        raise InputError(lack)
    return mask
