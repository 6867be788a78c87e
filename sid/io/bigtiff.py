"""Streams a picture too large for memory into a tiled, pyramidal BigTIFF."""

import os
import shutil
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike

from sid.imaging.metadata import Metadata
from sid.imaging.picture import Picture
from sid.imaging.samples import join_alpha, split_alpha, to_depth, unpremultiply
from sid.imaging.size import Size
from sid.io.atomic import atomic_file, cannot_write, real_path, reporting_failure, scratch_file
from sid.io.formats import TIFF
from sid.io.opening import PathLike
from sid.io.write import check_destination, check_recipe, format_of
from sid.jit.parallel import kernel
from sid.jit.vectors import flat

TIFF_TILE = 512
_MOST_THREADS = 8
_WAITING_BYTES = 44 << 20

Shape = tuple[int, int, int]


def write_tiled(
    bands: Iterable[np.ndarray],
    path: PathLike,
    *,
    size: Size,
    channels: int,
    dtype: DTypeLike,
    like: Picture,
    recipe: str | None,
    overwrite: bool,
) -> None:
    """Writes full-width (rows, W, C) bands, top to bottom, atomically.

    The file has the profile, resolution, kind of values and metadata of a picture it is `like`.
    Every band but the last is a multiple of `TIFF_TILE` rows high. None is asked for until the
    destination has passed its checks, and each may be reused once the next is asked for.
    """
    import tifffile

    from sid.io.tiff import write_options
    from sid.io.tiff_tags import add_exif

    path, dtype = Path(path), np.dtype(dtype)
    check_destination(path, size=size, channels=channels, overwrite=overwrite)
    if format_of(path) is not TIFF:
        raise cannot_write(path, "a picture written in tiles must be a .tif or .tiff")
    check_recipe(path, recipe)
    check_space(path, space_needed(size, channels, like.stored_dtype))

    levels = _pyramid((size[1], size[0], channels))
    strips = _checked_strips(bands, levels[0], dtype)
    options = write_options(like, recipe) | {"subifds": len(levels) - 1}
    with atomic_file(path, overwrite=overwrite) as file:
        with (
            tifffile.TiffWriter(file, bigtiff=True, byteorder="<") as writer,
            ExitStack() as spools,
        ):
            for shape in levels[:-1]:
                # Beside the result, because the system's temporary folder may live in memory.
                spool = spools.enter_context(scratch_file(real_path(path).parent))
                _write_level(writer, _spooling_halves(strips, spool, like), shape, like, options)
                strips = _replay(spool, _halve(shape), dtype)
                options = write_options(replace(like, dpi=None, metadata=Metadata())) | {
                    "subfiletype": tifffile.FILETYPE.REDUCEDIMAGE
                }
            _write_level(writer, strips, levels[-1], like, options)
        add_exif(file, like)


def space_needed(size: Size, channels: int, dtype: DTypeLike) -> int:
    """Bytes of disk that `write_tiled` takes at its peak if nothing compresses."""
    full, *reduced = (
        height * width * channels * np.dtype(dtype).itemsize
        for height, width, _ in _pyramid((size[1], size[0], channels))
    )
    return full + 2 * sum(reduced)  # A reduced level is spooled, then stored.


def check_space(path: PathLike, nbytes: int) -> None:
    """Raises `InputError` unless the disk that would hold `path` has `nbytes` free."""
    path = Path(path)
    with reporting_failure(path):
        free = shutil.disk_usage(real_path(path).parent).free
    if free < nbytes:
        raise cannot_write(
            path,
            f"it needs up to {nbytes / 1e6:,.0f} MB of disk space and {free / 1e6:,.0f} MB is free",
        )


def _pyramid(shape: Shape) -> list[Shape]:
    """Halves down to a single tile."""
    levels = [shape]
    while max(levels[-1][:2]) > TIFF_TILE:
        levels.append(_halve(levels[-1]))
    return levels


def _halve(shape: Shape) -> Shape:
    return (shape[0] + 1) // 2, (shape[1] + 1) // 2, shape[2]


def _write_level(
    writer: Any,
    strips: Iterator[np.ndarray],
    shape: Shape,
    model: Picture,
    options: dict[str, Any],
) -> None:
    tiles = (_whole_tile(tile, model) for strip in strips for tile in _tiles(strip))
    with closing(_compress_behind(tiles)) as compressed:
        writer.write(
            compressed,
            shape=shape if shape[2] > 1 else shape[:2],
            dtype=model.stored_dtype,
            tile=(TIFF_TILE, TIFF_TILE),
            **options,
        )
    next(strips, None)  # tifffile stops at the last tile; let the source finish, or object.


