"""The boundary that every application shares: check the inputs, note them down, start a run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sid.errors import InputError
from sid.features.lighting import flatten_light
from sid.imaging.colour import conform, with_alpha_as_data
from sid.imaging.picture import Picture
from sid.imaging.rectify import rectification
from sid.imaging.resize import shrink_size
from sid.imaging.size import Size, size_text
from sid.imaging.symmetry import Symmetry
from sid.io.masks import Selection
from sid.io.memory_limit import check_memory
from sid.io.pixel_limit import check_pixels
from sid.io.read import ImageLike, as_list, read_picture
from sid.jit.randomness import fresh_seed
from sid.patches.source import Source, map_guide
from sid.planning.budget import canvas_bytes
from sid.planning.constraints import Pins
from sid.planning.plan import Plan
from sid.planning.resolve import Settings
from sid.planning.synthesis import Synthesis, notices_of
from sid.render.composite import Composite
from sid.render.elements import Copied
from sid.render.unfolding import Unfolded
from sid.rules import LEAST_SIDE, Rule
from sid.runs.inputs import hides_colour, with_gaps_smoothed
from sid.runs.recipe import Input, Record
from sid.runs.run import Result, Run
from sid.selection.masks import region_of_subjects
from sid.settings import COMMON, ROLES, SUBJECTS, TASKS, alpha_is_data
from sid.styles.collection import Reference

# For each value of an enlarged source: itself, and its pyramid.
ZOOMED_BYTES = 7

SizeLike = Size | str
LinesLike = Sequence[Sequence[Sequence[float]]] | str


class Request:
    def __init__(self, task: str, arguments: Mapping[str, Any]) -> None:
        """`arguments` are the function's, with the common settings under "options"."""
        self.task, declared = task, TASKS[task]
        given = {name: arguments[name] for name in declared.rules} | arguments["options"]
        self.subjects_mask = (
            given.pop("subjects") if SUBJECTS.is_mask(given.get("subjects")) else None
        )
        self.settings = Settings(
            (name, declared.check(name, value))
            for name, value in given.items()
            if not _goes_without_saying(value, (declared.rules | COMMON).get(name))
        )
        self.settings.defaults = declared.defaults
        for name, rule in declared.rules.items():
            if rule.implied not in (None, rule.default):  # left out, it would replay as another
                self.settings.setdefault(name, rule.default)
        if not declared.allows_latent:
            self.refuse_latent(task)
        if self.settings.is_paper and "variation" in self.settings:
            raise InputError(
                "variation cannot be used with preset 'paper', which has no such control"
            )
        self.seed: int = self.settings.get("seed", fresh_seed())
        self.notices: list[str] = []
        self._reference: Reference | None = None
        # With no mask, what is clear is what the caller wants gone.
        self._fills_clear = any(arguments[role] is None for role in declared.optional)
        self._inputs: dict[str, list[Input]] = {}

    def picture(self, role: str, image: ImageLike, may_have_gaps: bool = False) -> Picture:
        is_data = alpha_is_data(self.settings, role)
        picture = read_picture(image, role, may_have_gaps, is_data)
        if min(picture.size) < LEAST_SIDE:
            raise InputError(
                f"{role} is {size_text(picture.size)}; the least size is {LEAST_SIDE}x{LEAST_SIDE}"
            )
        if is_data and picture.has_alpha:
            picture = picture.once(with_alpha_as_data)
        self._inputs.setdefault(role, []).append(picture)
        picture = picture if may_have_gaps else with_gaps_smoothed(picture, role)
        self.notices += picture.notices
        if picture.metadata.geo and role == "source" and not TASKS[self.task].edits_in_place:
            self.notices.append("source has georeferencing, which a new picture does not keep")
        if ROLES[role].is_drawn_from and not self._fills_clear and picture.once(hides_colour):
            self.notices.append(
                f"{role} has colour where it is fully transparent, which is not drawn from; "
                'if its alpha holds a height or other data, alpha "data" (--alpha data) keeps it'
            )
        return picture

    def pictures(self, role: str, images: ImageLike | Sequence[ImageLike]) -> tuple[Picture, ...]:
        many = as_list(images)
        if not many:
            raise InputError(f"{role} is an empty list; give at least one picture")
        pictures = [self.picture(role, image) for image in many]
        if len({each.metadata.bands for each in pictures}) > 1:
            self.notices.append(
                f"the bands' scales or units differ; those of the first {role} are kept"
            )
        return tuple(conform(pictures))

    def mask(self, role: str, mask: ImageLike, size: Size, **allowances: bool) -> Selection:
        is_inverted = role not in ("avoid", "subjects") and self.settings.get("invert", False)
        selection = Selection.read(mask, size, role, is_inverted).check(role, **allowances)
        if TASKS[self.task].replaces_mask and role == "mask" and not is_inverted:
            selection = selection.doubt(role, "; invert (--invert) swaps it")
        self.notices += selection.notices
        self._inputs[role] = [selection]
        return selection

    def weights(self, mask: ImageLike | None, size: Size) -> np.ndarray | None:
        """Of an optional `mask` of where a picture may change."""
        return None if mask is None else self.mask("mask", mask, size, may_be_full=True).weights

    def subjects(self, picture: Picture) -> np.ndarray | None:
        """(H, W) bool, if they are known: from the caller's mask, or from the models."""
        if self.subjects_mask is None and self.settings["subjects"] != "model":
            return None
        if self.settings.is_paper or self.settings.is_latent:
            blind = "preset 'paper'" if self.settings.is_paper else "latent"
            self.notices.append(f"subjects are not used with {blind}")
            return None
        if self.subjects_mask is None:
            return picture.once(region_of_subjects)
        allowances = {"may_be_empty": True, "may_be_full": True}
        given = self.mask("subjects", self.subjects_mask, picture.size, **allowances)
        return np.zeros_like(given.region) if given.is_empty else given.region

    def source(
        self, picture: Picture, avoid: ImageLike | None, maps: Sequence[ImageLike] | None = None
    ) -> Source:
        """`picture` less `avoid`, matched on `maps` too, and straightened and lit as asked."""
        source = Source(picture, avoid=picture.gaps)
        if avoid is not None:
            selection = self.mask("avoid", avoid, picture.size, may_be_empty=True)
            source = source if selection.is_empty else source.also_avoid(selection.region)
        if maps is not None:
            guides = (map_guide(self.picture("maps", each), picture) for each in as_list(maps))
            source = replace(source, guides=tuple(guides))
        if corners := self.settings.get("corners"):
            source = source.transform(rectification(corners, picture.size))
        if share := self.settings.get("even_light"):
            source = replace(source, picture=flatten_light(source.picture, source.visible, share))
        return source

    def repeat_of(self, picture: Picture) -> Symmetry:
        """As `wrap` says, or else the picture. That is noted, so that the result says so too."""
        if "wrap" in self.settings and self.settings["wrap"] != picture.symmetry.way:
            return Symmetry.repeating(self.settings["wrap"])
        if any(picture.symmetry.repeats):
            self.settings["wrap"] = picture.symmetry.way
        return picture.symmetry

    def note_reference(self, reference: Reference, is_own: bool) -> None:
        self._reference = reference
        if is_own:
            self._inputs["references"] = [reference]

    def size(self, source: Picture, default: Size | None = None) -> Size:
        """Refused here if it is far too large, before time goes into looking at the source."""
        asked = self.settings.get("size", default or source.size)
        width, height = shrink_size(source.size, 1 / asked) if isinstance(asked, float) else asked
        channels = source.pixels.shape[2]
        if not self.settings.is_latent:
            check_memory(
                canvas_bytes((width, height), channels),
                f"size {width}x{height} with {channels} channels",
            )
        return width, height

    def zoom(self, source: Source, factor: float, size: Size | None = None) -> Source:
        """To exactly a `size`, if rounding must not decide that."""
        given = source.picture.size
        size = size or shrink_size(given, 1 / factor)
        if size == given:
            return source
        subject = f"at a zoom of {factor:.3g} the source"
        if min(size) < LEAST_SIDE and self.settings.get("zoom") == "auto":
            return source
        if min(size) < LEAST_SIDE:
            raise InputError(
                f"{subject} is {size_text(size)}; the least size is {LEAST_SIDE}x{LEAST_SIDE}"
            )
        if factor > 1:
            check_pixels(size, subject)
            check_memory(ZOOMED_BYTES * math.prod(size) * source.picture.pixels.shape[2], subject)
        from sid.engines.enlarge.zoom import Zoom

        return source.transform(Zoom(given, size))

    def refuse_latent(self, because: str) -> None:
        if self.settings.is_latent:
            raise InputError(f"latent cannot be used with {because}, which needs exact pixels")

    def run(self, plan: Plan, under: Composite | None = None) -> Run:
        """Start `plan`, as the whole picture or laid over what is `under` it."""
        synthesis = Synthesis(plan, self.seed)
        composite = Composite.of(synthesis)
        composite = under.with_elements(*composite.elements) if under else composite
        if plan.domain:
            composite = Unfolded.composite(composite, plan.domain)
        return self._start(composite, [synthesis])

    def repaint(self, source: Source, plan: Plan) -> Run:
        """Start a `plan` that moves nothing of `source`, though it draws with other patches."""
        synthesis = Synthesis(plan, self.seed)
        composite = replace(Composite.of(synthesis), repaints=Composite.of_source(source))
        return self._start(composite, [synthesis])

    def inpaint(self, under: Composite, mask: np.ndarray, *over: Pins) -> Run:
        """Start filling a boolean `mask`, with anything else to be laid `over` the fills."""
        from sid.engines.inpaint.holes import inpaint

        is_ours = not self.settings.is_paper
        filled, fills = inpaint(
            under, mask, self.settings, self.seed, in_perspective=is_ours, reads_scene=is_ours
        )
        return self._start(filled.with_elements(*map(Copied, over)), fills)

    def show(self, composite: Composite) -> Run:
        """Start rendering a composite that has nothing to sample."""
        return self._start(composite, [])

    def _start(self, composite: Composite, syntheses: Sequence[Synthesis]) -> Run:
        record = Record(
            self.task, self.seed, self.settings, self._inputs, reference=self._reference
        )
        result = Result(composite, record, self.notices + notices_of(syntheses))
        return Run(result, next(iter(syntheses), None))


def _goes_without_saying(value: Any, rule: Rule | None) -> bool:
    """So a recipe is the same as it was before a setting was added, unless that is used."""
    if rule is None or value is None:
        return rule is not None and not rule.example
    return np.isscalar(value) and value == rule.default == rule.implied
