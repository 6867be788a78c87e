"""Hiding steps in tone where two copied pieces meet.

Each cell gets a colour to add to its patch. Across a seam these should differ by the step between
the two pieces, and inside a piece not at all: Poisson blending (Pérez, Gangnet and Blake, 2003), on
the grid of cells. That is solved outright on one middling scale. Finer ones inherit the answer and
correct it with a few local sweeps, so a tile of a large picture can be done alone.
"""

from typing import NamedTuple

import numpy as np

from sid.jit.parallel import bare_kernel, in_parallel, inlined, over_rows
from sid.jit.vectors import dot
from sid.patches.grid import Line, neighbour
from sid.patches.nnf import NNF
from sid.patches.upsample import parent_cells

# How far a correction spreads from its seam, as a share of the source's short side.
REACH = 0.2
# In a hole a correction has to spread all the way across, or the middle would stand out.
HOLE_SCREENING = 0.03
# Holds a cell to its own colour beside a seam that does not fit, or errors would add up over many.
SEAM_SCREENING = 0.3
# And a pinned cell, for good.
PINNING = np.float32(1e4)
# A finer scale's seams lie within a cell or two of the coarser one's.
SWEEPS = 4
# Each iteration reaches one cell further, and a correction has died away by then.
MOST_ITERATIONS = 150


class Tone(NamedTuple):
    nnf: NNF
    offsets: np.ndarray
    """(rows, columns, C)"""


class BoundaryTerms(NamedTuple):
    """What holds the cells along an edge to the tone of what lies past it."""

    steps: np.ndarray
    """(C, rows, columns)"""
    strengths: np.ndarray
    is_hole: bool = True


def level_tone(
    nnf: NNF, coarser: Tone | None, boundary: BoundaryTerms | None, largest_step: float
) -> Tone:
    grid, patches = nnf.grid, nnf.patches
    channels, gain = patches.channels, float(patches.affine.gain) if patches.affine else 1.0
    steps = np.zeros((2, channels, *grid.shape), np.float32)
    links = np.empty((2, *grid.shape), np.float32)
    cells = grid.rows.line, grid.columns.line, nnf.matches
    arguments = *cells, patches.stored, grid.size, largest_step / gain, steps, links
    over_rows(_measure_steps, len(grid.rows), 100 * steps[0].size, *arguments)

    screening = (grid.stride / (REACH * float(patches.boxes[:, 1:].min()))) ** 2
    is_hole = boundary and boundary.is_hole
    screening *= HOLE_SCREENING if is_hole else 1
    loads, diagonal = np.empty_like(steps[0]), np.empty_like(links[0])
    terms = steps, links, nnf.pinned, np.float32(gain), np.float32(screening)
    over_rows(_assemble_rows, len(diagonal), 4 * loads.size, *terms, loads, diagonal)
    if boundary:
        diagonal += boundary.strengths
        loads += boundary.strengths * boundary.steps
    if coarser is None:
        iterations = min(max(grid.shape) * (2 if is_hole else 1), MOST_ITERATIONS)
        planes = in_parallel(lambda load: _solve(load, links, diagonal, iterations), list(loads))
    else:
        inherited = parent_cells(coarser.nnf, nnf)
        guesses = coarser.offsets.reshape(-1, channels).T.take(inherited, axis=1) * ~nnf.pinned
        planes, scratch = list(guesses), np.empty_like(guesses)
        in_parallel(
            lambda c: _relax(planes[c], loads[c], links, diagonal, scratch[c]), range(channels)
        )
    return Tone(nnf, np.stack([plane * ~nnf.pinned for plane in planes], axis=-1))


@inlined
def agreement(
    image: np.ndarray, y: int, x: int, other: np.ndarray, v: int, u: int, largest_step: float
) -> float:
    """Tukey's biweight of two pixels' difference: 1 if equal, 0 if they differ in content."""
    squared = 0.0
    for c in range(image.shape[2]):
        squared += float((np.float32(image[y, x, c]) - np.float32(other[v, u, c])) ** 2)
    return max(0.0, 1 - squared / (image.shape[2] * largest_step**2)) ** 2


