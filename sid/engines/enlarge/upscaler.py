"""Enlarging by any factor: doubling, resizing, and back-projection (Irani and Peleg, 1991)."""

import math
import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise, product, starmap
from typing import Any

import numpy as np

from sid.engines.enlarge.artefacts import (
    JPEG_BLOCK,
    find_jpeg_grid,
    halo_height,
    trust_in,
)
from sid.engines.enlarge.bounds import Allowance, confine, measure_flatness
from sid.engines.enlarge.examples import draw_examples
from sid.engines.enlarge.parameters import ENLARGING
from sid.engines.enlarge.regression import fit_regressors
from sid.engines.enlarge.transparency import bleed_colour, clear_hidden
from sid.imaging.canvas import Axis, Canvas
from sid.imaging.encoding import Encoding
from sid.imaging.picture import Picture
from sid.imaging.resize import bilinear, nearest, resize
from sid.jit.channels import mix_pixels
from sid.jit.parallel import in_parallel

# A picture is studied in up to so many parts along each axis, of this side.
STUDIED_PARTS, STUDIED_SIDE = 4, 24 * JPEG_BLOCK
# Up to this factor is left to plain resizing, after the last doubling.
LAST_FACTOR = 1.3
# In the smaller picture's pixels: how far a doubling looks, and the corrections after several.
DOUBLING_MARGIN, CORRECTING_MARGIN = 15, 8
# A window is made in pieces of up to so many rows and columns, whose arrays stay in the cache.
PIECE_SHAPE = 512, 1024


class Upscaler:
    def __init__(self, picture: Picture) -> None:
        self._pixels, self._is_transparent = picture.pixels, picture.is_transparent
        encoding = Encoding.of([picture], even_contrast=True)
        # With no knee, or the result would be true to the source only once squeezed.
        shown = replace(encoding, knee=math.inf)
        self._encoding = replace(shown, transparent=False)
        spans = (_studied_spans(side) for side in picture.pixels.shape[:2])
        parts = [picture.pixels[box] for box in product(*spans)]
        greys = np.dstack([_grey(shown.encode(part)) for part in parts])
        has_alpha = picture.has_alpha_channel and not encoding.opaque
        studies: list[Callable[[], Any]] = [
            lambda: measure_flatness(list(map(self._encode, parts)), has_alpha),
            partial(draw_examples, greys, ENLARGING.examples),
            partial(halo_height, greys),
            partial(find_jpeg_grid, greys),
        ]
        flatness, examples, halo, self._jpeg_grid = in_parallel(operator.call, studies)
        parameters = ENLARGING.for_picture(picture.size, float(flatness[0]))
        self._regressors = fit_regressors(examples, parameters)
        overshoot = np.interp(halo, ENLARGING.halo_heights, (ENLARGING.overshoot, 0))
        # Any share of a lamp's contrast is more than the sky between two of them has.
        overshoot *= encoding.knee == math.inf
        ends = np.subtract.outer(encoding.limits, encoding.centre) * encoding.gain
        self._allowance = Allowance(np.float32(overshoot), flatness, *ends.astype(np.float32))

    def __call__(self, window: Canvas) -> np.ndarray:
        """A window of the picture, at the size of that window's canvas."""
        whole = window.with_size(Canvas.of(self._pixels).size)
        if window.size == whole.size:
            return _nearest(self._pixels, window)
        pixels = np.empty((*window.shape, self._pixels.shape[2]), self._pixels.dtype)

        def fill(piece: Canvas) -> None:
            turns = 1 + math.ceil(2 * (DOUBLING_MARGIN + CORRECTING_MARGIN) / min(whole.size))
            values = self._enlarged(_unrolled(piece, turns), _unrolled(whole, turns), whole)
            made = self._encoding.decode(values)
            window.part(pixels, piece)[:] = clear_hidden(made) if self._is_transparent else made

        in_parallel(fill, _pieces(window))
        return pixels

    def _enlarged(self, window: Canvas, own: Canvas, whole: Canvas) -> np.ndarray:
        """The values in a window. `own` is the picture's `whole` canvas, with no rings."""

        def read(small: Canvas) -> np.ndarray:
            return self._encode(whole.read(self._pixels, *(axis.positions for axis in small)))

        def doubled(window: Canvas, times: int) -> np.ndarray:
            if not times:
                return read(window)
            canvas = Canvas(*(axis.magnified(2 ** (times - 1)) for axis in own))
            small = window.on(canvas, DOUBLING_MARGIN)
            large = small.on(window.with_size(window.size))
            image = self._step(np.ascontiguousarray(doubled(small, times - 1)), small, large)
            return large.part(image, window)

        factor = max(np.divide(window.size, own.size))
        times = max(1, math.ceil(math.log2(factor / LAST_FACTOR)))
        if times == 1 and not self._jpeg_grid.step:
            return doubled(window, times)
        small = window.on(own, CORRECTING_MARGIN)
        large = small.on(window.with_size(window.size))
        image, source = np.ascontiguousarray(doubled(large, times)), read(small)
        if times > 1:
            image = _back_project(image, large, source, small, 1)
        if self._jpeg_grid.step:
            trust = resize(trust_in(source, small, self._jpeg_grid, ENLARGING), small, large)
            image = mix_pixels(resize(source, small, large), image, trust)
        # Smoothly, or the source's pixels would show.
        confine(image, large, source, small, self._allowance, bilinear)
        return large.part(image, window)

    def _encode(self, pixels: np.ndarray) -> np.ndarray:
        return self._encoding.encode(bleed_colour(pixels) if self._is_transparent else pixels)

    def _step(self, source: np.ndarray, small: Canvas, large: Canvas) -> np.ndarray:
        """One doubling, or thereabouts, which reduces to `source` and gains no halo."""
        if self._regressors:
            image = self._regressors.double(source)
            image = image if _twice(small) == large else resize(image, _twice(small), large)
        else:
            image = resize(source, small, large)
        # Steepened within each pixel's own range, a drawing's gradients would become stairs.
        spread = bilinear if self._allowance.flatness.any() else nearest
        bounds = confine(image, large, source, small, self._allowance, spread)
        for relaxation in ENLARGING.relaxations:
            image = bounds.enforce(_back_project(image, large, source, small, relaxation))
        return image


