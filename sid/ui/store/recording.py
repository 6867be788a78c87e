"""A recording of a run's steps, to present afterwards."""

import io
import json
from pathlib import Path
from typing import Any, get_args

import numpy as np
from PIL import Image

from sid.imaging.picture import Picture
from sid.runs.frame import Frame, View
from sid.runs.inspection import bytes_held, explain, source_of, was_blended
from sid.ui.store.storage import write_whole
from sid.ui.store.thumbnails import FRAME_SIDE, display_image

VIEWS: tuple[View, ...] = get_args(View)
MOST_STEPS = 64
HELD_BYTES = 48 << 20


class Recorder:
    """Small frames are held as they are, so that a quick run is shown before they are drawn."""

    def __init__(self, model: Picture) -> None:
        """`model` is a picture of the same kind as the frames."""
        self._model = model
        self._frames: list[Frame] = []
        self._steps: list[tuple[dict[str, Any], dict[str, np.ndarray]]] = []
        self._sources: dict[str, np.ndarray] = {}
        self._seen, self._every = 0, 1
        self._last: tuple[int, int] | None = None

    def add(self, frame: Frame) -> None:
        if (frame.scale, frame.step) != self._last:
            self._last = frame.scale, frame.step
            self._frames.append(frame)
        if sum(map(bytes_held, self._frames)) > HELD_BYTES:
            self._draw()

    def picture(self, frame: Frame, view: View) -> Image.Image:
        return self._display_image(frame.view(view, FRAME_SIDE), FRAME_SIDE)

    def save(self, folder: Path) -> list[dict[str, Any]]:
        """Returns the facts of each step."""
        self._draw()
        arrays: dict[str, Any] = dict(self._sources)
        for index, (_, own) in enumerate(self._steps):
            arrays |= {f"{name}{index}": array for name, array in own.items()}
        np.savez(file := io.BytesIO(), **arrays)
        write_whole(folder / "process.npz", file.getvalue())
        return [facts for facts, _ in self._steps]

    def _display_image(self, pixels: np.ndarray, side: int | None = None) -> Image.Image:
        return display_image(self._model.with_pixels(pixels), side or max(pixels.shape))

    def _draw(self) -> None:
        for frame in self._frames:
            if len(self._steps) > MOST_STEPS:
                self._steps, self._every = self._steps[::2], 2 * self._every
            elif self._steps and (self._seen - 1) % self._every:
                self._steps.pop()  # it was kept only in case it was the last
            views = VIEWS if was_blended(frame) else ("noisy", "blended")
            arrays: dict[str, np.ndarray] = {v: np.asarray(self.picture(frame, v)) for v in views}
            facts, weights, patches = explain(frame)
            arrays["weights"] = np.frombuffer(json.dumps(weights).encode(), np.uint8)
            arrays["patches"] = np.asarray(self._display_image(patches))
            if (name := f"source{frame.scale}") not in self._sources:
                self._sources[name] = np.asarray(self._display_image(source_of(frame, FRAME_SIDE)))
            self._steps.append((facts, arrays))
            self._seen += 1
        self._frames = []


def read_recording(folder: Path, name: str, index: int) -> np.ndarray | None:
    """A step's view, "weights" or "patches", or a scale's "source"."""
    with np.load(folder / "process.npz") as arrays:
        if name == "denoised" and f"{name}{index}" not in arrays:
            name = "blended"  # nothing was blended in
        return arrays.get(f"{name}{index}")
