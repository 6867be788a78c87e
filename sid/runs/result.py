"""A finished picture."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from sid.diffusion.painter import Painter
from sid.diffusion.provenance import source_map
from sid.errors import InputError
from sid.images.bigtiff import write_tiled
from sid.images.canvas import Axis, Canvas
from sid.images.colour import conform
from sid.images.limits import max_pixels
from sid.images.picture import Picture, Size
from sid.images.read import ImageLike, read_picture
from sid.images.write import check_destination, write_picture
from sid.runs.recipe import Recipe

TILE = 2048
HELD_PIXELS = 64_000_000
"""A larger result is made only as it is saved or read, so that it need never be in memory whole."""


class Result:
    def __init__(self, painter: Painter, recipe: Recipe | None, notices: Sequence[str]) -> None:
        self._painter, self._recipe = painter, recipe
        self._synthesis = painter.synthesis
        self._model = (painter.companions or self._synthesis.plan.sources)[0]
        self._pixels: np.ndarray | None = None
        self.seed = self._synthesis.seed
        self.size: Size = self._synthesis.plan.size
        self.notices = tuple(notices)
        """What was done to the inputs that the caller might not expect."""

    @property
    def pixels(self) -> np.ndarray:
        """(H, W, C), with the source's channels and bit depth."""
        if self._pixels is None:
            for _ in self._paint():
                pass
        assert self._pixels is not None
        return self._pixels

    @cached_property
    def source_map(self) -> np.ndarray:
        """(H, W, 3) int32: the source, row and column that each pixel mostly came from."""
        origins = self._allocate(3, np.dtype(np.int32))
        for _ in self._fill(origins, lambda window: source_map(self._synthesis, window)):
            pass
        return origins

    def apply(self, other: ImageLike | Sequence[ImageLike]) -> "Result":
        """The same rearrangement of a picture aligned with the source (one for each source)."""
        others = other if isinstance(other, list | tuple) else [other]
        companions = read_companions(others, self._synthesis.plan.sources)  # type: ignore[arg-type]
        notices = [notice for picture in companions for notice in picture.notices]
        return Result(Painter(self._synthesis, companions), None, notices)

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        overwrite: bool = True,
        progress: Callable[[float], object] | None = None,
    ) -> tuple[str, ...]:
        """Write atomically, in the extension's format. Returns notices of anything that loses."""
        check_destination(path, size=self.size, overwrite=overwrite)
        recipe, model = self._recipe.to_json() if self._recipe else None, self._model
        if not (is_streamed(self.size) and is_tiff(path)):
            picture = replace(model, pixels=self.pixels)
            return write_picture(picture, path, recipe=recipe, overwrite=overwrite)
        write_tiled(
            self._bands(progress or (lambda share: None)),
            path,
            size=self.size,
            channels=model.pixels.shape[2],
            dtype=model.pixels.dtype,
            profile=model.profile,
            recipe=recipe,
            overwrite=overwrite,
        )
        return ()

    def _paint(self) -> Iterator[float]:
        """Make the pixels, reporting the share done."""
        pixels = self._allocate(self._model.pixels.shape[2], self._model.pixels.dtype)
        yield from self._fill(pixels, self._painter.pixels)
        self._pixels = pixels

    def _bands(self, progress: Callable[[float], object]) -> Iterator[np.ndarray]:
        (width, height), model = self.size, self._model.pixels
        for top in range(0, height, TILE):
            band = np.empty((min(TILE, height - top), width, model.shape[2]), model.dtype)
            for share in self._fill(band, self._painter.pixels, top):
                progress((top + share * len(band)) / height)
            yield band

    def _allocate(self, channels: int, dtype: np.dtype) -> np.ndarray:
        check_fits_memory(self.size)
        return np.empty((self.size[1], self.size[0], channels), dtype)

    def _fill(
        self, out: np.ndarray, make: Callable[[Canvas], np.ndarray], top: int = 0
    ) -> Iterator[float]:
        """Fill `out` with the output's rows from `top` on, reporting the share done."""
        output = self._synthesis.plan.output
        whole = not self._synthesis.is_tiled and not self._synthesis.plan.codec
        rows = _pieces(output.rows, np.arange(top, top + len(out)), whole)
        columns = _pieces(output.columns, np.arange(out.shape[1]), whole)
        tiles = [(row, column) for row in rows for column in columns]
        for done, ((row_window, row_runs), (column_window, column_runs)) in enumerate(tiles, 1):
            window = Canvas(row_window, column_window)
            made = make(window)
            for ys in row_runs:
                for xs in column_runs:
                    out[ys[0] - top : ys[-1] + 1 - top, xs[0] : xs[-1] + 1] = window.read(
                        made, ys, xs
                    )
            yield done / len(tiles)


def _pieces(axis: Axis, positions: np.ndarray, whole: bool) -> list[tuple[Axis, list[np.ndarray]]]:
    """Windows of about a tile, each with the runs of `positions` it shows: two if mirrored."""
    homes = axis.home(positions)
    low, span = homes.min(), np.ptp(homes) + 1
    count = 1 if whole else -(-span // TILE)
    pieces = []
    for piece in range(count):
        shown = positions[(homes - low) * count // span == piece]
        runs = np.split(shown, np.flatnonzero(np.diff(shown) > 1) + 1)
        pieces.append((axis.covering(shown), runs))
    return pieces


def is_streamed(size: Size) -> bool:
    return size[0] * size[1] > HELD_PIXELS


def is_tiff(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() in (".tif", ".tiff")


def check_fits_memory(size: Size) -> None:
    if size[0] * size[1] > max(max_pixels(), HELD_PIXELS):
        raise InputError(
            f"size is {size[0]}x{size[1]}, past the limit of {max_pixels():,} pixels in memory; "
            "save it as .tif, which is written in tiles, or raise --max-pixels (SID_MAX_PIXELS)"
        )


def read_companions(others: Sequence[ImageLike], sources: Sequence[Picture]) -> list[Picture]:
    if len(others) != len(sources):
        raise InputError(
            f"apply needs one picture for each source: {len(sources)}, not {len(others)}"
        )
    companions = [read_picture(other, "companion") for other in others]
    for companion, source in zip(companions, sources, strict=True):
        if companion.size != source.size:
            raise InputError(
                "the companion is {}x{}; it must line up with the source, which is {}x{}".format(
                    *companion.size, *source.size
                )
            )
    return conform(companions)
