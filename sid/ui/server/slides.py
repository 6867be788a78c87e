"""A recorded run as an animation for slides: its three views side by side, with captions."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PIL import Image, ImageDraw, ImageFont

from sid.imaging.resize import shrink_size
from sid.imaging.size import Size
from sid.ui.store.recording import VIEWS, read_recording

PANEL_SIDE, SLIDE_GAP, CAPTION_HEIGHT = 420, 10, 36
# In milliseconds, for each step and for the last.
STEP_PAUSE, LAST_PAUSE = 200, 2500


def animation(folder: Path, steps: Sequence[dict[str, Any]], shape: Size) -> bytes:
    size = shrink_size(shape, max(shape) / PANEL_SIDE)
    first, *rest = (_slide(folder, index, facts, size) for index, facts in enumerate(steps))
    pauses, file = [STEP_PAUSE] * len(rest) + [LAST_PAUSE], io.BytesIO()
    first.save(file, "gif", save_all=True, append_images=rest, duration=pauses, loop=0)
    return file.getvalue()


def _slide(folder: Path, index: int, facts: dict[str, Any], size: Size) -> Image.Image:
    pitch = max(size[0], PANEL_SIDE // 2) + SLIDE_GAP
    slide = Image.new("RGB", (3 * pitch + SLIDE_GAP, size[1] + 2 * CAPTION_HEIGHT), "white")
    pen, font = ImageDraw.Draw(slide), ImageFont.load_default(CAPTION_HEIGHT * 0.6)
    for n, view in enumerate(VIEWS):
        pixels, left = read_recording(folder, view, index), SLIDE_GAP + n * pitch
        assert pixels is not None
        image = Image.fromarray(pixels).convert("RGBA")
        is_coarse = 2 * max(image.size) < PANEL_SIDE  # its pixels should then show
        image = image.resize(
            size, Image.Resampling.NEAREST if is_coarse else Image.Resampling.BICUBIC
        )
        slide.paste(image, (left, CAPTION_HEIGHT), image)
        pen.text((left, CAPTION_HEIGHT / 2), view.capitalize(), "black", font, "lm")
    caption = f"Scale {facts['scale'] + 1}, step {facts['step'] + 1}, noise {facts['sigma']:.2f}"
    pen.text((SLIDE_GAP, slide.height - CAPTION_HEIGHT / 2), caption, "black", font, "lm")
    return slide.quantize(method=Image.Quantize.FASTOCTREE)
