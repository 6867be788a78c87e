"""The cheapest seam through a band, by a minimum cut (Kwatra and others, 2003)."""

import numpy as np
import scipy

# The solver takes whole numbers. This many stand for the mean cost.
CAPACITY_STEPS = 100


def cheapest_region(
    costs: np.ndarray, inside: np.ndarray, is_free: np.ndarray, is_absent: np.ndarray
) -> tuple[np.ndarray, float]:
    """`inside`, changed where it `is_free` for the least cost along its edge, and the mean there.

    All are (H, W). An edge beside what `is_absent` costs nothing.
    """
    if not is_free.any():
        return inside, 0.0
    outer, inner = 0, 1
    nodes = np.where(is_free, 1 + is_free.cumsum().reshape(inside.shape), inside)
    unit = costs[is_free].mean() / CAPACITY_STEPS + 1e-12
    ends, weights = [], []
    for here, there in (np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:]):
        linked = (is_free[here] | is_free[there]) & ~is_absent[here] & ~is_absent[there]
        ends.append([nodes[here][linked], nodes[there][linked]])
        a, b = (np.where(is_free[s], costs[s], costs[t]) for s, t in ((here, there), (there, here)))
        weights.append(np.ceil((a + b)[linked] / (2 * unit)).clip(1).astype(np.int32))
    graph = scipy.sparse.csr_array((np.hstack(weights), np.hstack(ends)), (nodes.max() + 1,) * 2)
    graph = graph + graph.T
    found = scipy.sparse.csgraph.maximum_flow(graph, inner, outer)
    reached = scipy.sparse.csgraph.breadth_first_order(
        graph - found.flow > 0, inner, return_predecessors=False
    )
    region = np.isin(nodes, reached)
    length = np.count_nonzero(np.not_equal(*np.isin(np.hstack(ends), reached)))
    return region, float(found.flow_value * unit / max(length, 1))
