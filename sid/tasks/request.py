"""The boundary that every application shares: check the inputs, note them down, start a run."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sid.diffusion.plan import Layout, Plan
from sid.diffusion.synthesis import Synthesis
from sid.errors import InputError
from sid.images.colour import conform
from sid.images.masks import read_mask
from sid.images.picture import Picture, Size
from sid.images.read import ImageLike, read_picture
from sid.runs.recipe import Recipe
from sid.runs.run import Run
from sid.settings import LEAST_SIDE, TASKS

SizeLike = Size | str
# A mask weaker than this is noise, such as a JPEG's.
FAINTEST = 0.05
PAPER_DEFAULTS: dict[str, Any] = {"patch_size": 15, "coarsest": 2.0, "steps": 10, "eta": 0.0}
LATENT_DEFAULTS: dict[str, Any] = {
    "patch_size": 7,
    "coarsest": 2.0,
    "steps": 20,
    "eta": 1.0,
    "rho": 100.0,
}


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
        self.variation: float = self.settings.get("variation", 0.5)
        self.seed: int = self.settings.get("seed", secrets.randbelow(2**31))
        self._inputs: dict[str, list[str]] = {}
        self._notices: list[str] = []

    def picture(self, role: str, image: ImageLike) -> Picture:
        picture = read_picture(image, role)
        if min(picture.size) < LEAST_SIDE:
            raise InputError(
                f"{role} is {picture.size[0]}x{picture.size[1]}; "
                f"the least size is {LEAST_SIDE}x{LEAST_SIDE}"
            )
        self._inputs.setdefault(role, []).append(picture.digest)
        self._notices += picture.notices
        return picture

    def pictures(self, role: str, images: ImageLike | Sequence[ImageLike]) -> tuple[Picture, ...]:
        many: Any = images if isinstance(images, list | tuple) else [images]
        if not many:
            raise InputError(f"{role} is an empty list; give at least one picture")
        return tuple(conform([self.picture(role, image) for image in many]))

    def mask(self, role: str, mask: ImageLike, size: Size, may_be_full: bool = False) -> np.ndarray:
        """From 0 to 1. The firmest stroke counts in full, however light the brush."""
        drawn = read_picture(mask, role)
        self._notices += drawn.notices
        weights = read_mask(drawn, size, role)
        self._inputs[role] = [Picture(weights[..., None]).digest]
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

    def plan(self, sources: tuple[Picture, ...], size: Size, **parts: Any) -> Plan:
        """A plan with the preset's defaults wherever `parts` is silent."""
        # Past the middle of the range, a patch sees less and less of the picture.
        wilder: dict[str, Any] = {"coarsest": Plan.coarsest * (1 + 0.5 * self._wildness)}
        return Plan(sources, size, **((PAPER_DEFAULTS if self.paper else wilder) | parts))

    def layout(
        self,
        row_pull: float = 1.0,
        balance: float = 1.0,
        wander: float = 0.0,
        overhang: bool = False,
        **more: Any,
    ) -> Layout | None:
        """Our layout additions at the chosen variation. A strength of 1 is a usual one."""
        if self.paper:
            return None
        closeness, tameness = max(0.0, 1 - 2 * self.variation), 1 - self._wildness
        homesickness = 12 * closeness**5
        return Layout(
            balance=balance,
            row_pull=row_pull * (tameness**3 + homesickness),
            column_pull=homesickness,
            wander=wander * (1 - closeness),
            overhang=overhang and closeness < 0.5,
            drafts=6,
            **more,
        )

    @property
    def _wildness(self) -> float:
        return max(0.0, 2 * self.variation - 1)

    def run(self, plan: Plan) -> Run:
        """Start `plan`, with the caller's options in place of its defaults."""
        settings = self.settings
        if settings.get("device", "auto") not in ("auto", "cpu"):
            from sid.models.devices import resolve_device

            resolve_device(settings["device"])
        if settings.get("latent"):
            plan = self._in_latent_space(plan)
        chosen = ("method", "steps", "eta", "patch_size", "rho", "scales", "device")
        plan = replace(plan, paper=self.paper, **{k: settings[k] for k in chosen if k in settings})
        synthesis = Synthesis(self._with_fitting_patch(plan), self.seed)
        return Run(
            synthesis, Recipe.of(self.task, self.seed, settings, self._inputs), self._notices
        )

    def _in_latent_space(self, plan: Plan) -> Plan:
        from sid.models.vae import load_codec

        if plan.sources[0].pixels.shape[2] > 4:
            raise InputError("latent cannot be used with a source of more than four channels")
        codec = load_codec(self.settings["latent"], self.settings.get("device", "auto"))
        return replace(plan, codec=codec, **LATENT_DEFAULTS)

    def _with_fitting_patch(self, plan: Plan) -> Plan:
        room, wanted = min(map(min, [*plan.source_sizes, plan.canvas.size])), plan.patch_size
        least = wanted if "patch_size" in self.settings else 2
        if room < least:
            side = least * plan.reduction
            raise InputError(
                f"patch_size is {least}; the source and the result must then be at least "
                f"{side}x{side}, or patch_size at most {room}"
            )
        if "patch_size" in self.settings or wanted <= room * 0.8:
            return plan
        fitting = max(2, room // 2 | 1) if room > 3 else 2
        self._notices.append(f"patch_size is {fitting}, not {wanted}, to fit so small a picture")
        return replace(plan, patch_size=fitting)
