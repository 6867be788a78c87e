"""From one synthesis's finished fields to pixels, for its sources or pictures aligned with them."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.domain import FEATHER, FundamentalDomain
from sid.imaging.picture import Picture
from sid.imaging.resize import resize
from sid.jit.channels import first_channels
from sid.patches.nnf import NNF
from sid.planning.synthesis import Synthesis, space_for
from sid.render.boundary import boundary_terms, feather
from sid.render.overlay import Overlay
from sid.render.tone import SWEEPS, Tone, level_tone
from sid.sampling.known_region import Known

SOLVED_PIXELS = 400_000
"""Tone is solved outright on the finest scale no larger than this."""


class Reconstruction:
    def __init__(
        self,
        synthesis: Synthesis,
        companions: Sequence[Picture] | None,
        under: Callable[[Canvas], np.ndarray],
    ) -> None:
        """`under` gives a window of what the synthesis is laid over, in the same layer."""
        plan, hole = synthesis.plan, synthesis.plan.hole
        self._synthesis, self._plan, self._is_own = synthesis, plan, companions is None
        if companions is None:
            self._space = synthesis.space
            self._pyramid = [scale.patches.without_guides() for scale in synthesis.scales]
        else:
            sources = [
                source.with_companion(companions, n) for n, source in enumerate(plan.sources)
            ]
            self._space = space_for(plan, sources)
            self._pyramid = synthesis.patch_pyramid(self._space, sources)
        self._known_regions = synthesis.known_regions
        self._overlay = plan.deformed and Overlay(synthesis, plan.deformed)
        if hole and not self._is_own:
            hole = replace(
                hole, picture=sources[0].picture.with_pixels(under(hole.place)), guides=()
            )
            self._known_regions = hole.known_regions(self._space, synthesis.canvases)

    def pixels(self, window: Canvas) -> np.ndarray:
        """A window of the output, with the pictures' own channels and depth."""
        return self._space.decode(self._values, window)

    @cached_property
    def coefficients(self) -> np.ndarray:
        """Those of the plan's fusion, from the finest scale that is held whole."""
        assert self._plan.fusion
        deque(self._synthesis.steps(), maxlen=0)
        nnf = self._synthesis.nnfs[-1].over(self._pyramid[self._synthesis.whole_count - 1])
        values = nnf.image
        if self._plan.config.levels_tone:
            values = nnf.spread(self._tint(self._whole_tone), plus=values)
        return self._plan.fusion.fit_values(values, self._space)

    def _values(self, window: Canvas) -> np.ndarray:
        nnfs, last = self._synthesis.finish(window, spare_cells=SWEEPS)
        nnf = last.nnf.over(self._pyramid[-1])
        if last.scale.fold_rho:
            nnf = nnf.with_rho(last.scale.fold_rho)
        if self._plan.guidance and self._is_own:
            values = last.nnf.patches.strip_guides(last.denoised)
        else:
            values = nnf.image
        if self._plan.config.levels_tone:
            tone = self._carry(self._whole_tone, nnfs, self._synthesis.whole_count)
            values = nnf.spread(self._tint(tone), plus=values)
        if self._overlay:
            canvas, missing = nnf.grid.canvas, self._missing_tone
            values = resize(missing, Canvas.of(missing), canvas, plus=values)
            values = self._overlay.blend(values, nnf.patches.image, canvas)
        if self._known_regions:
            values = feather(values, self._known(-1, nnf))
        return nnf.grid.canvas.part(values, window)

    @cached_property
    def _whole_tone(self) -> Tone:
        index, tone = self._solved_tone
        return self._carry(tone, self._synthesis.nnfs[index + 1 :], index + 1)

    @cached_property
    def _solved_tone(self) -> tuple[int, Tone]:
        """The scale that tone is solved on, and the answer there."""
        nnfs = self._synthesis.nnfs
        # A hole's corrections reach twice as far.
        most = SOLVED_PIXELS / (4 if self._known_regions else 1)
        small = sum(math.prod(nnf.grid.canvas.shape) <= most for nnf in nnfs)
        index = min(max(small - 1, int(self._synthesis.scales[0].overhangs)), len(nnfs) - 1)
        return index, self._level(nnfs[index], index, None)

    @cached_property
    def _missing_tone(self) -> np.ndarray:
        assert self._overlay
        missing = self._overlay.missing_tone(self._solved_tone[1])
        # A tint would make what is transparent show, and colour it.
        return missing * np.float32(not self._space.encoding.transparent)

    def _carry(self, tone: Tone, nnfs: list[NNF], first: int) -> Tone:
        for index, nnf in enumerate(nnfs, first):
            tone = self._level(nnf, index, tone)
        return tone

    def _level(self, nnf: NNF, index: int, coarser: Tone | None) -> Tone:
        nnf, boundary = nnf.over(self._pyramid[index]), None
        largest, domain = self._plan.config.largest_step, self._plan.domain
        if self._known_regions:
            boundary = boundary_terms(self._known(index, nnf), nnf, largest)
        elif domain and domain.has_joins and not (coarser or nnf.patches.affine):
            terms = boundary_terms(_across_outline(domain, nnf), nnf, largest)
            boundary = terms._replace(is_hole=False)
        return level_tone(nnf, coarser, boundary, largest)

    def _known(self, index: int, nnf: NNF) -> Known:
        image, mask = self._known_regions[index].on(nnf.grid.canvas)
        return Known(first_channels(image, nnf.patches.channels), mask)

    def _tint(self, tone: Tone) -> np.ndarray:
        """Tone changes colour where there is some, and never alpha."""
        encoding, patches = self._space.encoding, tone.nnf.patches
        if not encoding.transparent:
            return tone.offsets
        centres = tone.nnf.best + patches.size // 2
        tint = tone.offsets * encoding.opacity(patches.image[centres[..., 0], centres[..., 1]])
        tint[..., -1] = 0
        return tint


def _across_outline(domain: FundamentalDomain, nnf: NNF) -> Known:
    """Both sides of a domain's outline are to meet half way."""
    canvas = nnf.grid.canvas
    return Known(domain.fold(nnf.image, canvas), np.abs(domain.depths_on(canvas)) < FEATHER / 2)
