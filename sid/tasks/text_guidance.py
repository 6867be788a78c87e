"""Text style by gradient: invert the picture, then sample it back while a prompt pulls on it.

This is supplement S4.4 of the paper.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from sid.engines.scene.diffusion import Scene
from sid.engines.scene.parameters import NO_PRIORS
from sid.engines.scene.sketch import Sketch
from sid.errors import InputError
from sid.imaging.canvas import Canvas
from sid.imaging.colour import colour_channels
from sid.models.devices import require_torch, resolve_device
from sid.models.registry import CLIP, TEXT_MODEL
from sid.patches.source import Source
from sid.planning.constraints import Pins
from sid.planning.plan import Plan
from sid.planning.resolve import Settings, resolve

# Steps, and crops a step: the paper's, and what a CPU can do in half a minute.
FULL_EFFORT, CPU_EFFORT = (60, 16), (24, 3)
# The paper's steps are as long as the picture itself, which leaves little of it. Ours shorten as
# they grow in number, so that their sum stays about the same.
PUSH, PUSH_FALL = 4.5, 0.75
# As shares of the picture's sides. Smaller crops put the style into smaller shapes.
CROPS, PAPER_CROPS = (0.4, 1.1), (0.85, 0.95)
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


def model_for(settings: Settings) -> Any:
    """A name, a folder or a callable."""
    return settings.get("model", TEXT_MODEL.chosen(CLIP if settings.is_paper else None))


def plan_guidance(settings: Settings, source: Source, weights: np.ndarray | None) -> Plan:
    if settings.get("scales", 1) != 1:
        raise InputError(f"scales is {settings['scales']}; the gradient works on one scale only")
    require_torch("stylize")
    from sid.models.guidance import Crops, TextGuidance

    device, picture = resolve_device(settings.get("device", "auto")), source.picture
    loss = model_for(settings)
    if not callable(loss):
        loss = TEXT_MODEL.load(loss, str(device))
    guidance = TextGuidance(
        loss,
        settings["prompt"],
        device,
        push=settings["strength"],
        fill=settings["fill"],
        crop_count=FULL_EFFORT[1],
        crops=Crops(*PAPER_CROPS, are_square=False),
        colours=colour_channels(picture),
        mask=weights,
    )
    if settings.is_paper:
        config = resolve(settings, [source], picture.size, steps=FULL_EFFORT[0], **CHOICES)
    else:
        steps, count = CPU_EFFORT if device.type == "cpu" else FULL_EFFORT
        config = resolve(settings, [source], picture.size, steps=steps, **CHOICES)
        push = getattr(loss, "guidance_scale", 1.0) * PUSH / config.steps**PUSH_FALL * guidance.push
        guidance = replace(guidance, push=push, crop_count=count, crops=Crops(*CROPS), broad=True)
    noise = float(np.interp(settings.variation.amount, (0, 0.5, 1), NOISES))
    sketch = Sketch(Source(picture), noise, inverted=True, is_source=True)
    scene = Scene(NO_PRIORS, sketch)
    pins = () if weights is None else (Pins.in_place(picture, 1 - weights),)
    return Plan((source,), Canvas.whole(picture.size), config, scene, pins, guidance=guidance)
