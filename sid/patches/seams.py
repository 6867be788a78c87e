"""Where in a field one copied piece meets another."""

import numpy as np

from sid.jit.parallel import kernel, over_rows
from sid.patches.grid import Line, neighbour
from sid.patches.nnf import NNF


def unsettled_cells(nnf: NNF, earlier: NNF | None) -> np.ndarray:
    """Those with a seam among their neighbours, and around which a match is new since `earlier`."""
    cells, lines = np.empty(nnf.grid.shape, bool), (nnf.grid.rows.line, nnf.grid.columns.line)
    before = earlier.matches if earlier else nnf.matches[:0]
    over_rows(_mark_unsettled, len(cells), 20 * cells.size, *lines, nnf.matches, before, cells)
    return cells


@kernel
def _mark_unsettled(
    first: int,
    stop: int,
    rows: Line,
    columns: Line,
    matches: np.ndarray,
    earlier: np.ndarray,
    cells: np.ndarray,
) -> None:
    """Down each column of three cells, then across. An offset's two parts are one number."""
    width = len(columns.corners)
    lows, highs, is_new = (
        np.empty(width, np.int64),
        np.empty(width, np.int64),
        np.empty(width, np.bool_),
    )
    for i in range(first, stop):
        lows.fill(1 << 62)
        highs.fill(-1 << 62)
        is_new.fill(not len(earlier))
        for down in range(-1, 2):
            row, dy = neighbour(rows, i, down)
            own = matches[row, :, 0]
            for j in range(width):
                offset = (own[j, 0] - dy << 32) + own[j, 1]
                lows[j] = min(lows[j], offset) if own[j, 0] >= 0 else lows[j]
                highs[j] = max(highs[j], offset) if own[j, 0] >= 0 else highs[j]
            for j in range(width if len(earlier) else 0):
                is_new[j] |= (own[j, 0] != earlier[row, j, 0, 0]) | (
                    own[j, 1] != earlier[row, j, 0, 1]
                )
        for j in range(width):
            (left, back), (right, on) = neighbour(columns, j, -1), neighbour(columns, j, 1)
            low = min(lows[left] - back, lows[j], lows[right] - on)
            high = max(highs[left] - back, highs[j], highs[right] - on)
            cells[i, j] = (low < high) & (is_new[left] | is_new[j] | is_new[right])
