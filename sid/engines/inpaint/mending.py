"""Drawing a part of a result again, in each of its copies if the result is symmetric."""

import numpy as np

from sid.engines.inpaint.holes import inpaint
from sid.errors import InputError
from sid.features.morphology import bounding_box, depth, max_pool
from sid.imaging.canvas import Canvas
from sid.imaging.domain import FundamentalDomain, outline_canvas, signed_distance
from sid.planning.resolve import Settings
from sid.planning.synthesis import Synthesis
from sid.render.borrowing import Excerpt
from sid.render.composite import Composite
from sid.render.unfolding import Unfolded

# What a fill must meet lies within so many pixels of its hole, and so many of the hole's depths.
CONTEXT_PIXELS, CONTEXT_DEPTHS = 24, 2


def mend(composite: Composite, mask: np.ndarray, seed: int) -> tuple[Composite, list[Synthesis]]:
    """With a boolean `mask` filled anew, and the fills."""
    symmetry = composite.symmetry
    if symmetry.order == 1:
        return inpaint(composite, mask, Settings(), seed, in_perspective=True)
    margin = round(CONTEXT_PIXELS + CONTEXT_DEPTHS * depth(mask))
    spans = zip(composite.canvas, bounding_box(mask, 0), strict=True)
    rows, columns = (np.arange(*a.clip(s.start - margin, s.stop + margin)) for a, s in spans)
    painted, copies = composite.canvas.read(mask, rows, columns), symmetry.fold(mask)
    domain = _domain_around(composite, painted, (int(rows[0]), int(columns[0])))
    hole = composite.canvas.read(copies, rows, columns)
    if hole.all():
        raise InputError("mask and its copies cover all that lies around it; paint less")
    unit = Composite(
        composite.sources, domain.unit, (Excerpt(composite, domain.corner),), composite.zoom
    )
    filled, fills = inpaint(unit, hole, Settings(), seed, domain=domain)
    return composite.with_elements(Unfolded(filled, domain, copies)), fills


def _domain_around(
    composite: Composite, painted: np.ndarray, corner: tuple[int, int]
) -> FundamentalDomain:
    """On the part of a picture at a `corner`: one that holds all it can of what is `painted`."""
    unit = Canvas.of(painted)
    small = outline_canvas(unit)
    inward = signed_distance(max_pool(painted, small.size))
    # Between copies that are both painted, the nearer to a point off every axis wins.
    point = np.unravel_index(inward.argmax(), small.shape) + np.array((0.7, 0.3))
    apart = np.hypot(*(np.indices(small.shape) - point[:, None, None])) / (2 * max(small.size))
    depths = (inward.clip(max=0) - apart).astype(np.float32)
    rough = FundamentalDomain(composite.symmetry, composite.canvas.size, corner, unit, depths)
    return rough.with_region(rough.overlap(small).inside)
