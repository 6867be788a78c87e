"""What the front ends may know of runs, beyond the interface that is promised to users."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sid.imaging.picture import Picture, subsample
from sid.imaging.size import Size
from sid.patches.dataset import gather
from sid.render.composite import Composite
from sid.runs.companions import Companions
from sid.runs.frame import Frame, Still
from sid.runs.recipe import Recipe
from sid.runs.run import Result, Run
from sid.runs.weights import weights_of


def sources_of(run: Run) -> tuple[Picture, ...]:
    return run._pending._composite.pictures


def companion_size(run: Run, companion: Picture, kind: str | None) -> Size:
    """That of what `apply` will make. Raises `InputError` now, if it would then."""
    composite = run._pending._composite.arrangement
    return Companions.read([companion], kind, composite).size_in(composite)


def recipe_of(run: Run) -> Recipe:
    return run._pending._record.recipe()


def settings_given(run: Run) -> Mapping[str, Any]:
    return run._pending._record.settings


def picture_of(result: Result) -> Picture:
    """Its pixels with their colour profile."""
    return result._picture


def composite_of(result: Result) -> Composite | None:
    """Unless it is a companion map's."""
    return None if result._companions else result._composite


def overview_of(result: Result, step: int) -> np.ndarray:
    """Roughly every so many rows and columns of its source map."""
    width, height = result.size
    return result._composite.overview(np.arange(0, height, step), np.arange(0, width, step))


def settings_of(run: Run) -> dict[str, Any]:
    """What its advanced settings came to."""
    synthesis = run._shown
    if synthesis is None:
        return {}
    found = {
        name: getattr(synthesis.plan.config, name) for name in ("steps", "eta", "patch_size", "rho")
    }
    return found | {"scales": len(synthesis.factors)}


def explain(frame: Frame) -> tuple[dict[str, Any], dict[str, Any], np.ndarray]:
    """A step's facts; the weights of some of its cells; and their patches, a row for each cell.

    Places are (left, top) in shares of the canvas, or of `source_of`.
    """
    facts: dict[str, Any] = {"scale": frame.scale, "step": frame.step, "sigma": frame.sigma}
    if isinstance(frame, Still):
        return facts | {"among": 0}, {"cells": []}, frame.view("blended", 4)
    step = frame._step
    patches, size, (cells, matches, weights, among) = (
        step.nnf.patches,
        frame._preview.size_on(step.scale.canvas),
        weights_of(step),
    )
    room = np.array(patches.stored.shape[1::-1])
    matches = matches.clip(0, np.subtract(patches.status.shape, 1))  # some overhang the source
    values = patches.values(gather(patches.stored, matches.reshape(-1, 2), patches.size))
    values = values.reshape(*weights.shape, patches.size, patches.size, -1).swapaxes(1, 2)
    values = patches.strip_guides(values.reshape(len(cells) * patches.size, -1, patches.channels))
    facts |= {"size": size, "patch": patches.size, "among": among, "isBlended": was_blended(frame)}
    found = {
        "cells": frame._preview.shares(cells, step.scale.canvas)[:, ::-1].round(4).tolist(),
        "matches": (matches[..., ::-1] / room).round(4).tolist(),
        "matchSize": (patches.size / room).tolist(),
        "weights": weights.astype(float).round(5).tolist(),
    }
    return (
        facts | {"isInverting": patches is not step.scale.patches},
        found,
        frame._preview.decode(values),
    )


def source_of(frame: Frame, longest_side: int) -> np.ndarray:
    """The sources on a frame's scale, one below the other."""
    if isinstance(frame, Still):
        return frame.view("blended", longest_side)
    patches = frame._step.scale.patches
    values = patches.values(subsample(patches.stored, longest_side))
    return frame._preview.decode(patches.strip_guides(values))


def was_blended(frame: Frame) -> bool:
    """Whether its "blended" view differs from its "denoised" one."""
    return not isinstance(frame, Still) and frame._step.denoised is not frame._step.blended


def bytes_held(frame: Frame) -> int:
    return 0 if isinstance(frame, Still) else 3 * frame._step.blended.nbytes


def finished_side(frame: Frame) -> int:
    """The longer side of the scale that the frame ends, or 0 if it ends none."""
    ends_scale = not isinstance(frame, Still) and frame._step.ends_scale
    return max(frame._preview.size_on(frame._step.scale.canvas)) if ends_scale else 0
