"""The boundary that every application shares: check the inputs, note them down, start a run."""

import secrets
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sid.errors import InputError
from sid.images.colour import conform
from sid.images.masks import read_mask
from sid.images.picture import Picture, Size
from sid.images.read import ImageLike, read_picture
from sid.patches.source import Source
from sid.plans.plan import Layout, Plan
from sid.plans.synthesis import Synthesis
from sid.plans.tuning import Tuning
from sid.render.arrangement import Arrangement
from sid.requests.looks import Variation
from sid.requests.resolution import resolve
from sid.runs.recipe import Input, Record
from sid.runs.run import Run
from sid.settings import LEAST_SIDE, TASKS

SizeLike = Size | str
# A mask weaker than this is noise, such as a JPEG's.
FAINTEST = 0.05


class Request:
    def __init__(self, task: str, options: Mapping[str, Any], **own: Any) -> None:
        """`own` are the task's own settings, `options` the common ones."""
        self.task, declared = task, TASKS[task]
        self.settings = {
            name: declared.check(name, value)
            for name, value in {**own, **options}.items()
            if value is not None or name in declared.required or name not in declared.names
        }
        self.paper = self.settings.get("preset") == "paper"
        if self.paper and "variation" in self.settings:
            raise InputError(
                "variation cannot be used with preset 'paper', which has no such control"
            )
        self.variation = Variation(self.settings.get("variation", Variation.USUAL))
        self.seed: int = self.settings.get("seed", secrets.randbelow(2**31))
        self.notices: list[str] = []
        self._inputs: dict[str, list[Input]] = {}

    def picture(self, role: str, image: ImageLike) -> Picture:
        picture = read_picture(image, role)
        if min(picture.size) < LEAST_SIDE:
            raise InputError(
                f"{role} is {picture.size[0]}x{picture.size[1]}; "
                f"the least size is {LEAST_SIDE}x{LEAST_SIDE}"
            )
        self._inputs.setdefault(role, []).append(picture)
        self.notices += picture.notices
        return picture

    def pictures(self, role: str, images: ImageLike | Sequence[ImageLike]) -> tuple[Picture, ...]:
        many: Any = images if isinstance(images, list | tuple) else [images]
        if not many:
            raise InputError(f"{role} is an empty list; give at least one picture")
        return tuple(conform([self.picture(role, image) for image in many]))

    def mask(self, role: str, mask: ImageLike, size: Size, may_be_full: bool = False) -> np.ndarray:
        """From 0 to 1. The firmest stroke counts in full, however light the brush."""
        drawn = read_picture(mask, role)
        self.notices += drawn.notices
        weights = read_mask(drawn, size, role)
        self._inputs[role] = [Picture(weights[..., None])]
        firmest = weights.max()
        if firmest < FAINTEST:
            raise InputError(f"{role} is empty; paint the region in white")
        if not may_be_full and weights.min() >= FAINTEST * firmest:
            raise InputError(f"{role} covers the whole picture; leave some of it unpainted")
        weights = weights / firmest
        weights[weights < FAINTEST] = 0
        weights[weights > 1 - FAINTEST] = 1
        return weights

    def size(self, default: Picture) -> Size:
        return self.settings.get("size", default.size)

    def refuse_latent(self, because: str | None = None) -> None:
        if self.settings.get("latent"):
            raise InputError(
                f"latent cannot be used with {because or self.task}, which needs exact pixels"
            )

    def tuning(
        self,
        sources: Sequence[Source],
        size: Size,
        zoom: float = 1.0,
        off_limits: Mapping[str, np.ndarray] | None = None,
        **choices: Any,
    ) -> Tuning:
        """The run's settings, given the task's `choices`. See `resolve`."""
        pictures = [source.picture for source in sources]
        tuning, notices = resolve(
            self.settings, self.variation, choices, pictures, size, zoom, off_limits or {}
        )
        self.notices += notices
        return tuning

    def layout(self, usual: Layout) -> Layout | None:
        """Our layout at the chosen variation; the paper has none."""
        return None if self.paper else self.variation.layout(usual)

    def run(self, plan: Plan) -> Run:
        synthesis = Synthesis(plan, self.seed)
        record = Record(self.task, self.seed, self.settings, self._inputs)
        return Run(Arrangement.of(synthesis), synthesis, record, self.notices)
