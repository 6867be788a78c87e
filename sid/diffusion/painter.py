"""From finished match fields to pixels, for the sources or for pictures aligned with them."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sid.denoisers.field import Field
from sid.denoisers.search import SearchDenoiser
from sid.diffusion.pins import overlaps
from sid.diffusion.synthesis import Synthesis, space_for
from sid.diffusion.tone import Tone, level_tone, tinted
from sid.images.canvas import Canvas
from sid.images.picture import Picture
from sid.images.resize import resample

SOLVED_PIXELS = 400_000
"""Tone is solved outright on the finest scale no larger than this."""


class Painter:
    def __init__(self, synthesis: Synthesis, companions: Sequence[Picture] | None = None) -> None:
        self.synthesis, self.companions = synthesis, companions
        if companions is None:
            self.space = synthesis.space
            self.pyramid = [scale.patches for scale in synthesis.scales]
        else:
            self.space = space_for(synthesis.plan, companions)
            self.pyramid = synthesis.patch_pyramid(self.space, companions)

    def pixels(self, window: Canvas) -> np.ndarray:
        """A window of the output, with the pictures' own channels and depth."""
        pixels = self.space.decode(self._values, self.synthesis.turned(window))
        pins = self.synthesis.plan.pins
        if pins:
            # Straight from the original, so that not one bit changes.
            original = (self.companions[0] if self.companions else pins.picture).pixels
            for there, here in overlaps(pins.placements, window):
                _copy_where(pixels[here], original[there], pins.mask[there] >= 1)
        return pixels

    def _values(self, window: Canvas) -> np.ndarray:
        synthesis, patches = self.synthesis, self.pyramid[-1]
        fields, last = synthesis.finish(window)
        field = last.field
        # Only the search knows of pins, so another denoiser's last estimate would not meet them.
        unpinned = last.scale.pins and not (
            last.scale.guide or isinstance(last.scale.denoiser, SearchDenoiser)
        )
        values = field.fold(patches.image) if self.companions or unpinned else last.denoised
        if self._whole_tone:
            grid, tone = field.grid, self._carried(self._whole_tone, fields, synthesis.whole_count)
            values = resample(self._tint(tone), grid.rows.taps, grid.columns.taps, plus=values)
        if pins := synthesis.scales[-1].pins:
            values = pins.paste(values, field.grid.canvas, patches)
        return field.grid.canvas.read(values, window.rows.positions, window.columns.positions)

    @cached_property
    def _whole_tone(self) -> Tone | None:
        plan, fields = self.synthesis.plan, self.synthesis.fields
        if plan.paper or plan.guide or plan.codec:
            return None
        small = sum(math.prod(field.grid.canvas.size) <= SOLVED_PIXELS for field in fields)
        # Not the coarsest scale, if there is another: its matches may overhang the source.
        first = min(max(small - 1, 1), len(fields) - 1)
        tone = level_tone(fields[first], self.pyramid[first], None)
        if plan.target and plan.target.tint and not self.companions:
            tone = tinted(tone, self.space.encode(plan.target.picture.pixels), plan.target.tint)
        return self._carried(tone, fields[first + 1 :], first + 1)

    def _carried(self, tone: Tone, fields: list[Field], first: int) -> Tone:
        for field, patches in zip(fields, self.pyramid[first:], strict=False):
            tone = level_tone(field, patches, tone)
        return tone

    def _tint(self, tone: Tone) -> np.ndarray:
        """Tone changes colour where there is some, and never alpha."""
        levels = self.space.levels
        if not levels.transparent:
            return tone.offsets
        centres = tone.field.best + tone.patches.size // 2
        tint = tone.offsets * levels.opacity(tone.patches.image[centres[..., 0], centres[..., 1]])
        tint[..., -1] = 0
        return tint


def _copy_where(target: np.ndarray, source: np.ndarray, chosen: np.ndarray) -> None:
    # As one item per pixel: broadcasting the mask over the channels is many times slower.
    pixel = np.dtype((np.void, source.shape[2] * source.itemsize))
    np.copyto(target.view(pixel)[..., 0], source.view(pixel)[..., 0], where=chosen)
