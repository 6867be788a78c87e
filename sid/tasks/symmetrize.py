"""Mirror symmetry: half the canvas is sampled, and patches on the axis see its reflection."""

from dataclasses import replace
from typing import Literal, Unpack

from sid.engines.scene.diffusion import Scene
from sid.engines.scene.parameters import NO_PRIORS, SceneParameters
from sid.imaging.canvas import Canvas
from sid.io.read import ImageLike
from sid.planning.plan import Plan
from sid.planning.resolve import resolve
from sid.runs.request import Request, SizeLike
from sid.runs.run import Run
from sid.settings import TASKS, Options

DEFAULTS = TASKS["symmetrize"].defaults
# A half that has to stand for the whole source cannot use its patches evenly.
LAYOUT = SceneParameters(row_pull=2.0, balance=0.6)
# The source's far side is taken to lie this far across, so that a half shows two thirds of it.
MIRRORED_FRAME = 0.75


def symmetrize(
    source: ImageLike,
    axis: Literal["left-right", "top-bottom", "both"] = DEFAULTS["axis"],
    size: SizeLike | None = None,
    *,
    avoid: ImageLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """A picture whose halves mirror each other to the pixel, with no crease.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        axis: Which halves mirror each other.
        size: (width, height) or text such as "1600x600". By default, the source's.
        avoid: White where no patch may be taken from.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> pixels = sid.symmetrize("assets/gravel.png", seed=7).result().pixels
        >>> np.array_equal(pixels, pixels[:, ::-1])
        True
    """
    request = Request("symmetrize", locals())
    sources = (request.source(request.picture("source", source), avoid),)
    size = request.size(sources[0].picture)
    across, down = axis != "top-bottom", axis in ("top-bottom", "both")
    frame = 0, 0, MIRRORED_FRAME if across else 1, MIRRORED_FRAME if down else 1
    output = Canvas.whole(size, ("mirror" if across else "open", "mirror" if down else "open"))
    layout = replace(LAYOUT, frame=frame).at(request.settings.variation)
    scene = Scene(NO_PRIORS if request.settings.is_paper else layout)
    return request.run(Plan(sources, output, resolve(request.settings, sources, size), scene))
