"""Text style: invert the picture, then sample it back while a prompt pulls on every step."""

import os
from functools import partial
from typing import Any, Unpack

from sid.diffusion.plan import Pins, Target
from sid.errors import InputError
from sid.images.read import ImageLike
from sid.runs.run import Run
from sid.settings import Options
from sid.tasks.request import Request


def stylize(
    source: ImageLike,
    prompt: str,
    strength: float = 1.0,
    fill: float = 0.5,
    mask: ImageLike | None = None,
    model: Any = None,
    **options: Unpack[Options],
) -> Run:
    """`source` restyled after `prompt`, within `mask` if there is one.

    `model` is an open_clip name or folder, or a callable `(images, prompt) -> loss` on
    (N, 3, H, W) tensors in [0, 1]. The default is `SID_CLIP`, else OpenAI's ViT-B/32.
    """
    request = Request("stylize", options, prompt=prompt, strength=strength, fill=fill, model=model)
    request.refuse_latent()
    settings, picture = request.settings, request.picture("source", source)
    colours = picture.pixels.shape[2] - picture.has_alpha
    if colours > 3:
        raise InputError(f"source has {colours} channels; stylize needs a grey or colour picture")
    if settings.get("scales", 1) != 1:
        raise InputError(f"scales is {settings['scales']}; stylize works on one scale only")
    weights = None if mask is None else request.mask("mask", mask, picture.size, may_be_full=True)

    from sid.models.clip import load_clip
    from sid.models.devices import resolve_device
    from sid.models.guidance import TextGuide

    device = resolve_device(settings.get("device", "auto"))
    loss = settings.get("model", os.environ.get("SID_CLIP"))
    if not callable(loss):
        loss = load_clip(loss, device)
    steps, views = (60, 16) if request.paper or device.type != "cpu" else (24, 3)
    # The paper's steps are as long as the picture itself, which leaves little of it.
    push = 1.0 if request.paper else 4.5 / settings.get("steps", steps) ** 0.75
    guide = partial(
        TextGuide,
        loss,
        prompt,
        device,
        push=push * settings.get("strength", 1.0),
        fill=settings.get("fill", 0.5),
        views=views,
        smallest_view=0.7 if request.paper else 0.4,
        colours=colours,
        mask=weights,
        broad=not request.paper,
    )
    plan = request.plan(
        (picture,),
        picture.size,
        target=Target(picture, sigma=0.1 + 0.4 * request.variation, inverted=True),
        pins=None if weights is None else Pins.in_place(picture, 1 - weights),
        guide=guide,
        scales=1,
        patch_size=7,
        steps=steps,
        eta=0.0,
    )
    return request.run(plan)
