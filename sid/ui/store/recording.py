"""A recording of a run's steps, to scrub through afterwards or download as an animation."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import numpy as np
from PIL import Image

from sid.imaging.picture import Picture, Size
from sid.imaging.resize import shrink_size
from sid.runs.frame import Frame, View
from sid.runs.inspection import bytes_held, was_blended
from sid.ui.store.thumbnails import FRAME_SIDE, display_image

VIEWS: tuple[View, ...] = get_args(View)
MOST_STEPS = 64
ANIMATION_SIDE = 512
HELD_BYTES = 48 << 20


class Recorder:
    """Small frames are held as they are, so that a quick run is shown before they are drawn."""

    def __init__(self, profile: bytes | None) -> None:
        self._profile = profile
        self._frames: list[Frame] = []
        self._steps: list[tuple[str, dict[View, Image.Image]]] = []
        self._seen, self._every = 0, 1
        self._last: tuple[int, int] | None = None

    def add(self, frame: Frame) -> None:
        if (frame.scale, frame.step) != self._last:
            self._last = frame.scale, frame.step
            self._frames.append(frame)
        if sum(map(bytes_held, self._frames)) > HELD_BYTES:
            self._draw()

    def picture(self, frame: Frame, view: View) -> Image.Image:
        return display_image(Picture(frame.view(view, FRAME_SIDE), self._profile), FRAME_SIDE)

    def save(self, folder: Path) -> list[str]:
        """Returns a label for each step."""
        self._draw()
        arrays = {
            f"{view}{index}": np.asarray(image)
            for index, (_, views) in enumerate(self._steps)
            for view, image in views.items()
        }
        np.savez(folder / "process.npz", allow_pickle=False, **arrays)
        return [label for label, _ in self._steps]

    def _draw(self) -> None:
        for frame in self._frames:
            if len(self._steps) > MOST_STEPS:
                self._steps, self._every = self._steps[::2], 2 * self._every
            elif self._steps and (self._seen - 1) % self._every:
                self._steps.pop()  # it was kept only in case it was the last
            views: dict[View, Image.Image] = dict.fromkeys(VIEWS, self.picture(frame, "blended"))
            views["noisy"] = self.picture(frame, "noisy")
            if was_blended(frame):
                views["denoised"] = self.picture(frame, "denoised")
            label = f"Scale {frame.scale + 1}, step {frame.step + 1}, noise {frame.sigma:.2f}"
            self._steps.append((label, views))
            self._seen += 1
        self._frames = []


def recorded_steps(
    folder: Path, view: View, shape: Size, steps: slice = slice(None)
) -> list[Image.Image]:
    """At one size on every scale, with the coarse ones' pixels showing."""
    size = shrink_size(shape, max(shape) / ANIMATION_SIDE)
    with np.load(folder / "process.npz") as arrays:
        indices = range(len(arrays) // len(VIEWS))[steps]
        images = [Image.fromarray(arrays[f"{view}{index}"]) for index in indices]
    filters = Image.Resampling.BICUBIC, Image.Resampling.NEAREST
    return [each.resize(size, filters[2 * max(each.size) < ANIMATION_SIDE]) for each in images]


def animation(steps: Sequence[Image.Image]) -> bytes:
    (first, *rest), file = steps, io.BytesIO()
    pauses = [160] * len(rest) + [2000]
    first.save(file, "gif", save_all=True, append_images=rest, duration=pauses, loop=0, disposal=2)
    return file.getvalue()
