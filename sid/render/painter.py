"""From one synthesis's finished fields to pixels, for its sources or pictures aligned with them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sid.images.canvas import Canvas
from sid.images.picture import Picture
from sid.images.resize import resample
from sid.patches.field import Field
from sid.plans.synthesis import Synthesis, space_for
from sid.render.tone import SWEEPS, Tone, level_tone, tinted

SOLVED_PIXELS = 400_000
"""Tone is solved outright on the finest scale no larger than this."""


class Painter:
    def __init__(self, synthesis: Synthesis, companions: Sequence[Picture] | None) -> None:
        self._synthesis, self._plan, self._is_own = synthesis, synthesis.plan, companions is None
        if companions is None:
            self._space = synthesis.space
            self._pyramid = [scale.patches.without_cues() for scale in synthesis.scales]
        else:
            pairs = zip(self._plan.sources, companions, strict=True)
            sources = [replace(source, picture=other, cues=()) for source, other in pairs]
            self._space = space_for(self._plan, sources)
            self._pyramid = synthesis.patch_pyramid(self._space, sources)

    def pixels(self, window: Canvas) -> np.ndarray:
        """A window of the output, with the pictures' own channels and depth."""
        return self._space.decode(self._values, window)

    def _values(self, window: Canvas) -> np.ndarray:
        fields, last = self._synthesis.finish(window, spare_cells=SWEEPS)
        field = last.field.over(self._pyramid[-1])
        if self._plan.shows_estimate and self._is_own:
            values = last.field.patches.shown(last.denoised)
        else:
            values = field.image
        if self._plan.tuning.levels_tone:
            tone = self._carried(self._whole_tone, fields, self._synthesis.whole_count)
            grid = field.grid
            values = resample(self._tint(tone), grid.rows.taps, grid.columns.taps, plus=values)
        return field.grid.canvas.read(values, window.rows.positions, window.columns.positions)

    @cached_property
    def _whole_tone(self) -> Tone:
        fields, sketch = self._synthesis.fields, self._plan.sketch
        small = sum(math.prod(field.grid.canvas.shape) <= SOLVED_PIXELS for field in fields)
        # Not the coarsest scale, if there is another: its matches may overhang the source.
        first = min(max(small - 1, 1), len(fields) - 1)
        tone = level_tone(fields[first].over(self._pyramid[first]), None)
        if sketch and sketch.tint and self._is_own:
            tone = tinted(tone, self._space.encode(sketch.source.picture.pixels), sketch.tint)
        return self._carried(tone, fields[first + 1 :], first + 1)

    def _carried(self, tone: Tone, fields: list[Field], first: int) -> Tone:
        for field, patches in zip(fields, self._pyramid[first:], strict=False):
            tone = level_tone(field.over(patches), tone)
        return tone

    def _tint(self, tone: Tone) -> np.ndarray:
        """Tone changes colour where there is some, and never alpha."""
        encoding, patches = self._space.encoding, tone.field.patches
        if not encoding.transparent:
            return tone.offsets
        centres = tone.field.best + patches.size // 2
        tint = tone.offsets * encoding.opacity(patches.image[centres[..., 0], centres[..., 1]])
        tint[..., -1] = 0
        return tint
