"""Sampling in an autoencoder's latent space (supplement S3.3), a tile of the network at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from sid.imaging.canvas import Axis, Canvas
from sid.imaging.picture import Picture, subsample
from sid.imaging.resize import Taps, bicubic, resample, resize_to
from sid.jit.parallel import check_stop
from sid.patches.dataset import Patches
from sid.patches.source import Source
from sid.planning.space import PixelSpace, Surface

if TYPE_CHECKING:
    from sid.models.vae import Codec

# In latent cells. Tiles overlap and fade into each other, since normalisation layers give each
# tile a slightly different tone.
CODEC_TILE, OVERLAP = 48, 8


@dataclass(frozen=True)
class LatentSpace(PixelSpace):
    """Three colours go through the codec together, and any other channel as a grey picture."""

    codec: "Codec"
    canvas: Canvas = field(compare=False)
    _preview: list[np.ndarray] = field(default_factory=list, compare=False)

    def inner_positions(self, window: Canvas) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = map(self._inner, self.canvas, window)
        return rows, columns

    def encode(self, pixels: np.ndarray) -> np.ndarray:
        def encode_tile(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            spans = (np.arange(c[0] * step, (c[-1] + 1) * step) for c in (rows, columns))
            values = self.encoding.encode(Canvas.of(pixels).read(pixels, *spans))
            parts = np.split(values, np.cumsum(self._group_sizes)[:-1], axis=2)
            as_colour = (np.broadcast_to(part, (*part.shape[:2], 3)) for part in parts)
            return np.dstack([self.codec.encode(part) for part in as_colour])

        step = self.codec.reduction
        size = -(-pixels.shape[1] // step), -(-pixels.shape[0] // step)
        return _blend_tiles(encode_tile, Canvas.whole(size), 1)

    def encode_source(self, source: Source) -> np.ndarray:
        pixels = source.visible.pixels
        return source.with_guides(self.encode(pixels), lambda: self.encoding.encode(pixels))

    def shown_channels(self) -> int:
        return self.codec.channels * len(self._group_sizes)

    @property
    def _group_sizes(self) -> list[int]:
        count = super().shown_channels()
        return [3] + [1] * (count - 3) if count >= 3 else [1] * count

    def decode(self, surface: Surface, window: Canvas) -> np.ndarray:
        step, whole = self.codec.reduction, self.canvas
        rows, columns = (positions // step for positions in self.inner_positions(window))
        wanted = whole.window_over(rows, columns, margin=2)
        context = whole.window_over(rows, columns, margin=2 + CODEC_TILE + 2 * OVERLAP)
        latents = surface(context)
        values = _blend_tiles(lambda *at: self._decode(context.read(latents, *at)), wanted, step)
        row_taps, column_taps = map(self._taps, wanted, window)
        return self.encoding.decode(resample(values, row_taps, column_taps))

    def learn_preview(self, patches: Patches, source: Picture) -> None:
        """Fit a linear map from a source's latents to its colours."""
        known = _with_ones(resize_to(patches.strip_guides(patches.images[0]), (64, 64)))
        colours = resize_to(self.encoding.encode(subsample(source.pixels, 256)), (64, 64))
        inputs, outputs = (array.reshape(-1, array.shape[2]) for array in (known, colours))
        self._preview[:] = [np.linalg.lstsq(inputs, outputs, rcond=1e-2)[0].astype(np.float32)]

    def preview(self, values: np.ndarray) -> np.ndarray:
        return self.encoding.decode(_with_ones(values) @ self._preview[0])

    def _decode(self, latents: np.ndarray) -> np.ndarray:
        groups = np.split(latents, latents.shape[2] // self.codec.channels, axis=2)
        parts = [self.codec.decode(group) for group in groups]
        pairs = zip(parts, self._group_sizes, strict=True)
        return np.dstack([part if size == 3 else part.mean(axis=2) for part, size in pairs])

    def _inner(self, cells: Axis, axis: Axis) -> np.ndarray:
        """A decoded picture is a little large, so it is cropped, or a ring is squeezed."""
        length = cells.length * self.codec.reduction if axis.repeats else axis.length
        return axis.positions * length // axis.length

    def _taps(self, cells: Axis, window: Axis) -> Taps:
        decoded = cells.magnified(self.codec.reduction)
        return bicubic(
            decoded, window if window.repeats else replace(window, length=decoded.length)
        )


def _with_ones(values: np.ndarray) -> np.ndarray:
    return np.dstack([values, np.ones_like(values[..., 0])])


def _blend_tiles(
    make: Callable[[np.ndarray, np.ndarray], np.ndarray], window: Canvas, step: int
) -> np.ndarray:
    """Blend `make(rows, columns)` over a fixed lattice of tiles, with `step` outputs to a cell."""
    shape = len(window.rows) * step, len(window.columns) * step
    out, mass = None, np.zeros((*shape, 1), np.float32)
    for (rows, ys, row_fade), (columns, xs, column_fade) in product(
        *(list(_lattice(axis, step)) for axis in window)
    ):
        check_stop()
        fade = (row_fade[:, None] * column_fade)[..., None]
        tile = make(rows, columns) * fade
        if out is None:
            out = np.zeros((*shape, tile.shape[2]), np.float32)
        for (from_y, to_y), (from_x, to_x) in product(ys, xs):
            out[to_y, to_x] += tile[from_y, from_x]
            mass[to_y, to_x] += fade[from_y, from_x]
    assert out is not None
    return np.divide(out, mass, out=out)


def _lattice(
    axis: Axis, step: int
) -> Iterator[tuple[np.ndarray, list[tuple[slice, slice]], np.ndarray]]:
    """For each tile that touches the window: its cells, where its parts land, and its fade."""
    for core in range(0, axis.length, CODEC_TILE):
        first, stop = core - OVERLAP, min(core + CODEC_TILE, axis.length) + OVERLAP
        inward = (np.arange((stop - first) * step) + 0.5) / step
        fade = (np.minimum(inward, inward[::-1]) / OVERLAP - 0.5).clip(0, 1).astype(np.float32)
        inside, stop = axis.clip(first, stop)
        fade, first = fade[(inside - first) * step : (stop - first) * step], inside
        landings = []
        for turn in axis.turns(3):
            shift = first + turn - axis.start
            low, high = max(shift, 0), min(shift + stop - first, len(axis))
            if low < high:
                part = slice((low - shift) * step, (high - shift) * step)
                landings.append((part, slice(low * step, high * step)))
        if landings:
            yield np.arange(first, stop), landings, fade
