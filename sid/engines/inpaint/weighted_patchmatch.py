"""The denoiser for holes: PatchMatch, with each pixel weighted by the confidence in it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sid.denoisers.interface import Estimate
from sid.denoisers.patchmatch import SearchEffort, is_free, propagate
from sid.engines.inpaint.first_guess import HoldTarget
from sid.engines.inpaint.inpaint_parameters import InpaintParameters
from sid.imaging.canvas import Canvas
from sid.jit.parallel import bare_kernel, inlined, over_rows
from sid.jit.randomness import below, derive, mix
from sid.jit.vectors import LANES, load, load_some, splat, total
from sid.patches.grid import Line
from sid.patches.nnf import NNF

# At this noise level, the confidence in a guessed pixel is halved.
DOUBTFUL_SIGMA = 0.1
# A match also spreads from this many cells away, or it would cross a hole too slowly.
JUMP_CELLS = 3
# Tries among the likely offsets, for each cell.
OFFSET_TRIES = 4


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
    views: tuple[int, float]
    """The row at which any views start, and the one price of all their patches."""


@dataclass(frozen=True)
class InpaintDenoiser:
    known: Callable[[Canvas], tuple[np.ndarray, np.ndarray]]
    """A window's image, and the mask of where that is known."""
    prior: OffsetPrior
    parameters: InpaintParameters
    effort: SearchEffort
    held: HoldTarget | None = None

    def __call__(self, noisy: np.ndarray, sigma: float, nnf: NNF, key: int) -> Estimate:
        grid, patches, effort = nnf.grid, nnf.patches, self.effort
        image, mask = self.known(grid.canvas)
        if self.held:
            noisy = noisy + self.held.shares * (np.float32(1 - sigma) * self.held.image - noisy)
        query, confidence = np.empty_like(noisy), np.empty_like(noisy)
        root = math.sqrt(self.parameters.confidence / (1 + (sigma / DOUBTFUL_SIGMA) ** 2))
        gains = np.zeros((2, noisy.shape[2]), np.float32)
        gains[0] = 1 + self.parameters.roughness_gain
        contrast = self.parameters.contrast_gain
        patches.strip_guides(gains)[:] = [[1 + contrast], [-contrast / 4]]
        gains *= root / (1 - sigma) if sigma < 1 else 0  # pure noise holds no guess
        arguments = noisy, gains, np.float32(root), image, mask, query, confidence
        over_rows(_weigh_rows, len(noisy), 2 * noisy.size, *arguments)
        tries = 8 + effort.local_tries + effort.global_tries
        cost = (~nnf.pinned).sum() * tries * grid.size**2 * noisy.shape[2] / 8
        for turn in range(effort.passes):
            found = nnf.matches.copy()
            over_rows(
                _inpaint_rows,
                len(found),
                cost,
                (grid.pad(query), grid.pad(confidence), patches.image, grid.size),
                (patches.status, patches.spread),
                (grid.rows.line, grid.columns.line, nnf.matches, nnf.pinned),
                self.prior,
                effort,
                derive(key, turn),
                np.empty((len(found), 16 + OFFSET_TRIES + effort.global_tries, 2), np.int64),
                found,
            )
            nnf = nnf.with_matches(found, nnf.weights)
        return Estimate(nnf.image, nnf)


@bare_kernel
def _weigh_rows(
    first: int,
    stop: int,
    noisy: np.ndarray,
    gains: np.ndarray,
    root: float,
    image: np.ndarray,
    mask: np.ndarray,
    query: np.ndarray,
    confidence: np.ndarray,
) -> None:
    """The root of each value's weight in a distance, and the value times that.

    `gains` are for a guessed pixel itself, and for the four that lie two pixels away.
    """
    height, width, channels = noisy.shape
    for y in range(first, stop):
        row, over, under = noisy[y], noisy[max(y - 2, 0)], noisy[min(y + 2, height - 1)]
        for x in range(width):
            left, right = max(x - 2, 0), min(x + 2, width - 1)
            for c in range(channels if mask[y, x] else 0):
                confidence[y, x, c], query[y, x, c] = 1, image[y, x, c]
            for c in range(0 if mask[y, x] else channels):
                around = over[x, c] + under[x, c] + row[left, c] + row[right, c]
                confidence[y, x, c] = root
                query[y, x, c] = gains[0, c] * row[x, c] + gains[1, c] * around


