"""Normal maps, whose pixels are directions and so cannot simply be moved."""

from dataclasses import dataclass

import numpy as np

from sid.imaging.picture import Picture
from sid.imaging.samples import to_depth

# Which way Y points is judged on the middle of a map, up to so many pixels a side.
JUDGED_SIDE = 1024


@dataclass(frozen=True)
class Normals:
    """X and Y are the first two channels. Z, if stored, is the third."""

    dtype: np.dtype
    is_signed: bool
    """They run from -1 to 1, and not from black to white."""
    is_y_up: bool
    """As in OpenGL, and not as in DirectX. It decides which way a turn takes them."""

    @staticmethod
    def of(picture: Picture) -> "Normals":
        """The slopes of a surface have no curl, which tells which way is down."""
        top, left = (max(0, (side - JUDGED_SIDE) // 2) for side in picture.pixels.shape[:2])
        part = picture.pixels[top : top + JUDGED_SIDE, left : left + JUDGED_SIDE, :2].astype(float)
        x_down, y_across = np.diff(part[..., 0], axis=0), np.diff(part[..., 1], axis=1)
        agreement = ((x_down[:, 1:] + x_down[:, :-1]) * (y_across[1:] + y_across[:-1])).sum()
        is_signed = picture.pixels[..., :2].min() < 0
        return Normals(picture.pixels.dtype, bool(is_signed), bool(agreement <= 0))

    def as_steps(self, pixels: np.ndarray) -> np.ndarray:
        """In float32, with steps down and across in the first two channels."""
        steps = to_depth(pixels, np.float32).copy()
        across, y = np.moveaxis(self._vectors(pixels[..., :2]), 2, 0)
        steps[..., 0], steps[..., 1] = -y if self.is_y_up else y, across
        return steps

    def from_steps(self, steps: np.ndarray) -> np.ndarray:
        vectors = np.dstack([steps[..., 1], -steps[..., 0] if self.is_y_up else steps[..., 0]])
        pixels = to_depth(steps, self.dtype)
        pixels[..., :2] = self._pixels(vectors)
        return pixels

    def normalise(self, pixels: np.ndarray) -> np.ndarray:
        """With each of unit length."""
        vectors = self._vectors(pixels[..., :3])
        lengths = np.sqrt(np.einsum("yxc,yxc->yx", vectors, vectors))[..., None]
        if vectors.shape[2] == 3:
            vectors[lengths[..., 0] == 0, 2] = 1
            vectors /= np.where(lengths == 0, 1, lengths)
        else:
            vectors /= np.maximum(lengths, 1)
        out = pixels.copy()
        out[..., :3] = self._pixels(vectors)
        return out

    def _vectors(self, pixels: np.ndarray) -> np.ndarray:
        values = to_depth(pixels, np.float32)
        return values.copy() if self.is_signed else 2 * values - 1

    def _pixels(self, vectors: np.ndarray) -> np.ndarray:
        return to_depth(vectors if self.is_signed else (vectors + 1) / 2, self.dtype)
