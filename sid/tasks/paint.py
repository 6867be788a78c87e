"""Painting by numbers: each part of a new picture comes from where the source has its label."""

import math
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from sid.engines.analogy.labels import label_guides
from sid.engines.analogy.parameters import LABELS
from sid.engines.analogy.texture_by_numbers import TextureByNumbers
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.parameters import NO_PRIORS
from sid.errors import InputError
from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture
from sid.imaging.size import check_proportions
from sid.io.memory_limit import check_memory
from sid.io.read import ImageLike
from sid.patches.source import Guide
from sid.planning.constraints import TargetGuides
from sid.planning.plan import Plan
from sid.planning.resolve import resolve
from sid.runs.request import Request
from sid.runs.run import Run
from sid.settings import Options

# Small patches follow an outline. The labels give the composition, so the coarsest scale is large.
# Nor is there need of the strongest noise: steps are better spent where textures form.
CHOICES: dict[str, Any] = {
    "patch_size": 7,
    "eta": 1.0,
    "spacing": 1.8,
    "first_sigma": 0.5,
    "steps": 5,
    "rho": 0.15,
}
COARSEST = 4.0
# For each pixel, while the labels are told apart.
LABEL_BYTES = 100


def paint(
    source: ImageLike,
    source_labels: ImageLike,
    labels: ImageLike,
    *,
    avoid: ImageLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """A picture of `labels`' size, each part drawn from where `source_labels` has its colour.

    The task is from Hertzmann and others, "Image Analogies" (2001).

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        source_labels: A colour for each kind of thing in the source, in its proportions. They may
            be flat, soft or graded.
        labels: The same colours, where those things should go. One that the source lacks takes
            the nearest, with a notice.
        avoid: White where no patch may be taken from.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> left_half = np.zeros((512, 512), np.uint8)
        >>> left_half[:, :256] = 255
        >>> result = sid.paint("assets/gravel.png", left_half, left_half[:100, :200]).result()
        >>> bool((result.source_map[..., 2] < 256).all())
        True
    """
    request = Request("paint", locals())
    picture = request.picture("source", source)
    offered = request.picture("source_labels", source_labels)
    check_proportions("source_labels", offered.size, picture.size)
    wanted = request.picture("labels", labels)
    for role, each in (("source_labels", offered), ("labels", wanted)):
        if each.pixels.shape[2] > 4:
            raise InputError(f"{role} has {each.pixels.shape[2]} channels; labels have 1 to 4")
    check_memory(
        LABEL_BYTES * (math.prod(wanted.size) + math.prod(picture.size)), "labels of this size"
    )
    found = label_guides(offered, wanted, picture.size)
    if found.missing:
        request.notices.append(
            "source_labels has no {}, so the nearest, {}, stands in for it".format(*found.missing)
        )
    guide = Guide(LABELS.weight, np.positive, picture=Picture(found.offered, packed=True))
    sources = (replace(request.source(picture, avoid), guides=(guide,)),)
    settings, target = request.settings, TargetGuides(np.float32(LABELS.weight) * found.wanted)
    config = resolve(
        settings, sources, wanted.size, **CHOICES, **settings.variation.choices(COARSEST)
    )
    engine = Scene(NO_PRIORS) if settings.is_paper else TextureByNumbers(target.guides)
    return request.run(Plan(sources, Canvas.whole(wanted.size), config, engine, (target,)))
