"""Halving and doubling a picture that is held as (2H, 2, W, C): its even columns, then its odd.

A filter across is then a sum of shifted rows, which fills every lane of a vector whatever the
number of channels. The results are those of `imaging/resize.py`, in a fraction of its time.
"""

import numpy as np

from sid.jit.parallel import inlined, kernel, over_rows
from sid.jit.vectors import HALF, LANES, load_some, store_half

# An even pixel's shares of the four that start two before its parent. An odd one's are the mirror.
NEAREST_SHARES = np.array([0, 0, 1, 0], np.float32)
LINEAR_SHARES = np.array([0, 1, 3, 0], np.float32) / 4
CUBIC_SHARES = np.array([-3, 29, 111, -9], np.float32) / 128


def upsample(image: np.ndarray, shares: np.ndarray, plus: np.ndarray | None = None) -> np.ndarray:
    """An (H, W, C) image, doubled. It is added to `plus`, in place, if that is given."""
    height, width, channels = image.shape
    out = np.empty((2 * height, 2, width, channels), np.float32) if plus is None else plus
    arguments = image.reshape(height, -1), channels, shares, plus is not None
    over_rows(_upsample_rows, len(out), out.size, *arguments, out.reshape(len(out), 2, -1))
    return out


def downsample(phases: np.ndarray) -> np.ndarray:
    """Bicubic."""
    out = np.empty((len(phases) // 2, *phases.shape[2:]), np.float32)
    arguments = phases.reshape(len(phases), 2, -1), out.shape[2], out.reshape(len(out), -1)
    over_rows(_downsample_rows, len(out), phases.size, *arguments)
    return out


def interleave(phases: np.ndarray) -> np.ndarray:
    """As an ordinary (2H, 2W, C) image."""
    out = np.empty((len(phases), 2 * phases.shape[2], phases.shape[3]), np.float32)
    over_rows(_interleave_rows, len(out), out.size, phases, out.reshape(len(out), -1))
    return out


@inlined
def _row(rows: np.ndarray, y: int) -> np.ndarray:
    return rows[min(max(y, 0), len(rows) - 1)]


@inlined
def _extend(line: np.ndarray, channels: int, before: np.ndarray, after: np.ndarray) -> None:
    """Fill the two spare pixels at either end of a line, from the ends of two such lines."""
    end = len(line) - 2 * channels
    for i in range(2 * channels):
        line[i] = before[2 * channels + i % channels]
        line[end + i] = after[end - channels + i % channels]


@kernel
def _upsample_rows(
    first: int,
    stop: int,
    image: np.ndarray,
    channels: int,
    shares: np.ndarray,
    adds: bool,
    out: np.ndarray,
) -> None:
    line = np.empty(image.shape[1] + 4 * channels, np.float32)
    p, q, r, s = shares[0], shares[1], shares[2], shares[3]
    own = line[2 * channels :]
    for y in range(first, stop):
        parent, away = y // 2, 1 if y % 2 else -1
        a, b = _row(image, parent + 2 * away), _row(image, parent + away)
        c, d = _row(image, parent), _row(image, parent - away)
        for i in range(len(a)):
            own[i] = p * a[i] + q * b[i] + r * c[i] + s * d[i]
        _extend(line, channels, line, line)
        for phase in range(2):
            step = channels if phase else -channels
            a, b = line[2 * channels + 2 * step :], line[2 * channels + step :]
            d, sums = line[2 * channels - step :], out[y, phase]
            if adds:
                for i in range(len(sums)):
                    sums[i] += p * a[i] + q * b[i] + r * own[i] + s * d[i]
            else:
                for i in range(len(sums)):
                    sums[i] = p * a[i] + q * b[i] + r * own[i] + s * d[i]


@kernel
def _downsample_rows(
    first: int, stop: int, phases: np.ndarray, channels: int, out: np.ndarray
) -> None:
    lines = np.empty((2, out.shape[1] + 4 * channels), np.float32)
    # By distance from the middle. It is the transpose of doubling.
    p, q, r, s = CUBIC_SHARES[2], CUBIC_SHARES[1], CUBIC_SHARES[3], CUBIC_SHARES[0]
    even, odd = lines[0], lines[1]
    for y in range(first, stop):
        for phase in range(2):
            a, b = _row(phases, 2 * y)[phase], _row(phases, 2 * y + 1)[phase]
            c, d = _row(phases, 2 * y - 1)[phase], _row(phases, 2 * y + 2)[phase]
            e, f = _row(phases, 2 * y - 2)[phase], _row(phases, 2 * y + 3)[phase]
            g, h = _row(phases, 2 * y - 3)[phase], _row(phases, 2 * y + 4)[phase]
            sums = lines[phase, 2 * channels :]
            for i in range(len(a)):
                sums[i] = (
                    p * (a[i] + b[i]) + q * (c[i] + d[i]) + r * (e[i] + f[i]) + s * (g[i] + h[i])
                )
        _extend(even, channels, even, odd)
        _extend(odd, channels, even, odd)
        a, b, c, d = even[2 * channels :], odd[2 * channels :], odd[channels:], even[3 * channels :]
        e, f, g, h = even[channels:], odd[3 * channels :], odd[0:], even[4 * channels :]
        sums = out[y]
        for i in range(len(sums)):
            sums[i] = p * (a[i] + b[i]) + q * (c[i] + d[i]) + r * (e[i] + f[i]) + s * (g[i] + h[i])
            sums[i] *= np.float32(0.25)


@kernel
def _interleave_rows(first: int, stop: int, phases: np.ndarray, out: np.ndarray) -> None:
    width, channels = phases.shape[2:]
    # A pixel travels in one vector. Its spare lanes land on the next pixel, which overwrites them.
    line = np.empty(out.shape[1] + LANES, np.float32)
    for y in range(first, stop):
        for c in range((channels - 1) // HALF * HALF, -1, -HALF):
            for x in range(width):
                for phase in range(2):
                    at = ((2 * y + phase) * width + x) * channels + c
                    store_half(
                        line, (2 * x + phase) * channels + c, load_some(phases, at, channels - c)
                    )
        finished = out[y]
        for i in range(len(finished)):
            finished[i] = line[i]