@bare_kernel
def _measure_steps(
    first: int,
    stop: int,
    rows: Line,
    columns: Line,
    matches: np.ndarray,
    source: np.ndarray,
    size: int,
    largest_step: float,
    steps: np.ndarray,
    links: np.ndarray,
) -> None:
    """By how much each cell's patch outshines the next one down, and the next to the right.

    A step is a robust mean over the middle of the two patches' overlap.
    """
    channels = source.shape[2]
    for i in range(first, stop):
        for j in range(len(columns.corners)):
            for direction in range(2):
                row, dy = neighbour(rows, i, 1 - direction)
                column, dx = neighbour(columns, j, direction)
                is_idle = min(matches[i, j, 0, 0], matches[row, column, 0, 0]) < 0
                links[direction, i, j] = dy + dx > 0 and not is_idle
                y, x = matches[i, j, 0, 0], matches[i, j, 0, 1]
                other_y, other_x = matches[row, column, 0, 0] - dy, matches[row, column, 0, 1] - dx
                if is_idle or (y == other_y and x == other_x):
                    continue
                middle_y, middle_x = (size + dy) // 2, (size + dx) // 2
                count, mass = 0, 0.0
                for v in range(max(dy, middle_y - 3), min(size, middle_y + 4), 2):
                    for u in range(max(dx, middle_x - 3), min(size, middle_x + 4), 2):
                        weight = agreement(
                            source, y + v, x + u, source, other_y + v, other_x + u, largest_step
                        )
                        count, mass = count + 1, mass + weight
                        for c in range(channels):
                            gap = np.float32(source[y + v, x + u, c])
                            gap -= np.float32(source[other_y + v, other_x + u, c])
                            steps[direction, c, i, j] += weight * gap
                for c in range(channels):
                    steps[direction, c, i, j] /= mass + 1e-6
                links[direction, i, j] = (mass / max(count, 1)) ** 4


@bare_kernel
def _assemble_rows(
    first: int,
    stop: int,
    steps: np.ndarray,
    links: np.ndarray,
    pinned: np.ndarray,
    gain: float,
    screening: float,
    loads: np.ndarray,
    diagonal: np.ndarray,
) -> None:
    """A link off the end of an open axis has no weight, so every axis may be treated as a ring."""
    for i in range(first, stop):
        up, down, across = links[0, i - 1], links[0, i], links[1, i]
        for j in range(len(up)):
            misfit = down[j] - down[j] * down[j] + across[j] - across[j] * across[j]
            held = screening + np.float32(SEAM_SCREENING) * misfit + PINNING * pinned[i, j]
            diagonal[i, j] = up[j] + down[j] + across[j - 1] + across[j] + held
        for c in range(len(loads)):
            above, below, beside = steps[0, c, i - 1], steps[0, c, i], steps[1, c, i]
            for j in range(len(up)):
                load = up[j] * above[j] - down[j] * below[j]
                loads[c, i, j] = gain * (
                    load + across[j - 1] * beside[j - 1] - across[j] * beside[j]
                )


@bare_kernel
def _apply(x: np.ndarray, links: np.ndarray, diagonal: np.ndarray, out: np.ndarray) -> None:
    """The weighted Laplacian of one channel."""
    height, width = x.shape
    for i in range(height):
        row, above, below, line = x[i], x[i - 1], x[(i + 1) % height], out[i]
        up, down, across, own = links[0, i - 1], links[0, i], links[1, i], diagonal[i]
        for j in range(width):
            line[j] = own[j] * row[j] - up[j] * above[j] - down[j] * below[j]
        for j in range(width - 1):
            line[j] -= across[j] * row[j + 1]
        for j in range(width - 1):
            line[j + 1] -= across[j] * row[j]
        line[-1] -= across[-1] * row[0]
        line[0] -= across[-1] * row[-1]


@bare_kernel
def _relax(
    x: np.ndarray, loads: np.ndarray, links: np.ndarray, diagonal: np.ndarray, applied: np.ndarray
) -> None:
    """Damped Jacobi sweeps, each of which reaches one cell further. `applied` is scratch space."""
    for _ in range(SWEEPS):
        _apply(x, links, diagonal, applied)
        for i in range(x.shape[0]):
            for j in range(x.shape[1]):
                x[i, j] += (loads[i, j] - applied[i, j]) / (diagonal[i, j] + np.float32(0.5))


def _solve(
    loads: np.ndarray, links: np.ndarray, diagonal: np.ndarray, iterations: int
) -> np.ndarray:
    """Conjugate gradients, preconditioned by the diagonal."""
    solution, direction, applied = np.zeros((3, *loads.shape), np.float32)
    residual, ease = loads.flatten(), 1 / diagonal.ravel()
    vectors = solution.ravel(), direction.ravel(), applied.ravel(), residual, ease, residual * ease
    _iterate(vectors, direction, links, diagonal, applied, iterations)
    return solution


@bare_kernel
def _iterate(
    vectors: tuple[np.ndarray, ...],
    direction: np.ndarray,
    links: np.ndarray,
    diagonal: np.ndarray,
    applied: np.ndarray,
    iterations: int,
) -> None:
    """`p` and `q` are flat views of `direction` and `applied`."""
    (x, p, q, residual, ease, eased), previous = vectors, np.float32(1)
    for _ in range(iterations):
        energy = dot(residual, eased)
        if energy < 1e-12:
            break
        for i in range(len(x)):
            p[i] = eased[i] + energy / previous * p[i]
        _apply(direction, links, diagonal, applied)
        length, previous = energy / dot(p, q), energy
        for i in range(len(x)):
            x[i] += length * p[i]
            residual[i] -= length * q[i]
            eased[i] = residual[i] * ease[i]
