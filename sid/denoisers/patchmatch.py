"""The fast denoiser: Equation 2 over the few patches that matter, found by refining a field.

The search is PatchMatch (Barnes, Shechtman, Finkelstein and Goldman, 2009).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sid.denoisers.interface import Estimate, softmax_weights
from sid.jit.parallel import bare_kernel, inlined, over_rows
from sid.jit.randomness import below, derive, mix
from sid.jit.vectors import LANES, load, load_or_splat, load_some, splat, total
from sid.patches.dataset import FREE
from sid.patches.grid import Line, neighbour
from sid.patches.nnf import NNF
from sid.patches.seams import unsettled_cells

# Under a prior, a match also spreads from so many cells away, or it would cross a hole too slowly.
JUMP_CELLS = 3
# Tries among the prior's offsets, for each cell.
OFFSET_TRIES = 4

Weights = np.ndarray | np.float32
"""What the source is multiplied by in a distance: one number, or one for each of the query's."""


class SearchEffort(NamedTuple):
    neighbours: int
    """Matches kept for each cell."""
    local_tries: int
    """Random tries around the best match, at shrinking distances."""
    global_tries: int
    """Random tries across the whole source."""
    passes: int = 1
    seams_only: bool = False
    """Leave alone a cell that continues all its neighbours: its patch fits already. After the
    first pass, leave it too unless the last pass moved it or one of them."""


class OffsetPrior(NamedTuple):
    """Where a cell's patch is likely to be, as offsets from the cell."""

    offsets: np.ndarray
    """(N, 2): those under which the hole's surroundings fit the source."""
    home: tuple[float, float]
    """The one that the surroundings came from."""
    costs: tuple[float, float]
    """By what share a distance grows with each row, and each column, from home."""
    prices: np.ndarray
    """What it is then multiplied by, for each offset across. The list repeats."""
    warped: tuple[int, float]
    """The row at which any warped sources start, and the one price of all their patches."""


@dataclass(frozen=True)
class PatchMatchDenoiser:
    effort: SearchEffort

    def __call__(self, noisy: np.ndarray, sigma: float, nnf: NNF, key: int) -> Estimate:
        query, alpha = nnf.grid.extent_of(noisy), np.float32(1 - sigma)
        if affine := nnf.patches.affine:  # the same distances, to the pixels as they are stored
            query, alpha = affine.subtract_offsets(query, 1 - sigma), alpha * affine.gain
        query = np.ascontiguousarray(query)
        nnf, distances = search(nnf, query, nnf.patches.stored, alpha, self.effort, key)
        if self.effort.neighbours > 1:
            nnf = nnf.with_matches(nnf.matches, softmax_weights(distances, sigma))
        return Estimate(nnf.image, nnf)


def search(
    nnf: NNF,
    query: np.ndarray,
    source: np.ndarray,
    weights: Weights,
    effort: SearchEffort,
    key: int,
    prior: OffsetPrior | None = None,
) -> tuple[NNF, np.ndarray]:
    """Better matches under |query - weights * source|^2 and any `prior`, and their distances.

    The kernel is compiled apart for each kind of weights, and with and without a prior.
    """
    grid, patches = nnf.grid, nnf.patches
    distances = np.empty((*grid.shape, effort.neighbours), np.float64 if prior else np.float32)
    tries = effort.neighbours + (7 if prior else 4) + effort.local_tries + effort.global_tries
    cost = (grid.count - np.count_nonzero(nnf.pinned)) * tries * grid.size**2 * query.shape[2] / 8
    earlier, wanted = None, np.ones(grid.shape, bool)
    for turn in range(effort.passes):
        if effort.seams_only and nnf.matches.shape[2] == 1:
            wanted = unsettled_cells(nnf, earlier)
        found = np.empty((*grid.shape, effort.neighbours, 2), np.int32)
        most = nnf.matches.shape[2] + 13 + OFFSET_TRIES
        over_rows(
            _search_rows,
            len(found),
            cost,
            (query, source, weights, grid.size),
            (patches.status, patches.spread),
            (grid.rows.line, grid.columns.line, nnf.matches, nnf.pinned),
            wanted,
            prior,
            effort,
            derive(key, turn),
            np.empty((len(found), most, 2), np.int64),
            found,
            distances,
        )
        earlier, nnf = nnf, nnf.with_matches(found)
    return nnf, distances


@inlined
def _is_free(status: np.ndarray, y: int, x: int) -> bool:
    return 0 <= y < status.shape[0] and 0 <= x < status.shape[1] and status[y, x] == FREE