@inlined
def weighted_distance(
    images: tuple[np.ndarray, np.ndarray, np.ndarray, int],
    top: int,
    left: int,
    y: int,
    x: int,
    bound: float,
) -> float:
    """|query patch - confidence * source patch|^2, or any number once that passes `bound`."""
    query, confidence, source, size = images
    channels = query.shape[2]
    span = size * channels
    whole = span // LANES * LANES
    here, there = (top * query.shape[1] + left) * channels, (y * source.shape[1] + x) * channels
    even, odd = splat(0), splat(0)
    for row in range(size):
        for i in range(0, whole, LANES):
            gap = load(query, here + i) - load(confidence, here + i) * load(source, there + i)
            even, odd = odd, even + gap * gap
        rest = load_some(source, there + whole, span - whole)
        rest *= load_some(confidence, here + whole, span - whole)
        gap = load_some(query, here + whole, span - whole) - rest
        even, odd = odd, even + gap * gap
        if row & 1 and total(even + odd) > bound:
            break
        here += query.shape[1] * channels
        there += source.shape[1] * channels
    return total(even + odd)


@inlined
def _far_candidates(
    cells: tuple[Line, Line, np.ndarray, np.ndarray],
    spread: np.ndarray,
    offsets: np.ndarray,
    global_tries: int,
    i: int,
    j: int,
    stream: int,
    out: np.ndarray,
    count: int,
) -> int:
    """Add to the list: continuations from further off, likely offsets, and random patches."""
    rows, columns, matches, _ = cells
    for side in range(4):
        row = min(
            max(i + JUMP_CELLS * (side == 0) - JUMP_CELLS * (side == 1), 0), matches.shape[0] - 1
        )
        column = min(
            max(j + JUMP_CELLS * (side == 2) - JUMP_CELLS * (side == 3), 0), matches.shape[1] - 1
        )
        y = matches[row, column, 0, 0] + rows.corners[i] - rows.corners[row]
        x = matches[row, column, 0, 1] + columns.corners[j] - columns.corners[column]
        if matches[row, column, 0, 0] >= 0 and (y != out[0, 0] or x != out[0, 1]):
            out[count, 0], out[count, 1] = y, x
            count += 1
    for n in range(min(OFFSET_TRIES, len(offsets))):
        pick = below(mix(stream, 100 + n), len(offsets))
        out[count, 0] = rows.corners[i] + offsets[pick, 0]
        out[count, 1] = columns.corners[j] + offsets[pick, 1]
        count += 1
    for n in range(global_tries):
        pick = below(mix(stream, 200 + n), len(spread))
        out[count, 0], out[count, 1] = spread[pick, 0], spread[pick, 1]
        count += 1
    return count


@bare_kernel
def _inpaint_rows(
    first: int,
    stop: int,
    images: tuple[np.ndarray, np.ndarray, np.ndarray, int],
    choices: tuple[np.ndarray, np.ndarray],
    cells: tuple[Line, Line, np.ndarray, np.ndarray],
    prior: OffsetPrior,
    effort: SearchEffort,
    key: int,
    scratch: np.ndarray,
    found: np.ndarray,
) -> None:
    status, spread = choices
    rows, columns, matches, idle = cells
    tries, (down, across), (row_cost, column_cost) = scratch[first], prior.home, prior.costs
    for i in range(first, stop):
        for j in range(len(columns.corners)):
            if idle[i, j]:
                continue
            count = propagate(rows, columns, matches, i, j, tries)
            if effort.seams_only and count == 1 and is_free(status, tries[0, 0], tries[0, 1]):
                continue
            stream = mix(mix(key, rows.homes[i]), columns.homes[j])
            count = _far_candidates(
                cells, spread, prior.offsets, effort.global_tries, i, j, stream, tries, count
            )
            top, left = rows.corners[i] - rows.corners[0], columns.corners[j] - columns.corners[0]
            home_y = min(max(rows.corners[i] + down, 0), status.shape[0])
            home_x = min(max(columns.corners[j] + across, 0), status.shape[1])
            pick = below(stream, len(spread))  # for a cell that finds nothing free
            least, best_y, best_x = np.inf, np.int64(spread[pick, 0]), np.int64(spread[pick, 1])
            for attempt in range(count + effort.local_tries):
                if attempt < count:
                    y, x = tries[attempt, 0], tries[attempt, 1]
                else:
                    bits = mix(stream, attempt - count)
                    reach = 1 << count + effort.local_tries - 1 - attempt
                    y = best_y + below(bits, 2 * reach + 1) - reach
                    x = best_x + below(bits >> 32, 2 * reach + 1) - reach
                if not is_free(status, y, x):
                    continue
                price = 1 + row_cost * abs(y - home_y) + column_cost * abs(x - home_x)
                price *= prior.prices[(x - columns.corners[j]) % len(prior.prices)]
                price = price if y < prior.views[0] else prior.views[1]
                distance = price * weighted_distance(images, top, left, y, x, least / price)
                if distance < least:
                    least, best_y, best_x = distance, y, x
            found[i, j, 0, 0], found[i, j, 0, 1] = best_y, best_x
