"""Normal maps, whose pixels are directions and so cannot simply be moved."""

from dataclasses import dataclass

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture
from sid.imaging.samples import to_depth


@dataclass(frozen=True)
class Normals:
    """X and Y are the first two channels, either way up. Z, if stored, is the third."""

    is_signed: bool
    """They run from -1 to 1, and not from black to white."""

    @staticmethod
    def of(picture: Picture) -> "Normals":
        return Normals(bool(picture.pixels[..., :2].min() < 0))

    def set_right(
        self, pixels: np.ndarray, canvas: Canvas, rows: np.ndarray, columns: np.ndarray
    ) -> np.ndarray:
        """The pixels at those positions, turned where they are mirrored, and of unit length."""
        vectors = to_depth(pixels[..., :3], np.float32)
        vectors = vectors.copy() if self.is_signed else 2 * vectors - 1
        for channel, axis, positions in (
            (0, canvas.columns, columns[None]),
            (1, canvas.rows, rows[:, None]),
        ):
            if axis.edge == "mirror":  # on the mirror itself, a surface is level
                vectors[..., channel] *= np.sign(axis.length - 1 - 2 * positions)
        lengths = np.sqrt(np.einsum("yxc,yxc->yx", vectors, vectors))[..., None]
        if vectors.shape[2] == 3:
            vectors[lengths[..., 0] == 0, 2] = 1
            vectors /= np.where(lengths == 0, 1, lengths)
        else:
            vectors /= np.maximum(lengths, 1)
        out = pixels.copy()
        out[..., :3] = to_depth(vectors if self.is_signed else (vectors + 1) / 2, pixels.dtype)
        return out
