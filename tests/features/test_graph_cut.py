from itertools import product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sid.features.graph_cut import cheapest_region


@settings(max_examples=20)
@given(seed=st.integers(0, 999))
def test_no_other_region_has_a_cheaper_edge(seed):
    costs = np.random.default_rng(seed).random((3, 5)) ** 2
    costs[:, 0], costs[:, -1] = costs[:, 1], costs[:, -2]
    inside, is_free = (np.tile(row, (3, 1)) > 0 for row in ([1, 1, 0, 0, 0], [0, 1, 1, 1, 0]))

    def price(region):
        down = (costs[1:] + costs[:-1])[region[1:] != region[:-1]]
        return down.sum() + (costs[:, 1:] + costs[:, :-1])[region[:, 1:] != region[:, :-1]].sum()

    fillings = np.reshape(list(product((False, True), repeat=9)), (-1, 3, 3))
    least = min(price(np.hstack([inside[:, :1], each, inside[:, -1:]])) for each in fillings)
    region, _ = cheapest_region(costs, inside, is_free, np.zeros_like(inside))
    assert np.array_equal(region[~is_free], inside[~is_free]) and price(region) < least + 0.03
