"""Structural analogy: one picture's layout, made of another's patches."""

from dataclasses import replace
from typing import Any, Unpack

from sid.engines.analogy.analogy_parameters import AnalogyParameters
from sid.engines.analogy.brushwork import Brushwork
from sid.engines.analogy.colour_transfer import homogeneity, plain_page, transfer_colours
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.scene_parameters import NO_PRIORS
from sid.engines.scene.sketch import Sketch
from sid.imaging.canvas import Canvas
from sid.imaging.picture import Dpi, Picture
from sid.io.read import ImageLike
from sid.patches.source import Source
from sid.planning.plan import Plan
from sid.planning.resolve import resolve
from sid.planning.scale_factors import LEAST_RATIO
from sid.planning.variation import lerp
from sid.runs.request import Request, SizeLike
from sid.runs.run import Run
from sid.settings import LARGEST_ZOOM, Options

# No scale that the sketch is held on is larger, unless a codec shrinks it.
SKETCH_SIDE, LATENT_SKETCH_SIDE = 400, 1024
# The style's patches are seen as large as they can be, whatever its size.
COARSEST = 1.3
# The paper's: its patch and steps, three scales, and a short side of at most 64 px to start from.
PAPER_CHOICES, PAPER_SHRINK, PAPER_START = {"patch_size": 11, "steps": 50}, 4, 64
# A style is enlarged to this share of the result's short side, less so many pixels. Smaller, its
# few strokes would come round again and again.
STYLE_SHARE, STYLE_SHORTFALL = 0.5, 150
# From variation 0 to 1, a multiple of the usual noise.
NOISES = 0.3, 1.7


def analogy(
    structure: ImageLike,
    style: ImageLike,
    strength: float = 0.5,
    size: SizeLike | None = None,
    *,
    avoid: ImageLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """One picture's layout, made of another's patches.

    The task is from Granot and others, "Drop the GAN" (2022).

    Args:
        structure: The picture that gives the layout.
        style: The picture that gives the patches, and the result's channels and depth.
        strength: From tracing the structure (0) to following the style (1).
        size: (width, height) or text such as "1600x600". By default, the structure's.
        avoid: White where no patch may be taken from, in the style.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> sid.analogy("assets/letter.png", "assets/gravel.png", seed=7).result().size
        (640, 640)
    """
    request = Request("analogy", options, strength=strength, size=size)
    shapes, patches = request.picture("structure", structure), request.picture("style", style)
    size, strength = request.size(patches, shapes.size), request.settings.get("strength", 0.5)
    sources = (request.source(patches.once(_with_dpi, shapes.dpi), avoid),)
    zoom = min(size) / min(patches.size)
    side = LATENT_SKETCH_SIDE if request.settings.get("latent") else SKETCH_SIDE
    repainted = Source(shapes.once(transfer_colours, sources[0].visible, size, side))
    if request.settings.is_paper:
        shrink = max(PAPER_SHRINK, min(size) / PAPER_START)
        choices: dict[str, Any] = PAPER_CHOICES | {"coarsest": COARSEST, "largest_shrink": shrink}
        config = resolve(request.settings, sources, size, zoom, **choices)
        sketch = Sketch(repainted, sigma=min(max(strength, 0.1), 0.95), inverted=True)
        return request.run(
            Plan(sources, Canvas.whole(size), config, Scene(NO_PRIORS, sketch), zoom=zoom)
        )

    factor = (STYLE_SHARE * min(size) - STYLE_SHORTFALL) / min(patches.size)
    if factor > LEAST_RATIO and not request.settings.get("latent"):
        sources = (request.zoom(sources[0], min(factor, LARGEST_ZOOM)),)
    zoom, parameters = min(zoom, 1), AnalogyParameters.at(strength)
    choices = parameters.choices(min(size)) | {"coarsest": COARSEST}
    config = resolve(request.settings, sources, size, zoom, **choices)
    config = replace(config, spaced_to=max(1, min(size) / config.reduction / parameters.last_side))
    noise = parameters.noise * lerp(NOISES, request.settings.variation.amount)
    page = shapes.once(plain_page)
    # An even texture has no dark patches to draw a letter with, so that is shaded instead.
    shading = min(1, 1.3 - strength) * patches.once(homogeneity) * float(page.max())
    engine = Brushwork(replace(parameters, noise=noise), repainted, page, shading)
    return request.run(Plan(sources, Canvas.whole(size), config, engine, zoom=zoom))


def _with_dpi(picture: Picture, dpi: Dpi | None) -> Picture:
    return replace(picture, dpi=dpi)
