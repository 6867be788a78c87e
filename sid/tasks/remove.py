"""Removing an object: its place is refilled from patches that do not touch it."""

from functools import reduce
from typing import Literal, Unpack

import numpy as np

from sid.errors import InputError
from sid.features.morphology import dilate_disc
from sid.features.shadows import shadow_of
from sid.imaging.picture import Picture
from sid.imaging.samples import white_of
from sid.io.read import ImageLike
from sid.render.composite import Composite
from sid.runs.request import LinesLike, Request
from sid.runs.run import Run
from sid.selection.masks import halo_of, mask_named, nothing_named, without_islands
from sid.settings import TASKS, Options

DEFAULTS = TASKS["remove"].defaults
# Rotating or erasing leaves this many opaque pixels darkened, beside what it made transparent.
FRINGE = 2


def remove(
    source: ImageLike,
    mask: ImageLike | None = None,
    *,
    grow: int = DEFAULTS["grow"],
    avoid: ImageLike | None = None,
    wrap: Literal["x", "y", "both", "none"] | None = None,
    invert: bool = False,
    what: str | None = None,
    shadows: bool = DEFAULTS["shadows"],
    lines: LinesLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """A picture with a region refilled from the rest. No other pixel changes.

    After Wexler, Shechtman and Irani, "Space-Time Completion of Video" (2007).

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        mask: White over what is to go; even the faint edge of a soft brush counts. Without one,
            what is transparent goes. Any NaN or nodata is filled either way.
        grow: Widens the mask by so many pixels, to take in an object's halo.
        avoid: White where no patch may be taken from.
        wrap: Which way the picture repeats, so that a fill at its edge leaves no seam. By default,
            a tile that sid saved and a full panorama say so themselves.
        invert: Takes `mask` the other way round: black selects, or what was erased.
        what: Has `select` find what is to go, such as "people", beside any `mask`.
        shadows: What it finds takes its cast shadow or its reflection with it.
        lines: Polylines of (across, down) points, each running from what is known into the hole.
            What lies along the known part carries on along the rest.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> speck = np.zeros((512, 512), bool)
        >>> speck[250:270, 250:270] = True
        >>> origins = sid.remove("assets/gravel.png", speck, grow=2, seed=7).result().source_map
        >>> bool(speck[origins[..., 1], origins[..., 2]].any())
        False
    """
    request = Request("remove", locals())
    with_shadows = request.settings["shadows"]
    if not what:  # it has no bearing on a mask, nor a place in its recipe
        del request.settings["shadows"]
    picture = request.picture("source", source, may_have_gaps=True)
    symmetry = request.repeat_of(picture).lattice
    painted = None if mask is None else request.mask("mask", mask, picture.size).region
    hole = hole_in(picture, painted, request.settings.get("what"), with_shadows)
    hole, inside = symmetry.pad(hole, request.settings["grow"])
    hole = dilate_disc(hole, request.settings["grow"])[inside]
    composite = Composite.of_source(request.source(picture, avoid).also_avoid(hole))
    return request.inpaint(composite.repeating(symmetry), hole)


def hole_in(
    picture: Picture, painted: np.ndarray | None, what: str | None, with_shadows: bool
) -> np.ndarray:
    """(H, W) bool: what is to go, before it is grown."""
    found, hole = _named(picture, what, with_shadows) if what else None, painted
    if painted is None and found is None:
        hole = _transparent(picture)
        if hole is None and picture.gaps is None:
            raise InputError("source has nothing transparent or NaN to fill; give a mask (--mask)")
    elif painted is not None and picture.has_alpha and _hides_all(painted, picture.pixels[..., -1]):
        raise InputError(
            "mask covers all that is opaque in the source; "
            "to fill what is transparent, give no mask, or invert it"
        )
    return reduce(np.logical_or, (each for each in (hole, found, picture.gaps) if each is not None))


def _named(picture: Picture, what: str, with_shadows: bool) -> np.ndarray:
    region = mask_named(picture, what) > 127
    if not region.any():
        raise InputError(nothing_named(what))
    region = dilate_disc(region, halo_of(picture.size))
    return without_islands(region | shadow_of(picture, region) if with_shadows else region)


def _transparent(picture: Picture) -> np.ndarray | None:
    alpha = picture.pixels[..., -1]
    if not picture.is_transparent:
        return None
    if alpha.max() < white_of(alpha.dtype):
        raise InputError("source has no opaque pixel to fill the rest from; give a mask (--mask)")
    return dilate_disc(alpha < white_of(alpha.dtype), FRINGE)


def _hides_all(hole: np.ndarray, alpha: np.ndarray) -> bool:
    """As a picture with an erased part does, when it is given as its own mask."""
    return bool(alpha.max(where=~hole, initial=0) < alpha.max() / 2)
