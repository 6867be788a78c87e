"""Our own morphology against scipy's."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import ndimage

from sid.features.morphology import dilate_square, fill_holes, label

REGIONS = arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=14), fill=st.nothing())


@given(REGIONS, st.booleans())
def test_parts_are_labelled_as_scipy_does(region, diagonally):
    expected, _ = ndimage.label(region, np.ones((3, 3)) if diagonally else None)
    assert np.array_equal(label(region, diagonally), expected)


@given(REGIONS)
def test_holes_are_filled_as_scipy_does(region):
    assert np.array_equal(fill_holes(region), ndimage.binary_fill_holes(region))


@given(st.integers(0, 99), st.integers(1, 40), st.integers(1, 40), st.integers(0, 20))
def test_each_of_a_stack_is_dilated_alone(seed, height, width, reach):
    regions = np.random.default_rng(seed).random((3, height, width)) < 0.01
    expected = ndimage.maximum_filter(regions, (1, 2 * reach + 1, 2 * reach + 1), mode="constant")
    assert np.array_equal(dilate_square(regions, reach), expected)
    assert np.array_equal(dilate_square(regions[0], reach), expected[0])


def test_unequal_numbers_are_never_one_part():
    kinds = np.random.default_rng(0).integers(0, 4, (20, 30))
    labels = label(kinds, diagonally=True)
    apart = [ndimage.label(kinds == kind, np.ones((3, 3))) for kind in (1, 2, 3)]
    expected = sum(each.astype(int) * 1000**n for n, (each, _) in enumerate(apart))
    pairs = set(zip(labels.ravel(), expected.ravel(), strict=True))
    assert len(pairs) == labels.max() + 1 == 1 + sum(count for _, count in apart)
