"""A decoded picture, as the reader gives it and the writer takes it."""

import hashlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from sid.imaging.metadata import Metadata, Signed
from sid.imaging.samples import white_of
from sid.imaging.size import Size
from sid.imaging.symmetry import NO_SYMMETRY, Symmetry
from sid.jit.copying import pick

Answer = TypeVar("Answer")
Dpi = tuple[float, float]
"""Pixels to an inch, across and down."""


@dataclass(frozen=True, eq=False)
class Picture:
    """Upright (H, W, C) pixels: uint8, uint16 or float32, contiguous, alpha not premultiplied.

    Two channels are grey and alpha, four are RGB and alpha; any other count has no alpha.
    """

    pixels: np.ndarray
    profile: bytes | None = None
    notices: tuple[str, ...] = ()
    gaps: np.ndarray | None = None
    """(H, W) bool: where it has no data. Any NaN there is now zero."""
    packed: bool = False
    """Each channel is a map of its own, so none is an alpha."""
    is_half: bool = False
    """It was stored in 16-bit floats, and may be again."""
    dpi: Dpi | None = None
    symmetry: Symmetry = NO_SYMMETRY
    """What it says that it has."""
    signed: Signed | None = None
    metadata: Metadata = field(default_factory=Metadata)
    stored_as: str | None = None
    """The wider type that its file had, and that the same values go back to."""
    alpha_is_data: bool = False
    """Its alpha channel holds a height or the like, and hides nothing."""

    @property
    def stored_pixels(self) -> np.ndarray:
        """In the type that they were given in."""
        if self.signed:
            return self.signed.restore(self.pixels)
        if not self.stored_as:
            return self.pixels
        return (np.rint(self.pixels) if self._counts_in_floats else self.pixels).astype(
            self.stored_as
        )

    @property
    def stored_dtype(self) -> np.dtype:
        return np.dtype(self.signed.dtype if self.signed else self.stored_as or self.pixels.dtype)

    @property
    def _counts_in_floats(self) -> bool:
        return self.pixels.dtype.kind == "f" and self.stored_as not in (None, "float64")

    @property
    def is_data(self) -> bool:
        """No format but TIFF holds it as it is."""
        return bool(self.signed or self.packed or self._counts_in_floats)

    @property
    def size(self) -> Size:
        return self.pixels.shape[1], self.pixels.shape[0]

    @property
    def has_alpha_channel(self) -> bool:
        """Whatever that holds."""
        return self.pixels.shape[2] in (2, 4) and not self.packed

    @property
    def has_alpha(self) -> bool:
        """One that is its opacity."""
        return self.has_alpha_channel and not self.alpha_is_data

    @property
    def is_transparent(self) -> bool:
        """Anywhere, even slightly."""
        return self.has_alpha and bool(self.pixels[..., -1].min() < white_of(self.pixels.dtype))

    @cached_property
    def digest(self) -> str:
        """Identifies the pixels, whatever file they came from."""
        digest = hashlib.sha256(f"{self.pixels.shape}{self.pixels.dtype}".encode())
        digest.update(self.pixels.data)
        return digest.hexdigest()[:16]

    def once(self, work: Callable[..., Answer], *arguments: Hashable) -> Answer:
        """`work(self, *arguments)`. The last answer of each work is kept with the picture."""
        answers = vars(self).setdefault("answers", {})
        if (last := answers.get(work)) is None or last[0] != arguments:
            answers[work] = last = arguments, work(self, *arguments)
        return last[1]

    def with_pixels(self, pixels: np.ndarray) -> "Picture":
        """Other pixels of the same kind."""
        return replace(self, pixels=pixels, notices=(), gaps=None, symmetry=NO_SYMMETRY)

    def crop(self, box: tuple[slice, slice]) -> "Picture":
        return self.with_pixels(np.ascontiguousarray(self.pixels[box]))

    def subsample(self, longest_side: int) -> "Picture":
        return self.with_pixels(subsample(self.pixels, longest_side))


def subsample(values: np.ndarray, longest_side: int) -> np.ndarray:
    """Every nth row and column: a quick stand-in, shrunk no further than `longest_side`."""
    step = subsample_step(values, longest_side)
    rows, columns = (np.arange(0, side, step) for side in values.shape[:2])
    return np.ascontiguousarray(values if step == 1 else pick(values, rows, columns))


def subsample_step(values: np.ndarray, longest_side: int) -> int:
    """The step that `subsample` takes. It is odd, or a fine regular pattern might look flat."""
    height, width = values.shape[:2]
    step = min(max(height, width) // longest_side, min(height, width) // 4)
    return max(step - 1, 0) | 1
