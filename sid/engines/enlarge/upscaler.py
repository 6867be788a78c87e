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
from sid.engines.enlarge.bounds import Allowance, Bounds, confine, find_ranges, measure_flatness
from sid.engines.enlarge.examples import draw_examples
from sid.engines.enlarge.parameters import ENLARGING
from sid.engines.enlarge.polyphase import (
    CUBIC_SHARES,
    LINEAR_SHARES,
    NEAREST_SHARES,
    downsample,
    interleave,
    upsample,
)
from sid.engines.enlarge.regression import fit_regressors
from sid.engines.enlarge.transparency import bleed_colour, clear_hidden
from sid.features.planes import channel_mean
from sid.imaging.canvas import Axis, Canvas
from sid.imaging.encoding import Encoding
from sid.imaging.picture import Picture
from sid.imaging.resize import bilinear, resample, resize
from sid.jit.channels import mix_pixels
from sid.jit.parallel import in_parallel

# A picture is studied in up to so many parts along each axis, of this side.
STUDIED_PARTS, STUDIED_SIDE = 4, 24 * JPEG_BLOCK
# Up to this factor is left to plain resizing, after the last doubling.
LAST_FACTOR = 1.3
# In the smaller picture's pixels: how far a doubling looks, and the corrections after several.
DOUBLING_MARGIN, CORRECTING_MARGIN = 16, 8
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
        greys = np.dstack([channel_mean(shown.encode(part)) for part in parts])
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
            small = window.on(_magnified(own, 2 ** (times - 1)), DOUBLING_MARGIN)
            return _magnified(small, 2).part(self._double(doubled(small, times - 1)), window)

        factor = max(np.divide(window.size, own.size))
        times = max(1, math.ceil(math.log2(factor / LAST_FACTOR)))
        is_double = window.size == _magnified(own, 2).size
        if is_double and not self._jpeg_grid.step:
            return doubled(window, 1)
        small = window.on(own, CORRECTING_MARGIN)
        large, source = small.on(window.with_size(window.size)), read(small)
        canvas = _magnified(small, 2**times)
        image = doubled(canvas, times)
        image = np.ascontiguousarray(image) if canvas == large else resize(image, canvas, large)
        if not is_double:
            missing = np.float32(ENLARGING.last_relaxation) * (source - resize(image, large, small))
            image = resize(missing, small, large, plus=image)
        if self._jpeg_grid.step:
            trust = resize(trust_in(source, small, self._jpeg_grid, ENLARGING), small, large)
            image = mix_pixels(resize(source, small, large), image, trust)
        # Smoothly, or the source's pixels would show.
        rows, columns = map(bilinear, small, large)
        arrays = *find_ranges(source, self._allowance), source
        lows, highs, linear = (resample(each, rows, columns) for each in arrays)
        confine(image, Bounds(lows, highs), linear, self._allowance.flatness)
        return large.part(image, window)

    def _encode(self, pixels: np.ndarray) -> np.ndarray:
        return self._encoding.encode(bleed_colour(pixels) if self._is_transparent else pixels)

    def _double(self, source: np.ndarray) -> np.ndarray:
        """So that it reduces to `source`, and gains no halo."""
        source, flatness = np.ascontiguousarray(source), self._allowance.flatness
        image = self._regressors.double(source)
        # Steepened within each pixel's own range, a drawing's gradients would become stairs.
        spread = LINEAR_SHARES if flatness.any() else NEAREST_SHARES
        bounds = Bounds(*(upsample(each, spread) for each in find_ranges(source, self._allowance)))
        confine(image, bounds, upsample(source, LINEAR_SHARES), flatness)
        for relaxation in ENLARGING.relaxations:
            missing = np.float32(relaxation) * (source - downsample(image))
            bounds.enforce(upsample(missing, CUBIC_SHARES, plus=image))
        return interleave(image)


def repeating_pixels(picture: Picture) -> Callable[[Canvas], np.ndarray]:
    """In an `Upscaler`'s place, for pixel art. It makes a picture smaller too."""
    return partial(_nearest, picture.pixels)


def _nearest(pixels: np.ndarray, window: Canvas) -> np.ndarray:
    whole = window.with_size(Canvas.of(pixels).size)
    return whole.read(pixels, *map(Axis.parents_on, window, whole))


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


def _magnified(window: Canvas, factor: int) -> Canvas:
    return Canvas(*(axis.magnified(factor) for axis in window))


def _studied_spans(length: int) -> list[slice]:
    if length < STUDIED_PARTS * STUDIED_SIDE:
        return [slice(None)]
    starts = (np.arange(STUDIED_PARTS) + 0.5) * length / STUDIED_PARTS - STUDIED_SIDE / 2
    return [slice(start, start + STUDIED_SIDE) for start in starts.astype(int) & -JPEG_BLOCK]