@bare_kernel
def _search_rows(
    first: int,
    stop: int,
    images: tuple[np.ndarray, np.ndarray, Weights, int],
    choices: tuple[np.ndarray, np.ndarray],
    cells: tuple[Line, Line, np.ndarray, np.ndarray],
    wanted: np.ndarray,
    prior: OffsetPrior | None,
    effort: SearchEffort,
    key: int,
    scratch: np.ndarray,
    found: np.ndarray,
    distances: np.ndarray,
) -> None:
    """Read the old field and write a new one, so the order of the cells does not matter."""
    status, spread = choices
    rows, columns, matches, pinned = cells
    neighbours, tries = effort.neighbours, scratch[first]
    for i in range(first, stop):
        for j in range(len(columns.corners)):
            own_y, own_x = matches[i, j, 0, 0], matches[i, j, 0, 1]
            found[i, j, 0, 0], found[i, j, 0, 1], distances[i, j, 0] = own_y, own_x, 0
            for k in range(1, neighbours):
                found[i, j, k, 0], found[i, j, k, 1], distances[i, j, k] = own_y, own_x, np.inf
            if pinned[i, j] or (not wanted[i, j] and _is_free(status, own_y, own_x)):
                continue

            distances[i, j, 0] = np.inf
            count = _propagate(rows, columns, matches, i, j, tries)
            stream = mix(mix(key, rows.homes[i]), columns.homes[j])
            top, left = rows.corners[i], columns.corners[j]
            if prior is not None:
                count = _likely_matches(cells, prior.offsets, i, j, stream, tries, count)
                pick = below(stream, len(spread))  # for a cell that finds nothing free
                found[i, j, 0, 0], found[i, j, 0, 1] = spread[pick, 0], spread[pick, 1]
            far = count + effort.global_tries
            # The counters of the random numbers for its far tries, and for its near ones.
            far_from, near_from = (count, far + 1) if prior is None else (200, 0)
            for attempt in range(far + 1 + effort.local_tries):
                if attempt < count:
                    y, x = tries[attempt, 0], tries[attempt, 1]
                elif attempt <= far:
                    if attempt == far and (prior is not None or distances[i, j, 0] < np.inf):
                        continue  # this extra try is for a cell that has found nothing free
                    pick = below(mix(stream, far_from + attempt - count), len(spread))
                    y, x = spread[pick, 0], spread[pick, 1]
                else:
                    bits = mix(stream, near_from + attempt - far - 1)
                    reach = 1 << (far + effort.local_tries - attempt) % 6
                    y = found[i, j, 0, 0] + below(bits, 2 * reach + 1) - reach
                    x = found[i, j, 0, 1] + below(bits >> 32, 2 * reach + 1) - reach
                if prior is None and attempt >= matches.shape[2]:
                    # A piece that runs off the source follows its edge.
                    y, x = min(max(y, 0), status.shape[0] - 1), min(max(x, 0), status.shape[1] - 1)
                if not _is_free(status, y, x):
                    continue
                repeated = False
                for k in range(neighbours):
                    same = found[i, j, k, 0] == y and found[i, j, k, 1] == x
                    repeated |= same and distances[i, j, k] < np.inf
                if repeated:
                    continue
                price = 1.0 if prior is None else _price(prior, status, top, left, y, x)
                corner = top - rows.corners[0], left - columns.corners[0]
                bound = distances[i, j, neighbours - 1] / price
                distance = price * _distance(images, corner, y, x, bound)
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
def _distance(
    images: tuple[np.ndarray, np.ndarray, Weights, int],
    corner: tuple[int, int],
    y: int,
    x: int,
    bound: float,
) -> float:
    """|query patch - weights * source patch|^2, or any number past `bound` once it gets there."""
    query, source, weights, size = images
    channels = query.shape[2]
    span = size * channels
    whole = span // LANES * LANES
    here = (corner[0] * query.shape[1] + corner[1]) * channels
    there = (y * source.shape[1] + x) * channels
    even, odd = splat(0), splat(0)
    for row in range(size):
        for i in range(0, whole, LANES):
            weighted = load_or_splat(weights, here + i, LANES) * load(source, there + i)
            gap = load(query, here + i) - weighted
            even, odd = odd, even + gap * gap
        rest = load_some(source, there + whole, span - whole)
        rest *= load_or_splat(weights, here + whole, span - whole)
        gap = load_some(query, here + whole, span - whole) - rest
        even, odd = odd, even + gap * gap
        if row & 3 == 3 and total(even + odd) > bound:
            break
        here += query.shape[1] * channels
        there += source.shape[1] * channels
    return total(even + odd)


@inlined
def _price(prior: OffsetPrior, status: np.ndarray, top: int, left: int, y: int, x: int) -> float:
    """What the distance from a cell to a patch is multiplied by."""
    home_y = min(max(top + prior.home[0], 0), status.shape[0])
    home_x = min(max(left + prior.home[1], 0), status.shape[1])
    price = 1 + prior.costs[0] * abs(y - home_y) + prior.costs[1] * abs(x - home_x)
    price *= prior.prices[(x - left) % len(prior.prices)]
    return price if y < prior.warped[0] else prior.warped[1]


@inlined
def _likely_matches(
    cells: tuple[Line, Line, np.ndarray, np.ndarray],
    offsets: np.ndarray,
    i: int,
    j: int,
    stream: int,
    out: np.ndarray,
    count: int,
) -> int:
    """Add to the list: continuations from further off, and likely offsets."""
    rows, columns, matches, _ = cells
    for down, right in (1, 0), (-1, 0), (0, 1), (0, -1):
        row = min(max(i + JUMP_CELLS * down, 0), matches.shape[0] - 1)
        column = min(max(j + JUMP_CELLS * right, 0), matches.shape[1] - 1)
        y = matches[row, column, 0, 0] + rows.corners[i] - rows.corners[row]
        x = matches[row, column, 0, 1] + columns.corners[j] - columns.corners[column]
        if matches[row, column, 0, 0] >= 0:
            count = _enlist(out, count, y, x)
    for n in range(min(OFFSET_TRIES, len(offsets))):
        pick = below(mix(stream, 100 + n), len(offsets))
        y, x = rows.corners[i] + offsets[pick, 0], columns.corners[j] + offsets[pick, 1]
        count = _enlist(out, count, y, x)
    return count


@inlined
def _propagate(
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
            y, x = matches[row, column, 0, 0], matches[row, column, 0, 1]
            if y >= 0:
                count = _enlist(out, count, y - dy, x - dx)
    return count


@inlined
def _enlist(out: np.ndarray, count: int, y: int, x: int) -> int:
    """Add a corner to a list of `count`, unless it is there already."""
    out[count, 0], out[count, 1], k = y, x, 0
    while out[k, 0] != y or out[k, 1] != x:
        k += 1
    return count + (k == count)
