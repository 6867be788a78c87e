"""Copying whole pixels, a run at a time. numpy makes a call for each one."""

import numpy as np

from sid.jit.parallel import bare_kernel, inlined, over_rows
from sid.jit.vectors import flat

# Under so many pixels, numpy is done before a kernel has been called.
LEAST_PICKED = 5_000


def pick(image: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """`image[rows][:, columns]`, for indices from 0 up. It is a view where they run straight."""
    straight = [bool((np.diff(index) == 1).all()) for index in (rows, columns)]
    if straight[1]:
        image = image[:, columns[0] : columns[-1] + 1]
    elif image.flags.c_contiguous and len(rows) * len(columns) >= LEAST_PICKED:
        out = np.empty((len(rows), len(columns), *image.shape[2:]), image.dtype)
        indices = (np.ascontiguousarray(each, np.int64) for each in (rows, columns))
        over_rows(_pick_rows, len(out), out.nbytes, _as_bytes(image), *indices, _as_bytes(out))
        return out
    image = image[rows[0] : rows[-1] + 1] if straight[0] else image[rows]
    return image if straight[1] else image.take(columns, axis=1)


def choose_pixels(mask: np.ndarray, chosen: np.ndarray, other: np.ndarray) -> np.ndarray:
    """`np.where` with an (H, W) mask, for two images of one shape and type."""
    out = np.empty(other.shape, other.dtype)
    images = map(_as_bytes, (np.asarray(chosen, other.dtype), other, out))
    over_rows(_choose_rows, len(out), out.size, np.ascontiguousarray(mask), *images)
    return out


def _as_bytes(image: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(image).reshape(*image.shape[:2], -1).view(np.uint8)


@inlined
def _copy_run(row: np.ndarray, start: int, line: np.ndarray, first: int, count: int) -> None:
    for n in range(count):
        line[np.uint64(first + n)] = row[np.uint64(start + n)]


@bare_kernel
def _pick_rows(
    first: int, stop: int, image: np.ndarray, rows: np.ndarray, columns: np.ndarray, out: np.ndarray
) -> None:
    size = image.shape[2]
    for y in range(first, stop):
        row, line, begin = flat(image[rows[y]]), flat(out[y]), 0
        for x in range(1, len(columns) + 1):
            if x == len(columns) or columns[x] != columns[x - 1] + 1:
                _copy_run(row, columns[begin] * size, line, begin * size, (x - begin) * size)
                begin = x


@bare_kernel
def _choose_rows(
    first: int, stop: int, mask: np.ndarray, chosen: np.ndarray, other: np.ndarray, out: np.ndarray
) -> None:
    width, size = out.shape[1:]
    for y in range(first, stop):
        line, begin = flat(out[y]), 0
        for x in range(1, width + 1):
            if x == width or mask[y, x] != mask[y, x - 1]:
                row = flat(chosen[y]) if mask[y, x - 1] else flat(other[y])
                _copy_run(row, begin * size, line, begin * size, (x - begin) * size)
                begin = x
