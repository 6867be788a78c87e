"""Patches as short vectors, at about their true distances."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sid.features.pca import MOST_PCA_CHANNELS, colour_axes
from sid.jit.parallel import bare_kernel, over_rows
from sid.jit.product import ROWS, SPAN, Packed, product
from sid.jit.vectors import LANES, aligned_zeros, load, splat, store
from sid.patches.dataset import FREE, Patches

# Patches are compared along the axes on which they vary most, under a window of this width in
# patches. Each is a principal colour times a polynomial; a full PCA would keep LAPACK spinning.
PATCH_AXES, COMPARED_RHO, HIGHEST_DEGREE = 28, 0.25, 5
EMBEDDED_WIDTH = 2 * LANES
"""Zeros follow the axes, as room for other coordinates."""


class Embedding(NamedTuple):
    axes: Packed
    vectors: np.ndarray
    """(N, `EMBEDDED_WIDTH`), for each free patch."""
    numbers: np.ndarray
    """For each corner, its row there, or -1."""

    @property
    def nbytes(self) -> int:
        return self.vectors.nbytes + self.numbers.nbytes

    @staticmethod
    def of(patches: Patches, mean_weight: float) -> "Embedding":
        """A patch's mean colour counts for `mean_weight` of its true share."""
        size, channels = patches.size, patches.channels
        shapes = _polynomials(size, mean_weight)
        some = patches.gather(patches.corners[:: patches.count // 300 + 1])
        some = some.reshape(len(some), -1, channels)
        colours = np.eye(channels)
        if channels <= MOST_PCA_CHANNELS:
            colours = colour_axes(some[:, size**2 // 2].astype(np.float64))[1].round(3)
        planes = product(some.reshape(-1, channels), Packed.of(colours))[:, :channels]
        planes = planes.reshape(some.shape).swapaxes(1, 2).reshape(-1, size**2)
        amounts = product(planes, Packed.of(shapes.T))[:, : len(shapes)]
        spreads = amounts.reshape(len(some), channels, -1).var(axis=0).T
        widest = np.argsort(-spreads, axis=None, kind="stable")[:PATCH_AXES]
        shape, colour = np.unravel_index(widest, spreads.shape)
        axes = np.zeros((EMBEDDED_WIDTH, size**2, channels))
        axes[: len(widest)] = shapes[shape, :, None] * colours.T[colour, None]
        packed = Packed.of(axes.reshape(len(axes), -1).T)
        numbers = np.full(patches.status.shape, -1, np.int32)
        numbers[patches.status == FREE] = np.arange(patches.count)
        return Embedding(packed, project(patches.image, patches.corners, size, packed), numbers)


def embed(patches: Patches, mean_weight: float) -> Embedding:
    """It is made once, and kept with the patches."""
    if (name := (Embedding, mean_weight)) not in patches.indexes:
        patches.indexes[name] = Embedding.of(patches, mean_weight)
    return patches.indexes[name]


def project(image: np.ndarray, corners: np.ndarray, size: int, axes: Packed) -> np.ndarray:
    """The patches at (N, 2) `corners`, each flattened and multiplied by `axes`."""
    image, groups = np.ascontiguousarray(image, np.float32), -(-len(corners) // ROWS)
    starts = np.zeros(groups * ROWS, np.uint64)
    starts[: len(corners)] = (corners[:, 0] * image.shape[1] + corners[:, 1]) * image.shape[2]
    steps = np.add.outer(np.arange(size) * image[0].size, np.arange(size * image.shape[2]))
    out = aligned_zeros(len(starts), axes.padded_width)
    arguments = image.ravel(), starts, steps.ravel().astype(np.uint64), axes.panels, out
    over_rows(_project_rows, groups, out.size * steps.size / 16, *arguments)
    return out[: len(corners)]


@lru_cache(maxsize=8)
def _polynomials(size: int, mean_weight: float) -> np.ndarray:
    """(N, values in a square): orthogonal under the window. The first is the mean."""
    line = np.exp(-np.square(np.linspace(-0.5, 0.5, size) / COMPARED_RHO) / 4)
    degrees = min(size, HIGHEST_DEGREE + 1)
    powers = np.polynomial.legendre.legvander(np.linspace(-1, 1, size), degrees - 1)
    waves = np.linalg.qr(powers * line[:, None])[0] * line[:, None]
    shapes = np.einsum("yi,xj->ijyx", waves, waves).reshape(degrees**2, -1)
    shapes[0] *= mean_weight
    return shapes


@bare_kernel
def _project_rows(
    first: int,
    stop: int,
    values: np.ndarray,
    starts: np.ndarray,
    steps: np.ndarray,
    panels: np.ndarray,
    out: np.ndarray,
) -> None:
    """`multiply_rows`, of patches that are read where they lie."""
    for top in range(first * ROWS, stop * ROWS, ROWS):
        for panel in range(len(panels)):
            a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = splat(0)
            for k in range(len(steps)):
                at = (panel * len(steps) + k) * SPAN
                low, high = load(panels, at), load(panels, at + SPAN - LANES)
                a, b = values[starts[top] + steps[k]], values[starts[top + 1] + steps[k]]
                c, d = values[starts[top + 2] + steps[k]], values[starts[top + 3] + steps[k]]
                a0, a1 = a0 + splat(a) * low, a1 + splat(a) * high
                b0, b1 = b0 + splat(b) * low, b1 + splat(b) * high
                c0, c1 = c0 + splat(c) * low, c1 + splat(c) * high
                d0, d1 = d0 + splat(d) * low, d1 + splat(d) * high
            at = top * out.shape[1] + panel * SPAN
            for low, high in ((a0, a1), (b0, b1), (c0, c1), (d0, d1)):
                store(out, at, low)
                store(out, at + SPAN - LANES, high)
                at += out.shape[1]
