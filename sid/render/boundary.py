"""Making a filled hole meet what lies around it: in tone, and then pixel for pixel."""

import numpy as np

from sid.jit.parallel import bare_kernel, kernel, over_rows
from sid.patches.grid import Line
from sid.patches.nnf import NNF
from sid.render.tone import BoundaryTerms, agreement
from sid.sampling.known_region import Known

# What the fill misses by at the hole's edge is carried this many pixels in, fading by this much.
FEATHER_REACH, FEATHER_FADE = 2, 0.5


def boundary_terms(known: Known, nnf: NNF, largest_step: float) -> BoundaryTerms:
    """By how much what is known outshines each cell's patch, where they overlap."""
    grid = nnf.grid
    steps = np.zeros((nnf.patches.channels, *grid.shape), np.float32)
    strengths = np.zeros(grid.shape, np.float32)
    images = grid.pad(known.image), grid.pad(known.mask), nnf.patches.image, grid.size
    cells = grid.rows.line, grid.columns.line, nnf.matches
    arguments = images, cells, largest_step, steps, strengths
    over_rows(_measure_boundary, len(grid.rows), 50 * steps.size, *arguments)
    return BoundaryTerms(steps, strengths)


def feather(image: np.ndarray, known: Known) -> np.ndarray:
    """`image`, drawn towards what is known close to the hole's edge, so that no outline shows."""
    _feather(image, *known, out := image.copy())
    return out


@bare_kernel
def _measure_boundary(
    first: int,
    stop: int,
    images: tuple[np.ndarray, np.ndarray, np.ndarray, int],
    cells: tuple[Line, Line, np.ndarray],
    largest_step: float,
    steps: np.ndarray,
    strengths: np.ndarray,
) -> None:
    known, mask, source, size = images
    rows, columns, matches = cells
    channels = source.shape[2]
    for i in range(first, stop):
        for j in range(len(columns.corners)):
            top, left = rows.corners[i] - rows.corners[0], columns.corners[j] - columns.corners[0]
            y, x, count, mass = matches[i, j, 0, 0], matches[i, j, 0, 1], 0, 0.0
            for v in range(size if y >= 0 else 0):
                for u in range(size):
                    if not mask[top + v, left + u]:
                        continue
                    weight = agreement(known, top + v, left + u, source, y + v, x + u, largest_step)
                    count, mass = count + 1, mass + weight
                    for c in range(channels):
                        steps[c, i, j] += weight * (
                            known[top + v, left + u, c] - source[y + v, x + u, c]
                        )
            if count:
                for c in range(channels):
                    steps[c, i, j] /= mass + 1e-6
                strengths[i, j] = (mass / count) ** 4 * count / size


@kernel
def _feather(image: np.ndarray, known: np.ndarray, mask: np.ndarray, out: np.ndarray) -> None:
    """`out` starts as `image`. Near the edge, it sums the misses until the end."""
    height, width, channels = image.shape
    mass = np.zeros(mask.shape, np.float32)
    for y in range(height):
        above, below = mask[max(y - 1, 0)], mask[min(y + 1, height - 1)]
        for x in range(width):
            inside = (
                above[x] and below[x] and mask[y, max(x - 1, 0)] and mask[y, min(x + 1, width - 1)]
            )
            if inside or not mask[y, x]:
                continue
            for v in range(max(y - FEATHER_REACH, 0), min(y + FEATHER_REACH + 1, height)):
                for u in range(max(x - FEATHER_REACH, 0), min(x + FEATHER_REACH + 1, width)):
                    if not mask[v, u]:
                        weight = 1 / ((v - y) ** 2 + (u - x) ** 2) ** 2
                        for c in range(channels):
                            miss = weight * (known[y, x, c] - image[y, x, c])
                            out[v, u, c] = miss + (out[v, u, c] if mass[v, u] else 0)
                        mass[v, u] += weight
    for y in range(height):
        for x in range(width):
            for c in range(channels if mass[y, x] else 0):
                out[y, x, c] = image[y, x, c] + out[y, x, c] / (mass[y, x] + FEATHER_FADE)
