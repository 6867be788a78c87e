"""A finished picture."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sid.images.bigtiff import write_tiled
from sid.images.masks import Selection
from sid.images.picture import Picture, Size
from sid.images.read import ImageLike
from sid.images.write import can_stream, check_destination, write_picture
from sid.kernels.randomness import fresh_seed
from sid.render.arrangement import Arrangement
from sid.render.layers import Pictures, Places
from sid.render.tiles import allocated, is_streamed, render_bands, render_into
from sid.runs.companions import read_companions
from sid.runs.recipe import Record
from sid.runs.refilling import Refill
from sid.settings import COMMON, checked

if TYPE_CHECKING:
    from sid.runs.run import Run


class Result:
    """What `Run.result` returns.

    Attributes:
        seed: The seed that was given or drawn.
        size: Width and height.
        notices: What was done to the inputs that the caller might not expect.

    Example:
        >>> result = sid.generate("assets/hills.jpg", size=(320, 200), seed=7).result()
        >>> result.pixels.shape, result.source_map.shape
        ((200, 320, 3), (200, 320, 3))
    """

    def __init__(
        self,
        arrangement: Arrangement,
        record: Record,
        notices: Sequence[str],
        companions: Sequence[Picture] | None = None,
    ) -> None:
        pictures = companions or arrangement.pictures
        self._arrangement, self._record, self._companions = arrangement, record, companions
        self._layer, self._model = Pictures(pictures, are_sources=not companions), pictures[0]
        self._pixels: np.ndarray | None = None
        self.seed = record.last_seed
        self.size: Size = arrangement.canvas.size
        self.notices = tuple(notices)

    @property
    def pixels(self) -> np.ndarray:
        """(H, W, C), with the source's channels and bit depth."""
        if self._pixels is None:
            deque(self._paint(), maxlen=0)
        assert self._pixels is not None
        return self._pixels

    @cached_property
    def source_map(self) -> np.ndarray:
        """(H, W, 3) int32: the source, row and column that each pixel mostly came from."""
        places = allocated(self.size, Places())
        deque(render_into(places, self._arrangement, Places()), maxlen=0)
        return places

    def apply(self, other: ImageLike | Sequence[ImageLike]) -> "Result":
        """The same rearrangement of a picture that lines up with the source.

        Args:
            other: A height, normal or other map, or a list with one for each source.

        Returns:
            A result with the channels and depth of `other`.

        Example:
            >>> height = np.zeros((512, 512), np.uint16)
            >>> sid.tile("assets/gravel.png").result().apply(height).pixels.dtype
            dtype('uint16')
        """
        others = other if isinstance(other, list | tuple) else [other]
        companions = read_companions(others, self._arrangement.pictures)  # type: ignore[arg-type]
        notices = [notice for picture in companions for notice in picture.notices]
        return Result(self._arrangement, self._record, notices, companions)

    def redo(self, mask: ImageLike, seed: int | None = None) -> "Run":
        """Draw a region again from the original source, and leave the rest as it is.

        A tile stays seamless and a mirror picture symmetric; `source_map` and `apply` follow.

        Args:
            mask: White over the region, in the result's shape.
            seed: The same seed gives the same picture. Drawn at random by default.

        Example:
            >>> first = sid.generate("assets/hills.jpg", size=(320, 200), seed=7).result()
            >>> spot = np.zeros((200, 320), bool)
            >>> spot[90:120, 140:180] = True
            >>> second = first.redo(spot, seed=1).result()
            >>> np.array_equal(first.pixels[~spot], second.pixels[~spot])
            True
        """
        from sid.runs.run import Run

        seed = fresh_seed() if seed is None else checked("seed", seed, COMMON["seed"])
        selection = Selection.read(mask, self.size).checked("mask")
        is_at_hand = self._pixels is not None and not self._companions
        arrangement = self._arrangement.redone(self._picture if is_at_hand else None)
        refill = Refill(arrangement, selection.region, {}, seed)
        fills = refill.fills()
        record = replace(self._record, redone=(*self._record.redone, (seed, selection)))
        notices = *selection.notices, *refill.notices
        return Run(Result(arrangement.covered(*fills), record, notices, self._companions), fills[0])

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        overwrite: bool = True,
        progress: Callable[[float], object] | None = None,
    ) -> tuple[str, ...]:
        """Write the picture, whole or not at all. A PNG or TIFF also holds its recipe.

        Args:
            path: Its extension sets the format.
            overwrite: Whether to replace a file that exists.
            progress: Called with the share done, while a very large TIFF is made and written.

        Returns:
            Notices of what the format could not hold.

        Example:
            >>> sid.tile("assets/gravel.png").result().save("tile.png")
            ()
        """
        check_destination(path, size=self.size, overwrite=overwrite)
        recipe = None if self._companions else self._record.recipe().to_json()
        if not (is_streamed(self.size) and can_stream(path)):
            return write_picture(self._picture, path, recipe=recipe, overwrite=overwrite)
        write_tiled(
            render_bands(self._arrangement, self._layer, progress or (lambda share: None)),
            path,
            size=self.size,
            channels=self._layer.channels,
            dtype=self._layer.dtype,
            profile=self._model.profile,
            recipe=recipe,
            overwrite=overwrite,
        )
        return ()

    @property
    def _picture(self) -> Picture:
        return Picture(self.pixels, self._model.profile)

    def _paint(self) -> Iterator[float]:
        """Make the pixels, reporting the share done."""
        pixels = allocated(self.size, self._layer)
        yield from render_into(pixels, self._arrangement, self._layer)
        self._pixels = pixels
