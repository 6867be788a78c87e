"""Retargeting: the source's composition at other proportions, made of its unstretched patches."""

import math
from dataclasses import replace
from itertools import product
from typing import Unpack

import numpy as np

from sid.diffusion.levels import Levels
from sid.diffusion.plan import Layout, Pins, Placement, Target
from sid.errors import InputError
from sid.images.canvas import pick
from sid.images.picture import Picture, thinned
from sid.images.read import ImageLike
from sid.runs.run import Run
from sid.settings import Options
from sid.tasks.regions import patch_that_avoids
from sid.tasks.request import Request, SizeLike
from sid.tasks.splice import STRIPS, splice

Runs = list[tuple[int, int, int]]
"""(start, stop, shift) of each protected stretch of an axis."""


def retarget(
    source: ImageLike,
    size: SizeLike,
    protect: ImageLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """`source` at another `size`. What `protect` covers appears once, whole and unchanged."""
    request = Request("retarget", options, size=size)
    picture = request.picture("source", source)
    plan = request.plan((picture,), request.size(picture), eta=1.0)
    rows: Runs = []
    columns: Runs = []
    if protect is not None:
        request.refuse_latent("protect")
        held: np.ndarray = request.mask("protect", protect, picture.size) > 0
        rows = _spread(held.max(axis=1), plan.size[1], "tall")
        columns = _spread(held.max(axis=0), plan.size[0], "wide")
        placements = tuple(
            Placement(top, left, bottom, right, down, across)
            for (top, bottom, down), (left, right, across) in product(rows, columns)
            if held[top:bottom, left:right].any()
        )
        pins = Pins(picture, held.astype(np.float32), placements, exclusive=True)
        patch_size = patch_that_avoids(request, "protect", held, plan.patch_size)
        plan = replace(plan, pins=pins, patch_size=patch_size)
    if request.paper:
        return request.run(replace(plan, target=Target(picture, sigma=1.0, hold=1.0)))
    target = Target(
        _sketch(request, picture, rows, columns),
        0.35 + 0.6 * request.variation,
        hold=0.35,
        held_scales=3,
    )
    return request.run(
        replace(plan, target=target, layout=Layout(balance=0.3), coarsest=2.6, steps=6)
    )


def _sketch(request: Request, picture: Picture, rows: Runs, columns: Runs) -> Picture:
    """A small picture of the new shape, spliced from unstretched strips of the source."""
    small = thinned(picture, 4 * STRIPS)
    image = Levels.of([small], even_contrast=True).encode(small.pixels)
    random = np.random.default_rng(request.seed)
    size = request.size(picture)
    # A codec will shrink the sketch again, so it gets a large one.
    shown = thinned(picture, 2048) if request.settings.get("latent") else small
    picks = []
    # A bad join across a picture is a second horizon, which is far worse than one down it.
    for side, view, runs, fussiness in (
        (1, image.swapaxes(0, 1), rows, 8),
        (0, image, columns, 1.6),
    ):
        unit = STRIPS / picture.size[side]
        fixed = [(int(a * unit), math.ceil(b * unit), round(shift * unit)) for a, b, shift in runs]
        path = splice(
            view, max(2, round(size[side] * unit)), fixed, fussiness, 2 * request.variation, random
        )
        count = min(max(4, round(len(path) / STRIPS * shown.size[side])), 4096)
        strip, within = np.divmod((np.arange(count) + 0.5) * len(path) / count, 1)
        places = path[strip.astype(int)] + (within - 0.5) / STRIPS
        picks.append((places * shown.size[side]).astype(int).clip(0, shown.size[side] - 1))
    return replace(picture, pixels=np.ascontiguousarray(pick(shown.pixels, *picks)))


def _spread(protected: np.ndarray, length: int, extent: str) -> Runs:
    """Where each protected run along an axis goes when only the gaps change length."""
    starts, stops = np.flatnonzero(np.diff(protected, prepend=False, append=False)).reshape(-1, 2).T
    needed = int(protected.sum())
    if needed > length:
        raise InputError(
            f"protect covers {needed} px, but size is only {length} px {extent}; "
            "protect less or choose a larger size"
        )
    free = len(protected) - needed
    free_before = starts - (np.cumsum(stops - starts) - (stops - starts))
    share = free_before / free if free else np.array([0.5])
    shifts = np.rint(share * (length - needed)).astype(int) - free_before
    return list(zip(starts.tolist(), stops.tolist(), shifts.tolist(), strict=True))
