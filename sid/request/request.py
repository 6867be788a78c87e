"""The boundary that every application shares: check the inputs, note them down, start a run."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sid.errors import InputError
from sid.images.colour import conform
from sid.images.masks import Selection
from sid.images.picture import Picture, Size
from sid.images.read import ImageLike, listed, read_picture
from sid.kernels.randomness import fresh_seed
from sid.patches.source import Source
from sid.plans.budget import afford, canvas_bytes
from sid.plans.looks import Variation
from sid.plans.plan import Layout, Plan
from sid.plans.resolution import resolve
from sid.plans.synthesis import Synthesis
from sid.plans.tuning import Tuning
from sid.render.arrangement import Arrangement
from sid.rules import LEAST_SIDE
from sid.runs.recipe import Input, Record
from sid.runs.refilling import Refill
from sid.runs.result import Result
from sid.runs.run import Run
from sid.settings import TASKS

SizeLike = Size | str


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
        self.seed: int = self.settings.get("seed", fresh_seed())
        self.notices: list[str] = []
        self._inputs: dict[str, list[Input]] = {}

    def picture(self, role: str, image: ImageLike, may_have_gaps: bool = False) -> Picture:
        picture = read_picture(image, role, may_have_gaps)
        if min(picture.size) < LEAST_SIDE:
            raise InputError(
                f"{role} is {picture.size[0]}x{picture.size[1]}; "
                f"the least size is {LEAST_SIDE}x{LEAST_SIDE}"
            )
        self._inputs.setdefault(role, []).append(picture)
        self.notices += picture.notices
        return picture

    def pictures(self, role: str, images: ImageLike | Sequence[ImageLike]) -> tuple[Picture, ...]:
        many = listed(images)
        if not many:
            raise InputError(f"{role} is an empty list; give at least one picture")
        return tuple(conform([self.picture(role, image) for image in many]))

    def mask(self, role: str, mask: ImageLike, size: Size, **allowances: bool) -> Selection:
        selection = Selection.read(mask, size, role).checked(role, **allowances)
        self.notices += selection.notices
        self._inputs[role] = [selection]
        return selection

    def source(self, picture: Picture, avoid: ImageLike | None) -> Source:
        """`picture`, with no patch to be taken from what `avoid` covers."""
        if avoid is None:
            return Source(picture)
        selection = self.mask("avoid", avoid, picture.size, may_be_empty=True)
        return Source(picture, avoid=None if selection.is_empty else selection.region)

    def size(self, source: Picture, default: Size | None = None) -> Size:
        """Refused here if it is far too large, before time goes into looking at the source."""
        (width, height), channels = (
            self.settings.get("size", default or source.size),
            source.pixels.shape[2],
        )
        if not self.settings.get("latent"):
            afford(
                canvas_bytes((width, height), channels),
                f"size {width}x{height} with {channels} channels",
            )
        return width, height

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
        role: str = "avoid",
        **choices: Any,
    ) -> Tuning:
        """The run's settings, given the task's `choices`. See `resolve`."""
        tuning, notices = resolve(self.settings, self.variation, choices, sources, size, zoom, role)
        self.notices += notices
        return tuning

    def layout(self, usual: Layout) -> Layout | None:
        """Our layout at the chosen variation; the paper has none."""
        return None if self.paper else self.variation.layout(usual)

    def fills(self, arrangement: Arrangement, hole: np.ndarray) -> list[Synthesis]:
        return Refill(arrangement, hole, self.settings, self.seed, self.notices).fills()

    def run(self, plan: Plan, under: Arrangement | None = None) -> Run:
        """Start `plan`, as the whole picture or laid over what is `under` it."""
        synthesis = Synthesis(plan, self.seed)
        return self.start(
            under.covered(synthesis) if under else Arrangement.of(synthesis), synthesis
        )

    def start(self, arrangement: Arrangement, shown: Synthesis) -> Run:
        record = Record(self.task, self.seed, self.settings, self._inputs)
        return Run(Result(arrangement, record, self.notices), shown)
