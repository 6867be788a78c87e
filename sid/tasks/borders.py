"""New borders around a picture, for `extend`, and for `retarget` where they harm least."""

import numpy as np

from sid.engines.inpaint.borders import WIDE_LAYOUT, plan_borders
from sid.engines.scene.parameters import SceneParameters
from sid.imaging.canvas import Canvas
from sid.patches.source import Source
from sid.planning.constraints import Pins
from sid.render.composite import Composite
from sid.render.elements import Copied
from sid.runs.request import Request
from sid.runs.run import Run


def run_with_borders(
    request: Request,
    source: Source,
    held: np.ndarray | None,
    canvas: Canvas,
    corner: tuple[int, int],
    wide_layout: SceneParameters = WIDE_LAYOUT,
) -> Run:
    """With `source` untouched at a `corner`, down and across. What is `held` does not recur."""
    settings, (top, left) = request.settings, corner
    layout = None if settings.is_paper else wide_layout.at(settings.variation)
    plan = plan_borders(settings, source, held, layout, canvas, top, left)
    kept = Copied(Pins.whole(source.picture, top, left))
    return request.run(plan, Composite((source,), canvas, (kept,)))
