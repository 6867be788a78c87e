"""Text style: invert the picture, then sample it back while a prompt pulls on every step."""

import os
from typing import Any, Unpack

import numpy as np

from sid.engines.scene.diffusion import Scene
from sid.engines.scene.scene_parameters import NO_PRIORS
from sid.engines.scene.sketch import Sketch
from sid.errors import InputError
from sid.imaging.canvas import Canvas
from sid.io.read import ImageLike
from sid.models.devices import require_torch, resolve_device
from sid.patches.source import Source
from sid.planning.constraints import Pins
from sid.planning.plan import Plan
from sid.planning.resolve import resolve
from sid.runs.request import Request
from sid.runs.run import Run
from sid.settings import Options

# Steps, and crops a step: the paper's, and what a CPU can do in half a minute.
FULL_EFFORT, CPU_EFFORT = (60, 16), (24, 3)
# The paper's steps are as long as the picture itself, which leaves little of it. Ours shorten as
# they grow in number, so that their sum stays about the same.
PUSH, PUSH_FALL = 4.5, 0.75
# As shares of the picture's sides. Smaller crops put the style into smaller shapes.
VIEWS, PAPER_VIEWS = (0.4, 1.1), (0.85, 0.95)
# At variation 0, 0.5 and 1: the paper's whole range, around its usual 0.3.
NOISES = 0.1, 0.3, 1.0
# The loss must see true colours, and nothing may alter what it has made.
CHOICES: dict[str, Any] = {
    "scales": 1,
    "patch_size": 7,
    "eta": 0.0,
    "evens_contrast": False,
    "noise_follows_contrast": False,
    "levels_tone": False,
}


def stylize(
    source: ImageLike,
    prompt: str,
    strength: float = 1.0,
    fill: float = 0.5,
    mask: ImageLike | None = None,
    model: Any = None,
    *,
    avoid: ImageLike | None = None,
    invert: bool = False,
    **options: Unpack[Options],
) -> Run:
    """A picture restyled after a text prompt, as in supplement S4.4 of the paper.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        prompt: The look to aim for.
        strength: How hard the prompt pushes, from 0 to 10.
        fill: The share of the pixels that each step may change.
        mask: White where the picture may change. By default, everywhere.
        model: An open_clip name or folder, or a callable `(images, prompt) -> loss` on
            (N, 3, H, W) tensors in [0, 1]. By default `SID_CLIP`, else OpenAI's ViT-B/32.
        avoid: White where no patch may be taken from.
        invert: Takes `mask` the other way round: black selects, or what was erased.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> def redness(images, prompt):
        ...     return -images[:, 0].mean()
        >>> grey = np.full((32, 32, 3), 128, np.uint8)
        >>> pixels = sid.stylize(grey, "red", model=redness, steps=4).result().pixels
        >>> bool(pixels[..., 0].mean() > 128)
        True
    """
    request = Request(
        "stylize",
        options,
        prompt=prompt,
        strength=strength,
        fill=fill,
        model=model,
        invert=invert or None,
    )
    request.refuse_latent()
    settings, picture = request.settings, request.picture("source", source)
    colours = picture.pixels.shape[2] - picture.has_alpha
    if colours > 3:
        raise InputError(f"source has {colours} channels; stylize needs a grey or colour picture")
    if settings.get("scales", 1) != 1:
        raise InputError(f"scales is {settings['scales']}; stylize works on one scale only")
    weights = (
        None if mask is None else request.mask("mask", mask, picture.size, may_be_full=True).weights
    )

    require_torch("stylize")
    from sid.models.clip import load_clip
    from sid.models.guidance import Crops, TextGuidance

    device = resolve_device(settings.get("device", "auto"))
    loss = settings.get("model", os.environ.get("SID_CLIP"))
    if not callable(loss):
        loss = load_clip(loss, device)
    steps, views = FULL_EFFORT if settings.is_paper or device.type != "cpu" else CPU_EFFORT
    sources = (request.source(picture, avoid),)
    config = resolve(settings, sources, picture.size, steps=steps, **CHOICES)
    push = 1.0 if settings.is_paper else PUSH / config.steps**PUSH_FALL
    guidance = TextGuidance(
        loss,
        prompt,
        device,
        push=push * settings.get("strength", 1.0),
        fill=settings.get("fill", 0.5),
        views=views,
        crops=Crops(*PAPER_VIEWS, are_square=False) if settings.is_paper else Crops(*VIEWS),
        colours=colours,
        mask=weights,
        broad=not settings.is_paper,
    )
    noise = float(np.interp(settings.variation.amount, (0, 0.5, 1), NOISES))
    sketch = Sketch(Source(picture), noise, inverted=True, is_source=True)
    scene = Scene(NO_PRIORS, sketch, guidance=guidance)
    pins = () if weights is None else (Pins.in_place(picture, 1 - weights),)
    return request.run(Plan(sources, Canvas.whole(picture.size), config, scene, pins))
