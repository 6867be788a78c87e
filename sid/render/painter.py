"""From one synthesis's finished fields to pixels, for its sources or pictures aligned with them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sid.diffusion.surround import Known
from sid.images.canvas import Canvas
from sid.images.picture import Picture
from sid.kernels.channels import leading
from sid.patches.field import Field
from sid.patches.source import Source
from sid.plans.synthesis import Synthesis, space_for
from sid.render.joins import mended, ties_to
from sid.render.tone import SWEEPS, Tone, level_tone, tinted

SOLVED_PIXELS = 400_000
"""Tone is solved outright on the finest scale no larger than this."""


class Painter:
    def __init__(
        self,
        synthesis: Synthesis,
        companions: Sequence[Picture] | None,
        under: Callable[[Canvas], np.ndarray],
    ) -> None:
        """`under` gives a window of what the synthesis is laid over, in the same layer."""
        plan, region = synthesis.plan, synthesis.plan.region
        self._synthesis, self._plan, self._is_own = synthesis, plan, companions is None
        if companions is None:
            self._space = synthesis.space
            self._pyramid = [scale.patches.without_cues() for scale in synthesis.scales]
        else:
            sources = [source.showing(companions, n) for n, source in enumerate(plan.sources)]
            self._space = space_for(plan, sources)
            self._pyramid = synthesis.patch_pyramid(self._space, sources)
        self._surrounds = synthesis.surrounds
        if region and not self._is_own:
            backdrop = Source(
                sources[0].picture.showing(under(region.place)), avoid=region.backdrop.avoid
            )
            region = replace(region, backdrop=backdrop)
            self._surrounds = region.surrounds(self._space, synthesis.canvases)

    def pixels(self, window: Canvas) -> np.ndarray:
        """A window of the output, with the pictures' own channels and depth."""
        return self._space.decode(self._values, window)

    def _values(self, window: Canvas) -> np.ndarray:
        fields, last = self._synthesis.finish(window, spare_cells=SWEEPS)
        field = last.field.over(self._pyramid[-1])
        if self._plan.filling:
            field = field.windowed(max(self._plan.tuning.rho, field.grid.stride / field.grid.size))
        if self._plan.shows_estimate and self._is_own:
            values = last.field.patches.shown(last.denoised)
        else:
            values = field.image
        if self._plan.tuning.levels_tone:
            tone = self._carried(self._whole_tone, fields, self._synthesis.whole_count)
            values = field.spread(self._tint(tone), plus=values)
        if self._surrounds:
            values = mended(values, self._known(-1, field))
        return field.grid.canvas.part(values, window)

    @cached_property
    def _whole_tone(self) -> Tone:
        fields, sketch = self._synthesis.fields, self._plan.sketch
        most = SOLVED_PIXELS / (4 if self._surrounds else 1)  # its corrections reach twice as far
        small = sum(math.prod(field.grid.canvas.shape) <= most for field in fields)
        # Not a layout's scale, if there is another: its matches may overhang the source.
        first = min(max(small - 1, int(self._plan.layout is not None)), len(fields) - 1)
        tone = self._levelled(fields[first], first, None)
        if sketch and sketch.tint and self._is_own:
            tone = tinted(tone, self._space.encode(sketch.source.picture.pixels), sketch.tint)
        return self._carried(tone, fields[first + 1 :], first + 1)

    def _carried(self, tone: Tone, fields: list[Field], first: int) -> Tone:
        for index, field in enumerate(fields, first):
            tone = self._levelled(field, index, tone)
        return tone

    def _levelled(self, field: Field, index: int, coarser: Tone | None) -> Tone:
        field, ties = field.over(self._pyramid[index]), None
        largest = self._plan.tuning.largest_step
        if self._surrounds:
            ties = ties_to(self._known(index, field), field, largest)
        return level_tone(field, coarser, ties, largest)

    def _known(self, index: int, field: Field) -> Known:
        image, mask = self._surrounds[index].on(field.grid.canvas)
        return Known(leading(image, field.patches.channels), mask)

    def _tint(self, tone: Tone) -> np.ndarray:
        """Tone changes colour where there is some, and never alpha."""
        encoding, patches = self._space.encoding, tone.field.patches
        if not encoding.transparent:
            return tone.offsets
        centres = tone.field.best + patches.size // 2
        tint = tone.offsets * encoding.opacity(patches.image[centres[..., 0], centres[..., 1]])
        tint[..., -1] = 0
        return tint
