"""Structural analogy: one picture's layout, made of another's patches."""

from dataclasses import replace
from typing import Unpack

from sid.diffusion.plan import Layout, Target
from sid.images.read import ImageLike
from sid.runs.run import Run
from sid.settings import Options
from sid.tasks.palette import evenness, recoloured
from sid.tasks.request import Request, SizeLike


def analogy(
    structure: ImageLike,
    style: ImageLike,
    strength: float = 0.5,
    size: SizeLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """The layout of `structure` in the patches of `style`, whose channels and depth it takes."""
    request = Request("analogy", options, strength=strength, size=size)
    shapes, patches = request.picture("structure", structure), request.picture("style", style)
    size, strength = request.size(shapes), request.settings.get("strength", 0.5)
    zoom = min(size) / min(patches.size)
    if not request.paper:
        zoom = min(zoom, 1)  # enlarging a small style would only blur it
    # The layout is decided on small scales, so a small sketch serves, unless a codec shrinks it.
    sketch = recoloured(shapes, patches, size, 1024 if request.settings.get("latent") else 160)
    plan = request.plan((patches,), size, zoom=zoom, coarsest=1.3)
    if request.paper:
        target = Target(sketch, sigma=min(max(strength, 0.1), 0.95), inverted=True)
        shrink = max(4, min(size) / 64)
        return request.run(
            replace(plan, target=target, largest_shrink=shrink, patch_size=11, steps=50)
        )

    # An even texture has no dark patches to draw a dark shape with, so it is shaded instead.
    tint = min(1, 1.3 - strength) * evenness(patches)
    sigma, hold = 0.35 + 0.5 * request.variation, 0.8 - 0.6 * strength
    target = Target(sketch, sigma, hold=hold, held_scales=2, tint=tint)
    plan = replace(
        plan,
        target=target,
        layout=Layout(balance=0.5 + 0.5 * strength),
        largest_shrink=max(1, min(size) / (60 * 0.4**strength)),
        patch_size=9,
        steps=6,
    )
    return request.run(plan)