def repeating_pixels(picture: Picture) -> Callable[[Canvas], np.ndarray]:
    """In an `Upscaler`'s place, for pixel art. It makes a picture smaller too."""
    return partial(_nearest, picture.pixels)


def _nearest(pixels: np.ndarray, window: Canvas) -> np.ndarray:
    whole = window.with_size(Canvas.of(pixels).size)
    return whole.read(pixels, *map(Axis.parents_on, window, whole))


def _grey(values: np.ndarray) -> np.ndarray:
    return np.einsum("yxc->yx", values) / values.shape[2]


def _back_project(
    image: np.ndarray, large: Canvas, source: np.ndarray, small: Canvas, relaxation: float
) -> np.ndarray:
    missing = np.float32(relaxation) * (source - resize(image, large, small))
    return resize(missing, small, large, plus=image)


def _pieces(window: Canvas) -> list[Canvas]:
    def cut(axis: Axis, longest: int) -> list[Axis]:
        ends = np.linspace(axis.start, axis.stop, 1 - (-len(axis) // longest), dtype=int).tolist()
        return [replace(axis, start=start, stop=stop) for start, stop in pairwise(ends)]

    return list(starmap(Canvas, product(*map(cut, window, PIECE_SHAPE))))


def _unrolled(canvas: Canvas, turns: int) -> Canvas:
    """With each ring laid out flat, so many times to either side, since doubling knows no rings."""
    shifts = [axis.turns(turns)[-1] for axis in canvas]
    pairs = zip(canvas, shifts, strict=True)
    return Canvas(*(Axis(a.length + 2 * n, False, a.start + n, a.stop + n) for a, n in pairs))


def _twice(window: Canvas) -> Canvas:
    return Canvas(*(axis.magnified(2) for axis in window))


def _studied_spans(length: int) -> list[slice]:
    if length < STUDIED_PARTS * STUDIED_SIDE:
        return [slice(None)]
    starts = (np.arange(STUDIED_PARTS) + 0.5) * length / STUDIED_PARTS - STUDIED_SIDE / 2
    return [slice(start, start + STUDIED_SIDE) for start in starts.astype(int) & -JPEG_BLOCK]
