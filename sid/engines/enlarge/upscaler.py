"""Enlarging by any factor: doubling, resizing, and back-projection (Irani and Peleg, 1991)."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from sid.engines.enlarge.artefacts import JPEG_BLOCK, block_step, bounds_of, enforce
from sid.engines.enlarge.enlarge_parameters import ENLARGING
from sid.engines.enlarge.regression import fit_regressors
from sid.imaging.canvas import Axis, Canvas
from sid.imaging.encoding import Encoding
from sid.imaging.palette import has_palette
from sid.imaging.picture import Picture
from sid.imaging.resize import resize

# A picture is studied in up to so many parts along each axis, of this side.
STUDIED_PARTS, STUDIED_SIDE = 4, 24 * JPEG_BLOCK
# Up to this factor is left to plain resizing, after the last doubling.
LAST_FACTOR = 1.3
# In the source's pixels: how far all the steps together look, to well under one grey level.
UPSCALING_MARGIN = 20


class Upscaler:
    def __init__(self, picture: Picture) -> None:
        self._pixels, self._picks = picture.pixels, has_palette(picture)
        # With no knee, or the result would be true to the source only once squeezed.
        self._encoding = replace(Encoding.of([picture], even_contrast=True), knee=math.inf)
        spans = (_studied_spans(side) for side in picture.pixels.shape[:2])
        parts = (self._encoding.encode(picture.pixels[box]) for box in product(*spans))
        greys = [part.mean(axis=2, keepdims=True) for part in parts]
        self._regressors = None if self._picks else fit_regressors(greys, ENLARGING)
        self._block_step = block_step(greys)

    def __call__(self, window: Canvas) -> np.ndarray:
        """A window of the picture, at the size of that window's canvas."""
        whole = Canvas.of(self._pixels)
        if self._picks or window.size == whole.size:
            return whole.read(self._pixels, *map(Axis.parents_on, window, whole))
        small = window.on(whole, UPSCALING_MARGIN)
        large = small.on(Canvas.whole(window.size))
        source = self._encoding.encode(whole.part(self._pixels, small))
        image = self._double(source, small, large)
        bounds = bounds_of(source, ENLARGING.overshoot, ENLARGING.block_masking * self._block_step)
        parents = [b.locate(a.parents_on(b)) for a, b in zip(large, small, strict=True)]
        for relaxation in ENLARGING.relaxations:
            enforce(image, bounds, *parents)
            missing = np.float32(relaxation) * (source - resize(image, large, small))
            image = resize(missing, small, large, plus=image)
        enforce(image, bounds, *parents)
        if self._block_step:
            plain = resize(source, small, large)
            image = plain + resize(bounds.trust, small, large).clip(0, 1) * (image - plain)
        return self._encoding.decode(large.part(image, window))

    def _double(self, image: np.ndarray, small: Canvas, large: Canvas) -> np.ndarray:
        factor = max(np.divide(large.size, small.size))
        doublings = max(1, math.ceil(math.log2(factor / LAST_FACTOR)))
        for _ in range(doublings if self._regressors else 0):
            assert self._regressors
            image = self._regressors.double(image)
            small = Canvas(*(Axis(2 * a.length, a.edge, 2 * a.start, 2 * a.stop) for a in small))
        return image if small == large else resize(image, small, large)


def _studied_spans(length: int) -> list[slice]:
    count = min(STUDIED_PARTS, length // STUDIED_SIDE)
    if count < STUDIED_PARTS:
        return [slice(None)]
    starts = (np.arange(count) + 0.5) * length / count - STUDIED_SIDE / 2
    return [slice(start, start + STUDIED_SIDE) for start in starts.astype(int) & -JPEG_BLOCK]
