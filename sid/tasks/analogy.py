"""Structural analogy: one picture's layout, made of another's patches."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from sid.engines.analogy.pairing import Pairing
from sid.engines.analogy.parameters import AS_DRAWN, AnalogyParameters, FusionParameters
from sid.engines.analogy.transport_matching import TransportMatching
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.parameters import NO_PRIORS
from sid.engines.scene.sketch import Sketch
from sid.imaging.canvas import Canvas
from sid.imaging.colour import colour_channels, conform, with_alpha
from sid.imaging.palette import has_palette
from sid.imaging.picture import Picture
from sid.imaging.samples import white_of
from sid.imaging.size import Size
from sid.io.read import ImageLike
from sid.patches.source import Source
from sid.planning.plan import Plan
from sid.planning.resolve import Settings, resolve
from sid.planning.scale_factors import LEAST_RATIO
from sid.planning.variation import lerp
from sid.runs.request import Request, SizeLike
from sid.runs.run import Run
from sid.settings import LARGEST_ZOOM, TASKS, Options
from sid.styles.collection import Look

DEFAULTS = TASKS["analogy"].defaults
# No scale that the sketch is held on is larger, unless a codec shrinks it.
SKETCH_SIDE, LATENT_SKETCH_SIDE = 400, 1024
# The style's patches are seen as large as they can be, whatever its size.
COARSEST = 1.3
# The paper's: its patch and steps, three scales, and a short side of at most 64 px to start from.
PAPER_CHOICES, PAPER_SHRINK, PAPER_START = {"patch_size": 11, "steps": 50}, 4, 64
# A style is enlarged to this share of the result's short side. Smaller, its few strokes would come
# round again and again; larger, they would be soft.
STYLE_SHARE = 0.65
# Under this share, a style's transparency is a scan's ragged edge or the like, and is avoided.
STRAY_TRANSPARENCY = 0.08
# From variation 0 to 1, a multiple of the usual noise.
NOISES = 0.3, 1.7


def analogy(
    structure: ImageLike,
    style: ImageLike,
    strength: float = DEFAULTS["strength"],
    size: SizeLike | None = None,
    *,
    avoid: ImageLike | None = None,
    keep_colours: float = DEFAULTS["keep_colours"],
    strokes: float = DEFAULTS["strokes"],
    mask: ImageLike | None = None,
    invert: bool = False,
    subjects: ImageLike | None = DEFAULTS["subjects"],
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
        keep_colours: From the style's colours (0) to the structure's own (1).
        strokes: From the style's colour and light only, with every detail kept (0), to its
            patches (1).
        mask: White where the structure may change; grey fades. By default, everywhere.
        invert: Takes `mask` the other way round: black selects, or what was erased.
        subjects: A mask of what is drawn more finely; "model" to have `select` find it; or
            "auto" to guess with no model.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> sid.analogy("assets/letter.png", "assets/gravel.png", seed=7).result().size
        (640, 640)
    """
    request = Request("analogy", locals())
    settings = request.settings
    shapes, patches = request.picture("structure", structure), request.picture("style", style)
    look = Look(*(settings[name] for name in Look._fields))
    weights, known = request.weights(mask, shapes.size), request.subjects(shapes)
    shapes, patches = patches.once(
        _of_one_kind, shapes, weights is not None or look.keep_colours > 0
    )
    if shapes.is_transparent and not patches.has_alpha:
        request.notices.append(
            "the style's channels leave no room for the structure's transparency"
        )
    size = request.size(patches, shapes.size)
    drawn_on = _without_stray_transparency(request.source(patches, avoid))
    return request.run(plan_analogy(request, shapes, drawn_on, size, look, weights, known))


def plan_analogy(
    request: Request,
    structure: Picture,
    style: Source,
    size: Size,
    look: Look,
    weights: np.ndarray | None,
    subjects: np.ndarray | None,
) -> Plan:
    """With `weights` or any colours kept, the two pictures must be of one kind."""
    settings = request.settings
    pairing = structure.once(Pairing.of, style.picture, style.avoided)
    if settings.is_paper:
        plan, parameters = _plan_paper(settings, pairing, style, size, look), AS_DRAWN
    else:
        plan = _plan(request, pairing, style, size, look)
        # A fusion would mix a palette's colours, and leave a cut-out half transparent all over.
        is_exact = has_palette(style.picture) or style.visible.is_transparent
        parameters = AS_DRAWN if is_exact else FusionParameters.at(look.strength)
    fusion = pairing.fusion(parameters, look.keep_colours, look.strokes, weights, subjects)
    return replace(plan, fusion=fusion)


def _plan(request: Request, pairing: Pairing, style: Source, size: Size, look: Look) -> Plan:
    settings, zoom = request.settings, min(size) / min(style.picture.size)
    factor = STYLE_SHARE * zoom
    if factor > LEAST_RATIO and look.strokes and not settings.is_latent:
        style = request.zoom(style, min(factor, LARGEST_ZOOM))
    parameters = AnalogyParameters.at(look.strength)
    zoom = min(zoom * parameters.magnification, 1)
    choices: dict[str, Any] = parameters.choices(min(size)) | {"coarsest": COARSEST}
    config = resolve(settings, [style], size, zoom, **choices)
    config = replace(config, spaced_to=max(1, min(size) / config.reduction / parameters.last_side))
    noise = parameters.noise * lerp(NOISES, settings.variation.amount)
    side = min(SKETCH_SIDE, round(parameters.last_side * max(size) / min(size)))
    sketch = pairing.sketch(size, LATENT_SKETCH_SIDE if settings.is_latent else side)
    engine = TransportMatching(replace(parameters, noise=noise), sketch, pairing.correspondence)
    return Plan((style,), Canvas.whole(size), config, engine, zoom=zoom)


def _plan_paper(
    settings: Settings, pairing: Pairing, style: Source, size: Size, look: Look
) -> Plan:
    zoom, shrink = min(size) / min(style.picture.size), max(PAPER_SHRINK, min(size) / PAPER_START)
    choices: dict[str, Any] = PAPER_CHOICES | {"coarsest": COARSEST, "largest_shrink": shrink}
    config = resolve(settings, [style], size, zoom, **choices)
    sketch = pairing.sketch(size, LATENT_SKETCH_SIDE if settings.is_latent else SKETCH_SIDE)
    engine = Scene(NO_PRIORS, Sketch(sketch, min(max(look.strength, 0.1), 0.95), inverted=True))
    return Plan((style,), Canvas.whole(size), config, engine, zoom=zoom)


def _without_stray_transparency(style: Source) -> Source:
    if not style.picture.is_transparent:
        return style
    alpha = style.picture.pixels[..., -1]
    is_clear = alpha < white_of(alpha.dtype)
    return style.also_avoid(is_clear) if is_clear.mean() < STRAY_TRANSPARENCY else style


def _of_one_kind(style: Picture, structure: Picture, shows_structure: bool) -> list[Picture]:
    """The structure, and the style as the result will be: with room for what shows of that."""
    is_data = style.alpha_is_data
    if shows_structure:
        structure, style = conform([structure, style])
    elif (structure.is_transparent or structure.alpha_is_data) and not style.is_data:
        style = with_alpha(style) if colour_channels(style) in (1, 3) else style
    # An alpha that was added to the style only makes room for the structure's own.
    return [structure, replace(style, dpi=structure.dpi, alpha_is_data=is_data)]
