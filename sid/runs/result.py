"""A finished picture."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sid.images.bigtiff import write_tiled
from sid.images.masks import Selection
from sid.images.picture import Picture, Size
from sid.images.read import ImageLike, listed
from sid.images.write import can_stream, check_destination, write_picture
from sid.kernels.parallel import stoppable
from sid.kernels.randomness import fresh_seed
from sid.render.arrangement import Arrangement
from sid.render.layers import Pictures, Places
from sid.render.renderings import Rendering
from sid.render.tiles import allocated, is_streamed, render_bands, render_into
from sid.rules import checked
from sid.runs.companions import Companions
from sid.runs.recipe import Record
from sid.runs.refilling import Refill
from sid.settings import COMMON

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
        companions: Companions | None = None,
    ) -> None:
        self._arrangement, self._record, self._companions = arrangement, record, companions
        self._model = (companions or arrangement).pictures[0]
        self._pixels: np.ndarray | None = None
        self._stop = threading.Event()
        self.seed = record.last_seed
        self.size: Size = companions.size_in(arrangement) if companions else arrangement.canvas.size
        self.notices = tuple(notices)

    @property
    def pixels(self) -> np.ndarray:
        """(H, W, C), with the source's channels and bit depth."""
        if self._pixels is None:
            with self._stoppable():
                deque(self._paint(), maxlen=0)
        assert self._pixels is not None
        return self._pixels

    @cached_property
    def source_map(self) -> np.ndarray:
        """(H, W, 3) int32: the source, row and column that each pixel mostly came from."""
        rendering, source = Rendering(self._arrangement, Places()), self._arrangement.sources[0]
        places = allocated(rendering)
        deque(render_into(places, rendering), maxlen=0)
        if source.warp:
            places[..., 1], places[..., 2] = source.warp.back(
                places[..., 1], places[..., 2], source.given_size
            )
        return places

    def apply(self, other: ImageLike | Sequence[ImageLike], kind: str | None = None) -> "Result":
        """The same rearrangement of a picture that lines up with the source.

        Args:
            other: A height, normal or other map, or a list with one for each source. It may have
                any resolution, in the source's proportions.
            kind: "normal" keeps vectors at unit length, and turns them where they are mirrored.

        Returns:
            A result with the channels, depth and resolution of `other`.

        Example:
            >>> height = np.zeros((512, 512), np.uint16)
            >>> sid.tile("assets/gravel.png").result().apply(height).pixels.dtype
            dtype('uint16')
        """
        companions = Companions.read(listed(other), kind, self._arrangement)
        notices = [notice for picture in companions.pictures for notice in picture.notices]
        applied = Result(self._arrangement, self._record, notices, companions)
        applied._stop = self._stop
        return applied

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
        selection = Selection.read(mask, self._arrangement.canvas.size).checked("mask")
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
        with self._stoppable():
            write_tiled(
                render_bands(self._rendering, progress or (lambda share: None)),
                path,
                size=self.size,
                channels=self._rendering.channels,
                dtype=self._rendering.dtype,
                profile=self._model.profile,
                dpi=self._model.dpi,
                recipe=recipe,
                overwrite=overwrite,
            )
        return ()

    def _stoppable(self) -> AbstractContextManager[None]:
        """Most of a very large picture's work is done only now, so its run can still be stopped."""
        return stoppable(self._stop) if is_streamed(self.size) else nullcontext()

    @cached_property
    def _rendering(self) -> Rendering:
        if self._companions:
            return self._companions.rendering(self._arrangement)
        return Rendering(self._arrangement, Pictures(self._arrangement.pictures, are_sources=True))

    @property
    def _picture(self) -> Picture:
        return self._model.showing(self.pixels)

    def _paint(self) -> Iterator[float]:
        """Make the pixels, reporting the share done."""
        pixels = allocated(self._rendering)
        yield from render_into(pixels, self._rendering)
        self._pixels = pixels
