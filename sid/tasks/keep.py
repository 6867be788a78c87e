"""The paper's region of interest: one part stays, and the rest is generated around it."""

from typing import Unpack

from sid.engines.scene.diffusion import Scene
from sid.engines.scene.scene_parameters import SceneParameters
from sid.imaging.canvas import Canvas
from sid.io.read import ImageLike
from sid.planning.constraints import Pins
from sid.planning.plan import Plan
from sid.planning.resolve import resolve
from sid.runs.request import Request
from sid.runs.run import Run
from sid.settings import Options

# The rest has to meet the kept region at its own height.
LAYOUT = SceneParameters(row_pull=2.0, balance=0.7, novelty=0.5, roughness=3.0)
# A region under this share of the picture is a subject, and a second, broken copy would spoil it.
LARGEST_SUBJECT = 0.25


def keep(
    source: ImageLike,
    mask: ImageLike,
    *,
    avoid: ImageLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """A new picture around a region that stays as it is.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        mask: White where the source is kept, bit for bit. A soft edge fades.
        avoid: White where no patch may be taken from.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> mask = np.zeros((512, 512), bool)
        >>> mask[200:300, 200:300] = True
        >>> sid.keep("assets/gravel.png", mask, seed=7).result().source_map[250, 260].tolist()
        [0, 250, 260]
    """
    request = Request("keep", options)
    request.refuse_latent()
    picture = request.picture("source", source)
    weights = request.mask("mask", mask, picture.size).weights
    sources, is_subject = (request.source(picture, avoid),), weights.mean() < LARGEST_SUBJECT
    settings, output = request.settings, Canvas.whole(picture.size)
    pins = Pins.in_place(picture, weights, exclusive=is_subject and not settings.is_paper)
    config = resolve(settings, sources, picture.size)
    return request.run(Plan(sources, output, config, Scene(LAYOUT.at(settings)), (pins,)))
