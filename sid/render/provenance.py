"""Where each pixel of a result came from."""

from collections import deque

import numpy as np

from sid.imaging.canvas import Canvas
from sid.patches.nnf import NNF
from sid.planning.plan import Plan
from sid.planning.synthesis import Synthesis
from sid.render.overlay import Overlay


def trace(synthesis: Synthesis, window: Canvas) -> np.ndarray:
    """(H, W, 3) int32: the source, row and column behind the largest share of each pixel."""
    plan, step = synthesis.plan, synthesis.plan.config.reduction
    rows, columns = synthesis.space.inner_positions(window)
    sampled = synthesis.canvases[-1]
    _, last = synthesis.finish(sampled.window_over(rows // step, columns // step).within(sampled))
    found = origins(last.nnf, rows // step, columns // step)
    if step > 1:
        found[..., 1] = found[..., 1] * step + rows[:, None] % step
        found[..., 2] = found[..., 2] * step + columns % step
    if deformed := plan.deformed:
        Overlay(synthesis, deformed).trace(found, window)
    return _to_source_pixels(plan, found, 1.0)


def trace_roughly(synthesis: Synthesis, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The same at some rows and columns, from the finest scale that is held whole."""
    deque(synthesis.steps(), maxlen=0)
    nnf = synthesis.nnfs[-1]
    pairs = zip((rows, columns), synthesis.plan.output, nnf.grid.canvas, strict=True)
    found = origins(nnf, *(at * coarse.length // fine.length for at, fine, coarse in pairs))
    shrink = synthesis.factors[len(synthesis.nnfs) - 1] * synthesis.plan.config.reduction
    return _to_source_pixels(synthesis.plan, found, shrink)


def _to_source_pixels(plan: Plan, found: np.ndarray, shrink: float) -> np.ndarray:
    """From places on a scale so many times smaller, to places in the sources as they were given."""
    if plan.zoom != 1 or plan.config.reduction != 1 or shrink != 1:
        limits = np.array([each.picture.size[::-1] for each in plan.sources], np.int32) - 1
        places = (found[..., 1:] + 0.5) * shrink / plan.zoom
        found[..., 1:] = np.minimum(places, limits[found[..., 0]])
    for number, source in enumerate(plan.sources):
        if source.warp:
            own, rows, columns = found[..., 0] == number, found[..., 1], found[..., 2]
            rows[own], columns[own] = source.warp.back(rows[own], columns[own], source.warp.size)
    if any(source.origin for source in plan.sources):
        starts = np.array([source.origin for source in plan.sources], np.int32)[found[..., 0]]
        found[..., 0] = 0
        found += starts
    return found


def origins(nnf: NNF, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The source map at `rows` by `columns` of one field, in the units of its own scale."""
    patches, grid, best = nnf.patches, nnf.grid, nnf.best
    source = patches.source_of(best[..., 0])
    found = np.dstack([source, best[..., 0] - patches.boxes[source, 0], best[..., 1]])
    found = found.astype(np.int32)
    for dimension, (cells, positions) in enumerate(((grid.rows, rows), (grid.columns, columns))):
        index = cells.axis.locate(positions)
        found = found.take(cells.taps.indices[index, 0], axis=dimension)
        found[..., 1 + dimension] += np.expand_dims(cells.offsets[index, 0], 1 - dimension)
    return found


def usage(found: np.ndarray, source: int, shape: tuple[int, int]) -> np.ndarray:
    """How many pixels of a source map came from each pixel of one (H, W) source."""
    chosen = found[found[..., 0] == source].astype(np.int64)
    flat = chosen[:, 1] * shape[1] + chosen[:, 2]
    return np.bincount(flat, minlength=shape[0] * shape[1]).reshape(shape)


def entropy(counts: np.ndarray) -> float:
    """How evenly the source was used (supplement S5): 1 if all of it equally, 0 if one place."""
    shares = counts[counts > 0] / counts.sum()
    return float(-(shares * np.log(shares)).sum() / np.log(counts.size))
