"""Texture transfer (Efros and Freeman, 2001): unstretched blocks, laid to suit a picture."""

from typing import NamedTuple

import numpy as np

from sid.jit.parallel import inlined, kernel
from sid.jit.randomness import below, mix
from sid.jit.vectors import LANES, load, load_some, splat, total

# A block also answers to this share of its side around it.
CONTEXT_SHARE = 0.25
# The weight of the picture to suit, beside 1 for blocks already laid, and where it is shown itself.
TARGET_WEIGHT, SHOWN_WEIGHT = 0.5, 0.15
# A repeat so many blocks away costs half as much as one close by.
ECHO_BLOCKS = 2
# The share of a block's cost that is chance.
BLOCK_CHANCE = 0.15


class Transfer(NamedTuple):
    source: np.ndarray
    edges: np.ndarray
    """On the source, from 0 to 1: what is no texture."""
    allowed: np.ndarray
    """On the source: what may be drawn on at all."""
    target: np.ndarray
    shown: np.ndarray
    """On the target, from 0 to 1: where it will be shown in place of any block."""
    home_rows: np.ndarray
    """The source's row behind each of the target's."""
    home_columns: np.ndarray
    side: int
    reach: int
    reuse_cost: float
    edge_cost: float


def lay_blocks(transfer: Transfer, key: int) -> np.ndarray:
    """(rows, columns, 2): the offset from each block to its place in the source."""
    blocks = (-(-length // transfer.side) for length in transfer.shown.shape)
    offsets, margin = np.zeros((*blocks, 2), np.int64), int(CONTEXT_SHARE * transfer.side)
    padded = np.pad(transfer.source, ((margin, margin), (margin, margin), (0, 0)), "edge")
    weights = np.empty(transfer.target.shape, np.float32)
    weights[:] = TARGET_WEIGHT + (SHOWN_WEIGHT - TARGET_WEIGHT) * transfer.shown[..., None]
    _lay(transfer, np.ascontiguousarray(padded), transfer.target.copy(), weights, key, offsets)
    return offsets


@kernel
def _lay(
    transfer: Transfer,
    padded: np.ndarray,
    canvas: np.ndarray,
    weights: np.ndarray,
    key: int,
    offsets: np.ndarray,
) -> None:
    """`padded` is the source with a margin. Each block is drawn on `canvas`, at full `weights`."""
    source, side, reach = transfer.source, transfer.side, transfer.reach
    (height, width), (rows, columns) = transfer.shown.shape, transfer.edges.shape
    margin = (len(padded) - rows) // 2
    last_shown = np.full((rows, columns, 2), -1e4, np.float32)
    for n in range(offsets.shape[0] * offsets.shape[1]):
        i, j = divmod(n, offsets.shape[1])
        box = i * side, min(height, i * side + side), j * side, min(width, j * side + side)
        top, bottom, left, right = box
        middle_y, middle_x = (top + bottom) // 2, (left + right) // 2
        down = min(max(transfer.home_rows[middle_y] - middle_y, -top), rows - bottom)
        across = min(max(transfer.home_columns[middle_x] - middle_x, -left), columns - right)
        least, best_down, best_across = np.inf, down, across
        is_hidden = True
        for y in range(top, bottom):
            for x in range(left, right):
                is_hidden &= transfer.shown[y, x] > 0.9
        for tried in range(0 if is_hidden else (2 * reach + 1) ** 2):
            # Home comes first, since it sets a bound that cuts most others short.
            dy = down + (tried // (2 * reach + 1) + reach) % (2 * reach + 1) - reach
            dx = across + (tried + reach) % (2 * reach + 1) - reach
            if top + dy < 0 or left + dx < 0 or bottom + dy > rows or right + dx > columns:
                continue
            cost = _error(canvas, weights, padded, box, dy, dx, margin, least)
            if cost < least:
                cost *= 1 + _surcharge(transfer, last_shown, box, dy, dx)
                cost *= 1 + BLOCK_CHANCE * below(mix(mix(key, n), tried), 1024) / 1024
            if cost < least:
                least, best_down, best_across = cost, dy, dx
        offsets[i, j, 0], offsets[i, j, 1] = best_down, best_across
        for y in range(top, bottom):
            for x in range(left, right):
                v = min(max(y + best_down, 0), rows - 1)
                u = min(max(x + best_across, 0), columns - 1)
                last_shown[v, u, 0], last_shown[v, u, 1] = y, x
                for c in range(source.shape[2] if transfer.shown[y, x] < 0.5 else 0):
                    canvas[y, x, c], weights[y, x, c] = source[v, u, c], 1


@inlined
def _error(
    canvas: np.ndarray,
    weights: np.ndarray,
    padded: np.ndarray,
    box: tuple[int, int, int, int],
    down: int,
    across: int,
    margin: int,
    bound: float,
) -> float:
    """Of a block and its margin, or any number past `bound` once it gets there."""
    height, width, channels = canvas.shape
    left, squares = max(box[2] - margin, 0), splat(1e-3 / LANES)
    span = (min(box[3] + margin, width) - left) * channels
    whole = span // LANES * LANES
    for y in range(max(box[0] - margin, 0), min(box[1] + margin, height)):
        here = (y * width + left) * channels
        there = ((y + down + margin) * padded.shape[1] + left + across + margin) * channels
        for i in range(0, whole, LANES):
            gap = load(canvas, here + i) - load(padded, there + i)
            squares += load(weights, here + i) * gap * gap
        here, there, rest = here + whole, there + whole, span - whole
        gap = load_some(canvas, here, rest) - load_some(padded, there, rest)
        squares += load_some(weights, here, rest) * gap * gap
        if y & 1 and total(squares) > bound:
            break
    return float(total(squares))


@inlined
def _surcharge(
    transfer: Transfer,
    last_shown: np.ndarray,
    box: tuple[int, int, int, int],
    down: int,
    across: int,
) -> float:
    """For repeating what is close by, and for bringing in what is no texture."""
    added = 0.0
    for y in range(box[0], box[1]):
        for x in range(box[2], box[3]):
            v, u = y + down, x + across
            gap = (last_shown[v, u, 0] - y) ** 2 + (last_shown[v, u, 1] - x) ** 2
            added += transfer.reuse_cost / (1 + gap / (ECHO_BLOCKS * transfer.side) ** 2)
            added += transfer.edge_cost * transfer.edges[v, u] * (1 - transfer.shown[y, x])
            added += 1e6 * (not transfer.allowed[v, u])
    return added / ((box[1] - box[0]) * (box[3] - box[2]))
