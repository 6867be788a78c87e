"""Mirror pictures, rosettes and kaleidoscopes."""

from dataclasses import replace
from typing import Literal, Unpack

from sid.engines.scene.parameters import SceneParameters
from sid.errors import InputError
from sid.imaging.plane_groups import MIRRORS
from sid.imaging.symmetry import Symmetry
from sid.io.read import ImageLike
from sid.runs.request import Request, SizeLike
from sid.runs.run import Run
from sid.runs.zooming import zoom_factor
from sid.settings import TASKS, Options
from sid.tasks.patterns import FREE_LAYOUT, Pattern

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
    folds: int | None = None,
    mirrored: bool = DEFAULTS["mirrored"],
    zoom: float | str = DEFAULTS["zoom"],
    **options: Unpack[Options],
) -> Run:
    """A picture whose halves mirror each other to the pixel, or a rosette, with no crease.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        axis: Which halves mirror each other.
        size: (width, height) or text such as "1600x600". By default, the source's.
        avoid: White where no patch may be taken from.
        folds: From 2 to 24 turns about the middle, in place of `axis`.
        mirrored: With `folds`, mirrors between them too, as in a kaleidoscope.
        zoom: How large the source's content comes out: a factor up to 8, or "fit" for the largest
            at which all of it lies inside the result. "auto" scales a scene to suit the size.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> pixels = sid.symmetrize("assets/gravel.png", seed=7).result().pixels
        >>> np.array_equal(pixels, pixels[:, ::-1])
        True
    """
    request = Request("symmetrize", locals())
    settings = request.settings
    if "folds" in settings and settings["axis"] != DEFAULTS["axis"]:
        raise InputError("folds takes the place of axis; give only one of them")
    if settings["mirrored"] and "folds" not in settings:
        raise InputError("mirrored needs folds; a picture with an axis is mirrored already")
    given = request.source(request.picture("source", source), avoid)
    size = request.size(given.picture)
    zoomed = request.zoom(given, zoom_factor(settings["zoom"], given, size))
    if "folds" in settings:
        rosette = Symmetry.rosette(settings["folds"], settings["mirrored"])
        return Pattern(request, zoomed, rosette, size, FREE_LAYOUT, keeps_scene=False).run()
    across, down = settings["axis"] != "top-bottom", settings["axis"] != "left-right"
    frame = 0, 0, MIRRORED_FRAME if across else 1, MIRRORED_FRAME if down else 1
    mirror, layout = Symmetry(MIRRORS[settings["axis"]]), replace(LAYOUT, frame=frame)
    return Pattern(request, zoomed, mirror, size, layout, keeps_scene=True).run()
