"""From a mask to the fills of its holes."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy

from sid.engines.inpaint.cluster import Cluster
from sid.engines.inpaint.lines import Lines
from sid.engines.inpaint.plain_rims import find_thin_plate
from sid.errors import InputError
from sid.features.morphology import clusters
from sid.imaging.canvas import Canvas
from sid.imaging.domain import FundamentalDomain
from sid.jit.randomness import derive
from sid.planning.resolve import Settings
from sid.planning.synthesis import Synthesis
from sid.render.composite import Composite
from sid.render.elements import Sampled

# Holes nearer than twice this are filled together.
APART = 16


def inpaint(
    composite: Composite,
    mask: np.ndarray,
    settings: Settings,
    seed: int,
    *,
    in_perspective: bool = False,
    reads_scene: bool = False,
    domain: FundamentalDomain | None = None,
) -> tuple[Composite, list[Synthesis]]:
    """With each part of a boolean `mask` that lies apart filled, and the fills, largest first.

    If it `reads_scene` for plain rims, contours and things, the composite is a source as it stands.
    With a `domain`, it is that domain's unit.
    """
    canvas, source = composite.canvas, composite.sources[0]
    if mask.all():
        raise InputError("mask covers the whole picture; leave some of it unpainted")
    Lines(settings.get("lines", ()), canvas.size, lambda *at: mask[at]).check()
    barred, fills = mask if source.avoid is None else source.avoid, list[Synthesis]()
    windows = sorted(_windows(canvas, mask), key=lambda window: -math.prod(window.shape))
    for n, window in enumerate(windows):
        cluster = Cluster(composite, mask, window, settings)
        if reads_scene and not cluster.lines.polylines:
            surface = find_thin_plate(source.picture, canvas, mask, barred, window, derive(seed, n))
            if surface:
                composite = composite.with_elements(surface)
                continue
        plan = replace(cluster.plan(in_perspective, reads_scene), domain=domain)
        # Not hashed: consecutive seeds are to give unlike fills.
        fills.append(Synthesis(plan, (seed + (len(fills) << 32)) % 2**63))
    return composite.with_elements(*map(Sampled, fills)), fills


def _windows(canvas: Canvas, hole: np.ndarray) -> Iterator[Canvas]:
    """One that just holds each cluster of the hole. On a ring it may run over the edge."""
    turns, is_divisible = [0, 0], True
    for dimension, axis in enumerate(canvas):
        if axis.repeats:  # cut it open well clear of the hole
            near = scipy.ndimage.maximum_filter1d(
                hole.any(axis=1 - dimension), 2 * APART, mode="wrap"
            )
            turns[dimension] = -int(near.argmin()) % axis.length
            hole = np.roll(hole, turns[dimension], dimension)
            is_divisible &= not near.all()
    for box in clusters(hole, APART if is_divisible else max(hole.shape)):
        rows, columns = (
            np.flatnonzero(hole[box].any(axis=1 - d)) + box[d].start - turns[d] for d in range(2)
        )
        yield canvas.window_over(rows, columns)
