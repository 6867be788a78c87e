"""Structural analogy: one picture's layout, made of another's patches."""

from typing import Any, Unpack

from sid.analysis.recolouring import evenness, recoloured
from sid.images.read import ImageLike
from sid.patches.source import Source
from sid.plans.looks import between
from sid.plans.plan import Layout, Plan, Sketch
from sid.request.request import Request, SizeLike
from sid.runs.run import Run
from sid.settings import Options

# The layout is decided on small scales, so a small sketch serves, unless a codec shrinks it.
SKETCH_SIDE, LATENT_SKETCH_SIDE = 160, 1024
# The style's patches are seen as large as they can be, whatever its size.
COARSEST = 1.3
# The paper's: its patch and steps, three scales, and a short side of at most 64 px to start from.
PAPER_CHOICES, PAPER_SHRINK, PAPER_START = {"patch_size": 11, "steps": 50}, 4, 64
# Each pair runs from strength 0 to 1: the coarsest scale's short side, the hold on the sketch, and
# how evenly the style is used. Then, by variation, the noise that sampling starts from.
STARTS, HOLDS, BALANCES, NOISES = (60, 24), (0.8, 0.2), (0.5, 1.0), (0.35, 0.85)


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
    size, strength = request.size(shapes), request.settings.get("strength", 0.5)
    sources, zoom = (request.source(patches, avoid),), min(size) / min(patches.size)
    side = LATENT_SKETCH_SIDE if request.settings.get("latent") else SKETCH_SIDE
    repainted = Source(recoloured(shapes, sources[0].visible, size, side))
    if request.paper:
        shrink = max(PAPER_SHRINK, min(size) / PAPER_START)
        choices: dict[str, Any] = PAPER_CHOICES | {"coarsest": COARSEST, "largest_shrink": shrink}
        tuning = request.tuning(sources, size, zoom, **choices)
        sketch = Sketch(repainted, sigma=min(max(strength, 0.1), 0.95), inverted=True)
        return request.run(Plan(sources, size, tuning, zoom=zoom, sketch=sketch))

    zoom = min(zoom, 1)  # enlarging a small style would only blur it
    shrink = max(1, min(size) / (STARTS[0] * (STARTS[1] / STARTS[0]) ** strength))
    tuning = request.tuning(
        sources, size, zoom, coarsest=COARSEST, largest_shrink=shrink, patch_size=9, steps=6
    )
    sketch = Sketch(
        repainted,
        between(NOISES, request.variation.amount),
        hold=between(HOLDS, strength),
        held_scales=2,
        # An even texture has no dark patches to draw a dark shape with, so it is shaded instead.
        tint=min(1, 1.3 - strength) * evenness(sources[0].visible),
    )
    layout = Layout(balance=between(BALANCES, strength))
    return request.run(Plan(sources, size, tuning, zoom=zoom, layout=layout, sketch=sketch))
