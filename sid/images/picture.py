"""A decoded picture, as the reader gives it and the writer takes it."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

Size = tuple[int, int]
"""(width, height)"""


@dataclass(frozen=True, eq=False)
class Picture:
    """Upright (H, W, C) pixels: uint8, uint16 or float32, contiguous, alpha not premultiplied.

    Two channels are grey and alpha, four are RGB and alpha; any other count has no alpha.
    """

    pixels: np.ndarray
    profile: bytes | None = None
    notices: tuple[str, ...] = ()

    @property
    def size(self) -> Size:
        return self.pixels.shape[1], self.pixels.shape[0]

    @property
    def has_alpha(self) -> bool:
        return self.pixels.shape[2] in (2, 4)

    @cached_property
    def digest(self) -> str:
        """Identifies the pixels, whatever file they came from."""
        digest = hashlib.sha256(f"{self.pixels.shape}{self.pixels.dtype}".encode())
        digest.update(self.pixels.data)
        return digest.hexdigest()[:16]


def thinned(picture: Picture, longest_side: int) -> Picture:
    """Every nth row and column: a quick stand-in, shrunk no further than `longest_side`."""
    skip = max(1, min(max(picture.size) // longest_side, min(picture.size) // 4))
    return Picture(np.ascontiguousarray(picture.pixels[::skip, ::skip]), picture.profile)
