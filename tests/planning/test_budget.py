"""Whatever is admitted stays within the memory that it was allowed."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import sid
from sid.patches.pyramid import forget_pyramids

LIMIT_MB = 150
# What any run may take besides: the layout's weights, and kernels as they are loaded.
ALLOWANCE_MB = 100

sides = st.sampled_from([5, 9, 24, 70, 300, 2500])
sizes = st.tuples(sides, sides)


@settings(max_examples=24)
@example(task="generate", shape=(70, 70), channels=3, size=(300, 300), options={})
@example(task="analogy", shape=(5, 5), channels=40, size=(300, 300), options={})
@example(task="generate", shape=(9, 70), channels=1, size=(300, 2500), options={})
@given(
    task=st.sampled_from(["generate", "several", "tile", "retarget", "analogy", "extend"]),
    shape=sizes,
    channels=st.sampled_from([1, 3, 40, 700]),
    size=sizes,
    options=st.sampled_from([{}, {}, {"preset": "paper"}, {"patch_size": 31}, {"scales": 1}]),
)
def test_odd_shapes_fit_the_budget_or_are_refused(task, shape, channels, size, options):
    channels = max(1, min(channels, 1_000_000 // (shape[0] * shape[1])))
    source = np.random.default_rng(0).integers(0, 256, (*shape, channels), np.uint8)
    start, *arguments = {
        "several": (sid.generate, [source, source.swapaxes(0, 1)]),
        "analogy": (sid.analogy, np.eye(9), source),
    }.get(task) or (getattr(sid, task), source)
    if task == "extend":
        size = size[0] + shape[1], shape[0]
    forget_pyramids()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SID_MAX_MEMORY_MB", str(LIMIT_MB))
        patch.setenv("SID_MAX_SECONDS", "1")
        tracemalloc.start()
        try:
            assert start(*arguments, size=size, seed=0, steps=2, **options).result().size == size
        except sid.InputError as error:
            assert "SID_MAX_" in str(error) or "patch_size is 31" in str(error)
            is_modest = min(shape) >= 24 and max(*shape, *size) <= 300 and channels <= 3
            assert options or not is_modest
        finally:
            peak = tracemalloc.get_traced_memory()[1] >> 20
            tracemalloc.stop()
    assert peak < LIMIT_MB + ALLOWANCE_MB
