"""What the models make of one picture. Each is loaded and run only when its answer is wanted."""

import hashlib
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
import scipy
from PIL import Image

from sid.features.morphology import max_pool
from sid.imaging.colour import for_display
from sid.imaging.picture import Picture
from sid.jit.parallel import check_stop
from sid.models.registry import DETECTOR, SALIENCY_MODEL, SEGMENTER
from sid.selection.classes import CLASSES_NAMED

Finding = TypeVar("Finding")

# A picture is reduced by a whole factor, to no less than this. The page's outlines are as fine.
PERCEIVED_SIDE = 1200
# Each takes about 15 MB.
KEPT_PERCEPTIONS = 12
LEAST_DETECTION_SCORE = 0.7
# Two boxes that share this much of their union are one thing, which the detector named twice.
SAME_BOX = 0.85


class Detection(NamedTuple):
    label: str
    score: float
    box: tuple[float, ...]
    """Left, top, right and bottom, in shares of the picture."""

    @property
    def area(self) -> float:
        return box_overlap(self.box, self.box)


@dataclass(frozen=True, eq=False)
class Segment:
    logits: np.ndarray
    """On a small square that is stretched over the picture."""
    quality: float
    """The IoU that the model expects of it."""

    @cached_property
    def region(self) -> np.ndarray:
        return self.logits > 0

    @property
    def area(self) -> float:
        return float(self.region.mean())

    def overlap(self, region: np.ndarray) -> float:
        """The share of the picture that it has in common with a boolean region of any size."""
        return float((self.region & max_pool(region, (len(self.logits),) * 2)).mean())

    def holds(self, point: np.ndarray) -> bool:
        column, row = (point * len(self.logits)).astype(int).clip(0, len(self.logits) - 1)
        return bool(self.region[row, column])


@dataclass(frozen=True)
class Perception:
    """Places are (across, down), in shares of the picture."""

    digest: bytes
    image: Image.Image = field(compare=False)
    _findings: dict[Hashable, Any] = field(default_factory=dict, compare=False)
    _working: threading.RLock = field(default_factory=threading.RLock, compare=False)

    def once(self, work: Callable[..., Finding], *arguments: Hashable) -> Finding:
        """`work(self, *arguments)`. Whoever asks meanwhile waits for the same answer."""
        if (work, arguments) not in self._findings:
            with self._working:
                check_stop()
                if (work, arguments) not in self._findings:
                    self._findings[work, arguments] = work(self, *arguments)
        return self._findings[work, arguments]

    def knows(self, work: Callable[..., Any]) -> bool:
        return (work, ()) in self._findings

    @property
    def detections(self) -> list[Detection]:
        """The surest first."""
        return self.once(_detect)

    @property
    def attention(self) -> np.ndarray:
        """A small map with a mean of 1."""
        return self.once(_attend)

    def segment_of(self, detection: Detection) -> Segment:
        return self.once(Perception.segment_in, detection.box)

    def segment_in(self, box: tuple[float, ...], points: np.ndarray | None = None) -> Segment:
        return self._segments(np.array(box), points)[0]

    def segments_at(self, point: np.ndarray) -> list[Segment]:
        """Roughly a detail, a part and the whole, in no order."""
        return self._segments(None, point[None])

    def _segments(self, box: np.ndarray | None, points: np.ndarray | None) -> list[Segment]:
        logits, qualities = SEGMENTER.load(device="cpu").segment(self.once(embed), box, points)
        return list(map(Segment, logits, qualities.tolist()))


def perceive(picture: Picture) -> Perception:
    """The same one for equal pictures, so that a picture that is read again is not seen again."""
    image, digest = picture.once(_as_seen)
    return _kept(Perception(digest, image))


def embed(perception: Perception) -> Any:
    return SEGMENTER.load(device="cpu").embed(perception.image)


def flattened(picture: Picture) -> Image.Image:
    """In sRGB, on grey where it is transparent."""
    image = Image.fromarray(for_display(picture))
    if image.mode == "RGB":
        return image
    return Image.alpha_composite(Image.new("RGBA", image.size, "grey"), image).convert("RGB")


def box_overlap(first: tuple[float, ...], second: tuple[float, ...]) -> float:
    sides = np.minimum(first[2:], second[2:]) - np.maximum(first[:2], second[:2])
    return float(sides.clip(0).prod())


def box_iou(first: tuple[float, ...], second: tuple[float, ...]) -> float:
    shared = box_overlap(first, second)
    return shared / max(box_overlap(first, first) + box_overlap(second, second) - shared, 1e-9)


@lru_cache(maxsize=KEPT_PERCEPTIONS)
def _kept(perception: Perception) -> Perception:
    return perception


def _as_seen(picture: Picture) -> tuple[Image.Image, bytes]:
    image = flattened(picture.subsample(2 * PERCEIVED_SIDE))
    if (factor := max(image.size) // PERCEIVED_SIDE) > 1:
        image = image.reduce(factor, (0, 0, *image.size))
    return image, hashlib.sha256(repr(image.size).encode() + image.tobytes()).digest()


def _detect(perception: Perception) -> list[Detection]:
    found: list[Detection] = []
    queries = DETECTOR.load(device="cpu").detect(perception.image)
    for label, score, box in sorted(queries, key=lambda query: -query[1]):
        own = tuple(box.tolist())
        is_new = all(box_iou(own, other.box) < SAME_BOX for other in found)
        if score >= LEAST_DETECTION_SCORE and label in CLASSES_NAMED and is_new:
            found.append(Detection(label, score, own))
    return found


def _attend(perception: Perception) -> np.ndarray:
    # Lone patches of sky hold the network's notes, and draw attention (Darcet and others, 2024).
    attention = SALIENCY_MODEL.load(device="cpu").attention(perception.image)
    attention = np.minimum(attention, 1.5 * scipy.ndimage.median_filter(attention, 3))
    return attention / attention.mean()
