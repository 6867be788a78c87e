"""Antialiased bicubic resizing between canvases, edges and windows included."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sid.imaging.canvas import Axis, Canvas
from sid.imaging.size import Size
from sid.jit.channels import as_rows
from sid.jit.parallel import bare_kernel, inlined, kernel, over_rows
from sid.jit.vectors import HALF, LANES, load, splat, store_half

BAND_VALUES = 4_000_000


class Taps(NamedTuple):
    """Output `i` along one axis is the sum of `weights[i] * input[indices[i]]`."""

    indices: np.ndarray
    weights: np.ndarray


def resize(
    image: np.ndarray, canvas: Canvas, target: Canvas, plus: np.ndarray | None = None
) -> np.ndarray:
    """`image`, which lies on `canvas`, as it looks on `target`, added to `plus` if given."""
    rows, columns = map(bicubic, canvas, target)
    return resample(image, rows, columns, plus)


def resize_without_rings(image: np.ndarray, canvas: Canvas, target: Canvas) -> np.ndarray:
    """Bicubic, but linear at each pixel where that would leave the range of what it covers.

    Beside a lamp, a small share of the contrast is more than all the light there is.
    """
    rows, columns = map(bilinear, canvas, target)
    out, linear = resize(image, canvas, target), resample(image, rows, columns)
    lows, highs = (
        _extreme(_extreme(image, rows, 0, pick), columns, 1, pick)
        for pick in (np.minimum, np.maximum)
    )
    np.copyto(out, linear, where=((out < lows) | (out > highs)).any(axis=2, keepdims=True))
    return out


def _extreme(image: np.ndarray, taps: Taps, axis: int, pick: np.ufunc) -> np.ndarray:
    """Of the values that count, along one axis."""
    heaviest = np.take_along_axis(taps.indices, taps.weights.argmax(axis=1)[:, None], 1)
    first, *others = np.where(taps.weights > 0, taps.indices, heaviest).T
    out = image.take(first, axis)
    for indices in others:
        pick(out, image.take(indices, axis), out=out)
    return out


def resize_to(image: np.ndarray, size: Size) -> np.ndarray:
    """`image` itself, if it has that size already."""
    canvas = Canvas.of(image)
    return image if canvas.size == size else resize(image, canvas, Canvas.whole(size))


def resize_plane(plane: np.ndarray, size: Size) -> np.ndarray:
    """An (H, W) array of any type, in float32."""
    return resize_to(plane[..., None].astype(np.float32), size)[..., 0]


def resize_mask(mask: np.ndarray, size: Size) -> np.ndarray:
    """Boolean. An edge often halves a pixel, which is then in the mask however the sum rounds."""
    return resize_plane(mask, size) > 0.499


def shrink_size(size: Size, factor: float) -> Size:
    return max(1, round(size[0] / factor)), max(1, round(size[1] / factor))


def shrink_to_side(size: Size, longest: float) -> Size:
    return shrink_size(size, max(1, max(size) / longest))


def shrink_to_area(size: Size, pixels: float) -> Size:
    """In the same proportions, with about so many pixels at most."""
    return shrink_size(size, max(1, math.sqrt(math.prod(size) / pixels)))


def gaussian_blur(image: np.ndarray, sigma: float, size: Size | None = None) -> np.ndarray:
    """An (H, W, C) image, blurred by `sigma` of its own pixels and read out at any `size`."""
    canvas = Canvas.of(image)
    pairs = zip(canvas, Canvas.whole(size or canvas.size), strict=True)
    rows, columns = (_gaussian(axis, target, max(sigma, 0.5)) for axis, target in pairs)
    return resample(image, rows, columns)


@lru_cache(maxsize=128)
def _gaussian(axis: Axis, target: Axis, sigma: float) -> Taps:
    centres, reach = target.map_to(axis, target.positions), math.ceil(2.5 * sigma)
    positions = np.rint(centres).astype(np.int64)[:, None] + np.arange(-reach, reach + 1)
    weights = np.exp(-0.5 * np.square((positions - centres[:, None]) / sigma))
    return _normalised(axis, positions, weights)


@lru_cache(maxsize=128)
def bicubic(axis: Axis, target: Axis) -> Taps:
    positions, t = _distances(axis, target, 2)
    weights = np.where(t < 1, (1.5 * t - 2.5) * t * t + 1, ((2.5 - 0.5 * t) * t - 4) * t + 2)
    weights[t >= 2] = 0
    return _normalised(axis, positions, weights)


def nearest(axis: Axis, target: Axis) -> Taps:
    return _normalised(axis, target.parents_on(axis)[:, None], np.ones((len(target), 1)))


@lru_cache(maxsize=128)
def bilinear(axis: Axis, target: Axis) -> Taps:
    positions, t = _distances(axis, target, 1)
    return _normalised(axis, positions, (1 - t).clip(0))


def _distances(axis: Axis, target: Axis, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """The positions under a filter, and how far each is from its middle, in the larger pixels."""
    centres = target.map_to(axis, target.positions)
    spread = max(1.0, axis.length / target.length)
    first = np.floor(centres - reach * spread).astype(np.int64) + 1
    positions = first[:, None] + np.arange(int(np.ceil(2 * reach * spread)))
    return positions, np.abs(positions - centres[:, None]) / spread


def _normalised(axis: Axis, positions: np.ndarray, weights: np.ndarray) -> Taps:
    weights /= weights.sum(axis=1, keepdims=True)
    return Taps(axis.locate(positions), weights.astype(np.float32))


def resample(
    image: np.ndarray, rows: Taps, columns: Taps, plus: np.ndarray | None = None
) -> np.ndarray:
    """Filter an (H, W, C) image along both axes into float32, and add it to `plus` if given."""
    # Mixing columns costs more than mixing rows, so it is done where there are fewer rows.
    if len(rows.indices) >= len(image) or plus is not None:
        return _filter_down(_filter_across(image, columns), rows, plus)
    # In bands, or the half-way image of a very large source would set the peak of memory.
    image, band = np.ascontiguousarray(image), max(1, BAND_VALUES // image[0].size)
    out = np.empty((len(rows.indices), len(columns.indices), image.shape[2]), np.float32)
    for top in range(0, len(out), band):
        taps = Taps(rows.indices[top : top + band], rows.weights[top : top + band])
        out[top : top + band] = _filter_across(_filter_down(image, taps, None), columns)
    return out


def _filter_down(image: np.ndarray, taps: Taps, plus: np.ndarray | None) -> np.ndarray:
    out = np.empty((len(taps.indices), *image.shape[1:]), np.float32)
    arrays = image, out[:0] if plus is None else plus, out
    flat = map(as_rows, arrays)
    over_rows(_mix_rows, len(out), out.size * taps.indices.shape[1] / 4, taps, *flat)
    return out


def _filter_across(image: np.ndarray, taps: Taps) -> np.ndarray:
    out = np.empty((len(image), len(taps.indices), image.shape[2]), np.float32)
    cost = 2 * len(out) * taps.indices.size
    over_rows(_mix_columns, len(out), cost, taps, image.shape[2], as_rows(image), as_rows(out))
    return out


@bare_kernel
def _mix_rows(
    first: int, stop: int, taps: Taps, image: np.ndarray, plus: np.ndarray, out: np.ndarray
) -> None:
    """Four taps at a time, so that a row of `out` is seldom read back."""
    for y in range(first, stop):
        line, indices, weights = out[y], taps.indices[y], taps.weights[y]
        for tap in range(0, len(indices), 4):
            (a, wa), (b, wb) = _tap(indices, weights, tap), _tap(indices, weights, tap + 1)
            (c, wc), (d, wd) = _tap(indices, weights, tap + 2), _tap(indices, weights, tap + 3)
            for i in range(len(line)):
                mixed = wa * image[a, i] + wb * image[b, i] + wc * image[c, i] + wd * image[d, i]
                line[i] = mixed + (line[i] if tap else plus[y, i] if len(plus) else np.float32(0))


@inlined
def _tap(indices: np.ndarray, weights: np.ndarray, tap: int) -> tuple[Any, Any]:
    """Past the last, it has no weight."""
    last = min(tap, len(indices) - 1)
    return np.uint64(indices[last]), weights[last] * np.float32(tap == last)


@kernel
def _mix_columns(
    first: int, stop: int, taps: Taps, channels: int, image: np.ndarray, out: np.ndarray
) -> None:
    """Four rows at a time, which share the reading of the taps."""
    indices, weights = taps
    # A pixel travels in one vector. Its spare lanes land on the next pixel, which overwrites them.
    lines = np.zeros((4, image.shape[1] + LANES), np.float32)
    mixed = np.empty((4, out.shape[1] + LANES), np.float32)
    pitch, mixed_pitch = lines.shape[1], mixed.shape[1]
    for top in range(first, stop, 4):
        for n in range(min(4, stop - top)):
            line, row = lines[n], image[top + n]
            for i in range(len(row)):
                line[i] = row[i]
        for channel in range((channels - 1) // HALF * HALF, -1, -HALF):
            for x in range(len(indices)):
                a = b = c = d = splat(0)
                for tap in range(indices.shape[1]):
                    at, weight = indices[x, tap] * channels + channel, splat(weights[x, tap])
                    a, b = a + weight * load(lines, at), b + weight * load(lines, at + pitch)
                    c += weight * load(lines, at + 2 * pitch)
                    d += weight * load(lines, at + 3 * pitch)
                at = x * channels + channel
                for pixel in (a, b, c, d):
                    store_half(mixed, at, pixel)
                    at += mixed_pitch
        for n in range(min(4, stop - top)):
            line, finished = mixed[n], out[top + n]
            for i in range(len(finished)):
                finished[i] = line[i]
