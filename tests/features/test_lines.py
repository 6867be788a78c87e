import numpy as np
import pytest

from sid.features.lines import find_segments
from sid.imaging.picture import Picture


@pytest.mark.parametrize("towards", [0, 4])
def test_lines_do_not_depend_on_the_last_bit_of_a_float32_arctangent(towards, monkeypatch):
    """With AVX-512, numpy's is one bit under a true diagonal."""
    rows, columns = np.mgrid[:60, :80]
    picture = Picture(np.uint8((rows ^ columns) * 2)[..., None])
    expected, arctan2 = find_segments(picture), np.arctan2

    def nudged(*arguments, **keywords):
        angles = arctan2(*arguments, **keywords)
        return np.nextafter(angles, towards) if angles.dtype == np.float32 else angles

    monkeypatch.setattr(np, "arctan2", nudged)
    assert len(expected.ends) and np.array_equal(find_segments(picture).ends, expected.ends)
