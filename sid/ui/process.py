"""A recording of a run's steps, to scrub through afterwards or download as an animation."""

from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import numpy as np
from PIL import Image

from sid.images.picture import Picture, Size
from sid.runs.frame import Frame, View
from sid.runs.inspection import was_blended
from sid.ui.previews import FRAME_SIDE, displayed

VIEWS: tuple[View, ...] = get_args(View)
MOST_STEPS = 64
ANIMATION_SIDE = 512


class Recorder:
    def __init__(self, profile: bytes | None) -> None:
        self._profile = profile
        self._steps: list[tuple[str, dict[View, Image.Image]]] = []
        self._seen, self._every = 0, 1
        self._last: tuple[int, int] | None = None

    def add(self, frame: Frame, every_view: bool) -> Image.Image:
        """Note a frame down, and return its preview."""
        if (frame.scale, frame.step) != self._last:
            self._last = frame.scale, frame.step
            if len(self._steps) > MOST_STEPS:
                self._steps, self._every = self._steps[::2], 2 * self._every
            elif self._steps and (self._seen - 1) % self._every:
                self._steps.pop()  # it was kept only in case it was the last
            views: dict[View, Image.Image] = dict.fromkeys(VIEWS, self._picture(frame, "blended"))
            if every_view:
                views["noisy"] = self._picture(frame, "noisy")
            if every_view and was_blended(frame):
                views["denoised"] = self._picture(frame, "denoised")
            label = f"Scale {frame.scale + 1}, step {frame.step + 1}, noise {frame.sigma:.2f}"
            self._steps.append((label, views))
            self._seen += 1
        return self._steps[-1][1]["blended"]

    def save(self, folder: Path) -> "Recording":
        arrays = {
            f"{view}{index}": np.asarray(image)
            for index, (_, views) in enumerate(self._steps)
            for view, image in views.items()
        }
        np.savez(folder / "process.npz", allow_pickle=False, **arrays)
        return Recording(folder, tuple(label for label, _ in self._steps))

    def _picture(self, frame: Frame, view: View) -> Image.Image:
        return displayed(Picture(frame.view(view, FRAME_SIDE), self._profile), FRAME_SIDE)


@dataclass(frozen=True)
class Recording:
    folder: Path
    labels: tuple[str, ...]

    def picture(self, index: int, view: str, shape: Size) -> Image.Image:
        """At one size on every scale, with the coarse ones' pixels showing."""
        with np.load(self.folder / "process.npz") as arrays:
            image = Image.fromarray(arrays[f"{view}{index}"])
        size = tuple(max(1, round(side * ANIMATION_SIDE / max(shape))) for side in shape)
        coarse = 2 * max(image.size) < ANIMATION_SIDE
        return image.resize(
            (size[0], size[1]), Image.Resampling.NEAREST if coarse else Image.Resampling.BICUBIC
        )

    def animation(self, view: str, shape: Size) -> Path:
        first, *rest = (self.picture(index, view, shape) for index in range(len(self.labels)))
        path = self.folder / f"process-{view}.gif"
        pauses = [160] * len(rest) + [2000]
        first.save(path, save_all=True, append_images=rest, duration=pauses, loop=0, disposal=2)
        return path
