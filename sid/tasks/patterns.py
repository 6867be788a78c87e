"""What `tile` and `symmetrize` share: a source in a symmetry, by the engine that suits it."""

from dataclasses import dataclass, replace
from functools import cached_property

from sid.engines.quilt.afar import find_landmarks
from sid.engines.quilt.parameters import QuiltParameters
from sid.engines.quilt.quilt_plan import QuiltPlanner
from sid.engines.quilt.texture import LEAST_TEXTURE_SIDE, analyse_texture, measure_texture
from sid.engines.scatter.laying import Scatter
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.parameters import NO_PRIORS, SceneParameters
from sid.imaging.domain import FundamentalDomain
from sid.imaging.size import Size
from sid.imaging.symmetry import Symmetry
from sid.patches.source import Source
from sid.planning.plan import Plan
from sid.planning.resolve import resolve
from sid.render.composite import Composite
from sid.runs.request import Request
from sid.runs.run import Run
from sid.tasks.analysis import motifs_in, texture_of

# Of the source's side: about half of a coarsest patch, which must see across a domain's outline.
SAMPLED_MARGIN = 0.2
MOTIF_ZOOMS = 1, 0.75, 0.5, 0.35, 0.25, 0.15, 0.1
# A ring, or a domain that is turned about, has no top or bottom for a patch to stay near.
FREE_LAYOUT = SceneParameters(overhang=0.25)


@dataclass(frozen=True, eq=False)
class Pattern:
    request: Request
    source: Source
    symmetry: Symmetry
    size: Size
    layout: SceneParameters
    """For sampling it patch by patch. Its `frame` is on the whole picture."""
    keeps_scene: bool
    """A scene stays one, with its sky above its ground, and is not cut into blocks."""

    def run(self) -> Run:
        request = self.request
        if scattered := self._scattered():
            return request.show(scattered)
        plan = None
        if planner := self.planner:
            plan = planner.plain() if self.symmetry.order == 1 else planner.of_domain(request.seed)
        return request.run(plan or self.sampled())

    @cached_property
    def scatter(self) -> Scatter | None:
        motifs = motifs_in(self.request.settings, self.source)
        if not motifs or not (motifs.is_many or all(self.symmetry.repeats)):
            return None
        scatter = Scatter(self.source, motifs, self.symmetry, self.size, self.request.seed)
        return scatter if scatter.is_feasible else None

    def _scattered(self) -> Composite | None:
        """With the motifs made smaller, if none has room among its copies."""
        request, variation = self.request, self.request.settings.variation
        is_in_place = self.symmetry.order == 1 and self.size == self.source.picture.size
        for zoom in MOTIF_ZOOMS:
            if zoom < 1 and min(self.source.picture.size) * zoom < LEAST_TEXTURE_SIDE:
                break
            if not (scatter := replace(self, source=request.zoom(self.source, zoom)).scatter):
                break
            if made := scatter.anew(is_in_place and not variation.wants_novelty):
                notice = f"the motifs are scaled to {zoom:.0%}, to have room at this size"
                request.notices += [notice] * (zoom < 1)
                return made
        return None

    @cached_property
    def planner(self) -> QuiltPlanner | None:
        settings, source, variation = (
            self.request.settings,
            self.source,
            self.request.settings.variation,
        )
        is_tile = any(self.symmetry.repeats)
        if is_tile and variation.wants_novelty:
            source = self._without_landmarks()
        texture = texture_of(
            settings, source, analyse_texture if self.keeps_scene else measure_texture
        )
        if not texture:
            return None
        parameters = QuiltParameters.at(variation)
        if not texture.is_texture:
            parameters = parameters.for_painting()
        elif is_tile:  # any other symmetry is meant to show, and is not worth more joins
            parameters = parameters.for_tile(
                variation, texture.patchiness * (self.symmetry.order == 1)
            )
        return QuiltPlanner(settings, parameters, texture, source, self.size, self.symmetry)

    def sampled(self) -> Plan:
        settings, sources = self.request.settings, (self.source,)
        layout = NO_PRIORS if settings.is_paper else self.layout.at(settings.variation)
        canvas, domain = self.symmetry.canvas(self.size), None
        if self.symmetry.order > 1:
            margin = SAMPLED_MARGIN * min(*self.source.picture.size, *self.size)
            domain = FundamentalDomain.of(self.symmetry, self.size, margin)
            canvas, layout = domain.unit, replace(layout, frame=_on_unit(layout.frame, domain))
        config = resolve(settings, sources, canvas.size)
        return Plan(sources, canvas, config, Scene(layout), domain=domain)

    def _without_landmarks(self) -> Source:
        """If that leaves a texture, which they may have kept it from seeming."""
        landmarks = self.source.visible.once(find_landmarks)
        rest = self.source if landmarks is None else self.source.also_avoid(landmarks)
        if rest is self.source or not texture_of(self.request.settings, rest):
            return self.source
        self.request.notices.append(
            "a lone landmark would show the repeat, so it is left out; a low variation keeps it"
        )
        return rest


def _on_unit(
    frame: tuple[float, float, float, float], domain: FundamentalDomain
) -> tuple[float, float, float, float]:
    if any(domain.symmetry.repeats):
        return frame
    left, top, right, bottom = (
        (share * domain.size[n % 2] - domain.corner[1 - n % 2]) / domain.unit.size[n % 2]
        for n, share in enumerate(frame)
    )
    return left, top, right, bottom
