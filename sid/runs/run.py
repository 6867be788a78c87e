"""A run and its result, each of which leads to the other."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cached_property

import numpy as np

from sid.errors import StoppedError
from sid.imaging.colour import with_alpha_as_data
from sid.imaging.metadata import Metadata
from sid.imaging.picture import Picture
from sid.imaging.size import Size
from sid.io.bigtiff import write_tiled
from sid.io.masks import Selection
from sid.io.read import ImageLike, as_list
from sid.io.write import can_stream, check_destination, write_picture
from sid.jit.parallel import stoppable
from sid.jit.randomness import fresh_seed
from sid.planning.synthesis import Synthesis, notices_of
from sid.render.composite import Composite
from sid.render.layers import Pictures, SourceCoordinates
from sid.render.renderings import Rendering, allocate, render_bands, render_into
from sid.render.tiles import is_streamed
from sid.rules import check_value
from sid.runs.companions import Companions
from sid.runs.frame import Frame, stream_frames
from sid.runs.recipe import Record
from sid.settings import COMMON, TASKS


class Run:
    """What every application returns: its input is checked, and no work is done yet.

    Iterate over it for frames, coarse to fine, or just ask for its `result`.

    Attributes:
        seed: The seed that was given or drawn.
        size: The result's width and height.
        notices: What was done to the inputs that the caller might not expect.
        reference: The picture that `stylize` draws with, as `references` gives them, or None.

    Example:
        >>> run = sid.generate("assets/hills.jpg", size=(320, 200), seed=7)
        >>> [frame.progress for frame in run][-1]
        1.0
        >>> run.result().size
        (320, 200)
    """

    def __init__(self, result: "Result", shown: Synthesis | None) -> None:
        """`result` is yet to be made. The frames are those of one of its elements, if any."""
        self._pending, self.seed, self.notices = result, result.seed, result.notices
        self.size: Size = result.size
        self.reference = result.reference
        self._stop, self._shown = result._stop, shown
        self._is_finished = False
        # Nothing in there refers to the run: a cycle would keep a dropped one's arrays alive.
        self._frames = stream_frames(
            shown, result._composite, result._paint(), lambda: result._picture.pixels, result.size
        )

    def __iter__(self) -> Iterator[Frame]:
        """Breaking off pauses the work; iterating again goes on from there."""
        while True:
            # Set around each advance only: the next may come from another thread.
            with stoppable(self._stop):
                frame = next(self._frames, None)
            if frame is None:
                return
            frame._model = self._pending._model
            self._is_finished = frame.progress == 1
            yield frame

    def result(self) -> "Result":
        """Finish the run. Raises `StoppedError` if it was stopped first."""
        for _ in self:
            pass
        if not self._is_finished:
            raise StoppedError("the run was stopped, or failed, before it finished")
        return self._pending

    def stop(self) -> None:
        """From any thread: make the work raise `StoppedError`, even within a step or a save."""
        self._stop.set()


class Result:
    """What `Run.result` returns.

    Attributes:
        seed: The seed that was given or drawn.
        size: Width and height.
        notices: What was done to the inputs that the caller might not expect.
        reference: The picture that `stylize` drew with, as `references` gives them, or None.

    Example:
        >>> result = sid.generate("assets/hills.jpg", size=(320, 200), seed=7).result()
        >>> result.pixels.shape, result.source_map.shape
        ((200, 320, 3), (200, 320, 3))
    """

    def __init__(
        self,
        composite: Composite,
        record: Record,
        notices: Sequence[str],
        companions: Companions | None = None,
    ) -> None:
        self._composite, self._record, self._companions = composite, record, companions
        model = (companions or composite).pictures[0]
        inputs = companions.pictures if companions else record.pictures
        is_in_place = TASKS[record.task].edits_in_place
        credits = Metadata.credits_of([each.metadata for each in inputs])
        credits = replace(credits, bands=model.metadata.bands)  # its values mean the same
        if record.settings.get("alpha") == "data":
            model = with_alpha_as_data(model)
        self._model = replace(model, metadata=inputs[0].metadata if is_in_place else credits)
        self._pixels: np.ndarray | None = None
        self._stop = threading.Event()
        self.seed = record.last_seed
        self.size: Size = companions.size_in(composite) if companions else composite.canvas.size
        self.notices, self.reference = tuple(notices), record.reference

    @property
    def pixels(self) -> np.ndarray:
        """(H, W, C), with the source's channels and bit depth."""
        return self._picture.stored_pixels

    @cached_property
    def source_map(self) -> np.ndarray:
        """(H, W, 3) int32: the source, row and column that each pixel mostly came from."""
        rendering = Rendering(self._composite.arrangement, SourceCoordinates())
        places = allocate(rendering)
        deque(render_into(places, rendering), maxlen=0)
        self._composite.arrangement.to_given_places(places)
        return places

    def apply(self, other: ImageLike | Sequence[ImageLike], kind: str | None = None) -> "Result":
        """The same rearrangement of a picture that lines up with the source.

        Args:
            other: A height, normal or other map, or a list with one for each source. It may have
                any resolution, in the source's proportions.
            kind: "normal" keeps vectors at unit length, and turns them with the picture.

        Returns:
            A result with the channels, depth and resolution of `other`.

        Example:
            >>> height = np.zeros((512, 512), np.uint16)
            >>> sid.tile("assets/gravel.png").result().apply(height).pixels.dtype
            dtype('uint16')
        """
        companions = Companions.read(as_list(other), kind, self._composite.arrangement)
        notices = [notice for picture in companions.pictures for notice in picture.notices]
        applied = Result(self._composite.arrangement, self._record, notices, companions)
        applied._stop = self._stop
        return applied

    def redo(self, mask: ImageLike, seed: int | None = None) -> Run:
        """Draw a region again from the original source, and leave the rest as it is.

        A tile stays seamless, and a region's copies change too; `source_map` and `apply` follow.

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
        from sid.engines.inpaint.mending import mend

        seed = fresh_seed() if seed is None else check_value("seed", seed, COMMON["seed"])
        selection = Selection.read(mask, self._composite.canvas.size).check("mask").doubt("mask")
        is_at_hand = self._pixels is not None and not self._companions
        composite = self._composite.for_redo(self._picture if is_at_hand else None)
        composite, fills = mend(composite, selection.region, seed)
        record = replace(self._record, redone=(*self._record.redone, (seed, selection)))
        notices = *selection.notices, *notices_of(fills)
        return Run(Result(composite, record, notices, self._companions), fills[0])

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
                like=self._model,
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
            return self._companions.rendering(self._composite)
        return Rendering(self._composite, Pictures(self._composite.pictures, are_sources=True))

    @property
    def _picture(self) -> Picture:
        if self._pixels is None:
            with self._stoppable():
                deque(self._paint(), maxlen=0)
        assert self._pixels is not None
        return replace(self._model.with_pixels(self._pixels), symmetry=self._composite.symmetry)

    def _paint(self) -> Iterator[float]:
        """Make the pixels, reporting the share done."""
        pixels = allocate(self._rendering)
        yield from render_into(pixels, self._rendering)
        self._pixels = pixels