def _whole_tile(tile: np.ndarray, model: Picture) -> np.ndarray:
    """A copy as it is stored, so that its band may be reused."""
    stored = model.with_pixels(tile).stored_pixels
    whole = np.zeros((TIFF_TILE, TIFF_TILE, tile.shape[2]), stored.dtype)
    whole[: len(tile), : tile.shape[1]] = stored
    return whole


def _compress_behind(tiles: Iterator[np.ndarray]) -> Generator[bytes]:
    """On other threads, while this one makes the next tiles. tifffile would make it wait."""
    from sid.io.tiff import compress_segment

    waiting: deque[Future[bytes]] = deque()
    threads = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        for tile in tiles:
            waiting.append(threads.submit(compress_segment, tile))
            while waiting and (waiting[0].done() or len(waiting) * tile.nbytes > _WAITING_BYTES):
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        threads.shutdown(cancel_futures=True)


def _tiles(strip: np.ndarray) -> Iterator[np.ndarray]:
    return (strip[:, left : left + TIFF_TILE] for left in range(0, strip.shape[1], TIFF_TILE))


def _checked_strips(
    bands: Iterable[np.ndarray], shape: Shape, dtype: np.dtype
) -> Iterator[np.ndarray]:
    """The bands cut into rows of tiles."""
    height, done = shape[0], 0
    for band in bands:
        if band.shape[1:] != shape[1:] or band.dtype != dtype:
            raise ValueError(f"a {band.dtype} band of {band.shape} does not fit {dtype} {shape}")
        done += len(band)
        if done > height or (done < height and len(band) % TIFF_TILE):
            raise ValueError(
                f"a band ends at row {done}: not a multiple of {TIFF_TILE} within {height}"
            )
        yield from (band[top : top + TIFF_TILE] for top in range(0, len(band), TIFF_TILE))
    if done < height:
        raise ValueError(f"the bands end at row {done} of {height}")


def _spooling_halves(
    strips: Iterator[np.ndarray], spool: IO[bytes], model: Picture
) -> Iterator[np.ndarray]:
    """Passes the strips on, leaving each at half size in `spool`."""
    halve = _halve_by_tiles if model.has_alpha else _average_blocks
    for strip in strips:
        spool.write(halve(strip).data)
        yield strip


def _replay(spool: IO[bytes], shape: Shape, dtype: np.dtype) -> Iterator[np.ndarray]:
    height, width, channels = shape
    spool.seek(0)
    for _ in range(0, height, TIFF_TILE):
        data = spool.read(TIFF_TILE * width * channels * dtype.itemsize)
        yield np.frombuffer(data, dtype).reshape(-1, width, channels)


def _halve_by_tiles(strip: np.ndarray) -> np.ndarray:
    """A whole one would take too much memory in floats."""
    return np.concatenate([_halve_tile(tile) for tile in _tiles(strip)], axis=1)


def _halve_tile(tile: np.ndarray) -> np.ndarray:
    colour, alpha = split_alpha(tile)
    assert alpha is not None
    # Weighted by alpha, so that colour hidden under it does not bleed into view.
    opacity = to_depth(alpha, np.float32)
    weighted = _average_blocks(to_depth(colour, np.float32) * opacity)
    opacity = _average_blocks(opacity)
    return to_depth(join_alpha(unpremultiply(weighted, opacity), opacity), tile.dtype)


def _average_blocks(tile: np.ndarray) -> np.ndarray:
    """The mean of each 2x2 block; an odd last row or column counts twice."""
    out = np.empty(_halve(tile.shape), tile.dtype)
    _average_rows(np.ascontiguousarray(tile), 0.0 if tile.dtype.kind == "f" else 0.5, out)
    return out


@kernel
def _average_rows(image: np.ndarray, rounding: float, out: np.ndarray) -> None:
    height, width, channels = image.shape
    sums = np.empty((width + 1) * channels)
    for y in range(len(out)):
        upper, lower, line = (
            flat(image[2 * y]),
            flat(image[min(2 * y + 1, height - 1)]),
            flat(out[y]),
        )
        for i in range(len(upper)):
            sums[i] = np.float64(upper[i]) + np.float64(lower[i])
        for i in range(len(upper), len(sums)):
            sums[i] = sums[i - channels]
        for c in range(channels):
            for x in range(out.shape[1]):
                left, right = np.uint64(2 * x * channels + c), np.uint64((2 * x + 1) * channels + c)
                line[np.uint64(x * channels + c)] = (sums[left] + sums[right]) * 0.25 + rounding
