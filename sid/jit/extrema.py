"""For kernels: numba's own take longer to compile, and load its linear algebra as they start."""

import numpy as np

from sid.jit.parallel import inlined


@inlined
def argmax(values: np.ndarray) -> int:
    best = 0
    for i in range(1, len(values)):
        if values[i] > values[best]:
            best = i
    return best


@inlined
def argmin(values: np.ndarray) -> int:
    best = 0
    for i in range(1, len(values)):
        if values[i] < values[best]:
            best = i
    return best
