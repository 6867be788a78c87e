"""The fast denoiser: Equation 2 over the few patches that matter, found by refining a field.

The search is PatchMatch (Barnes, Shechtman, Finkelstein and Goldman, 2009).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sid.denoisers.interface import Estimate, softmax_weights
from sid.jit.parallel import bare_kernel, inlined, over_rows
from sid.jit.randomness import below, derive, mix
from sid.patches.dataset import FREE, patch_distance
from sid.patches.grid import Line, neighbour
from sid.patches.nnf import NNF


class SearchEffort(NamedTuple):
    neighbours: int
    """Matches kept for each cell."""
    local_tries: int
    """Random tries around the best match, at shrinking distances."""
    global_tries: int
    """Random tries across the whole source."""
    passes: int = 1
    seams_only: bool = False
    """Leave alone a cell that continues all its neighbours: its patch fits already."""


@dataclass(frozen=True)
class PatchMatchDenoiser:
    effort: SearchEffort

    def __call__(self, noisy: np.ndarray, sigma: float, nnf: NNF, key: int) -> Estimate:
        grid, patches, effort = nnf.grid, nnf.patches, self.effort
        query, alpha = grid.extent_of(noisy), np.float32(1 - sigma)
        if affine := patches.affine:  # the same distances, to the pixels as they are stored
            query, alpha = affine.subtract_offsets(query, 1 - sigma), alpha * affine.gain
        query = np.ascontiguousarray(query)
        distances = np.empty((*grid.shape, effort.neighbours), np.float32)
        tries = effort.neighbours + 4 + effort.local_tries + effort.global_tries
        cost = grid.count * tries * grid.size**2 * noisy.shape[2] / 8
        for turn in range(effort.passes):
            found = np.empty((*grid.shape, effort.neighbours, 2), np.int32)
            over_rows(
                _search_rows,
                len(found),
                cost,
                (query, patches.stored, grid.size, alpha),
                (patches.status, patches.spread),
                (grid.rows.line, grid.columns.line, nnf.matches, nnf.pinned),
                effort,
                derive(key, turn),
                np.empty((len(found), nnf.matches.shape[2] + 8, 2), np.int64),
                found,
                distances,
            )
            nnf = nnf.with_matches(found)
        if effort.neighbours > 1:
            nnf = nnf.with_matches(found, softmax_weights(distances, sigma))
        return Estimate(nnf.image, nnf)


@inlined
def is_free(status: np.ndarray, y: int, x: int) -> bool:
    return 0 <= y < status.shape[0] and 0 <= x < status.shape[1] and status[y, x] == FREE


@bare_kernel
def _search_rows(
    first: int,
    stop: int,
    images: tuple[np.ndarray, np.ndarray, int, float],
    choices: tuple[np.ndarray, np.ndarray],
    cells: tuple[Line, Line, np.ndarray, np.ndarray],
    effort: SearchEffort,
    key: int,
    scratch: np.ndarray,
    found: np.ndarray,
    distances: np.ndarray,
) -> None:
    """Read the old field and write a new one, so the order of the cells does not matter."""
    query, source, size, alpha = images
    status, spread = choices
    rows, columns, matches, pinned = cells
    neighbours, tries = effort.neighbours, scratch[first]
    for i in range(first, stop):
        for j in range(len(columns.corners)):
            count = propagate(rows, columns, matches, i, j, tries)
            own_y, own_x = matches[i, j, 0, 0], matches[i, j, 0, 1]
            for k in range(neighbours):
                found[i, j, k, 0], found[i, j, k, 1], distances[i, j, k] = own_y, own_x, np.inf
            settled = effort.seams_only and count == 1 and is_free(status, own_y, own_x)
            if settled or pinned[i, j]:
                distances[i, j, 0] = 0
                continue

            stream = mix(mix(key, rows.homes[i]), columns.homes[j])
            top, left = rows.corners[i] - rows.corners[0], columns.corners[j] - columns.corners[0]
            far = count + effort.global_tries
            for attempt in range(far + 1 + effort.local_tries):
                bits = mix(stream, attempt)
                if attempt < count:
                    y, x = tries[attempt, 0], tries[attempt, 1]
                elif attempt <= far:
                    if attempt == far and distances[i, j, 0] < np.inf:
                        continue  # this extra try is for a cell that has found nothing free
                    pick = below(bits, len(spread))
                    y, x = spread[pick, 0], spread[pick, 1]
                else:
                    reach = 1 << (far + effort.local_tries - attempt) % 6
                    y = found[i, j, 0, 0] + below(bits, 2 * reach + 1) - reach
                    x = found[i, j, 0, 1] + below(bits >> 32, 2 * reach + 1) - reach
                if attempt >= matches.shape[2]:  # a piece that runs off the source follows its edge
                    y, x = min(max(y, 0), status.shape[0] - 1), min(max(x, 0), status.shape[1] - 1)
                if not is_free(status, y, x):
                    continue
                repeated = False
                for k in range(neighbours):
                    same = found[i, j, k, 0] == y and found[i, j, k, 1] == x
                    repeated |= same and distances[i, j, k] < np.inf
                if repeated:
                    continue
                bound = distances[i, j, neighbours - 1]
                distance = patch_distance(query, top, left, source, y, x, size, alpha, bound)
                k = neighbours
                while k > 0 and distance < distances[i, j, k - 1]:
                    k -= 1
                    if k + 1 < neighbours:
                        found[i, j, k + 1, 0] = found[i, j, k, 0]
                        found[i, j, k + 1, 1] = found[i, j, k, 1]
                        distances[i, j, k + 1] = distances[i, j, k]
                if k < neighbours:
                    found[i, j, k, 0], found[i, j, k, 1], distances[i, j, k] = y, x, distance


@inlined
def propagate(
    rows: Line, columns: Line, matches: np.ndarray, i: int, j: int, out: np.ndarray
) -> int:
    """List a cell's own matches and the continuations of its neighbours' best, once each."""
    count = matches.shape[2]
    for k in range(count):
        out[k, 0], out[k, 1] = matches[i, j, k, 0], matches[i, j, k, 1]
    for down in range(-1, 2):
        row, dy = neighbour(rows, i, down)
        for right in range(-1, 2):
            column, dx = neighbour(columns, j, right)
            y, x = matches[row, column, 0, 0] - dy, matches[row, column, 0, 1] - dx
            new = matches[row, column, 0, 0] >= 0
            for k in range(count):
                new &= out[k, 0] != y or out[k, 1] != x
            if new:
                out[count, 0], out[count, 1] = y, x
                count += 1
    return count
