"""Sixteen float32 lanes for kernels, with the few operations the kernels need.

LLVM vectorises a short loop well only when it knows its length, which would mean compiling every
kernel again for each patch size and channel count. Explicit lanes need one compilation, and they
fix the order of additions. LLVM splits them to fit the registers the processor has.

Indices count elements of a contiguous array, whatever its shape, and are not checked. It holds
float32, or unsigned whole numbers, which can only be loaded.
"""

import math
from typing import Any

import numpy as np

from sid.jit.definitions import intrinsic
from sid.jit.parallel import inlined

LANES, HALF = 16, 8
Index = int | np.integer
Vector = Any
"""It adds, subtracts and multiplies lane by lane."""


@intrinsic
def flat(array: np.ndarray) -> Any:
    """A view of a contiguous array on one axis. `ravel` would call into numba, and is slower."""


@intrinsic
def splat(value: Any) -> Vector:
    """`value` in every lane."""


@intrinsic
def load(array: np.ndarray, index: Index) -> Vector:
    """The elements from `index` on."""


@intrinsic
def load_some(array: np.ndarray, index: Index, count: int) -> Vector:
    """The first `count` lanes, then zeros. Reads nothing past them."""


@intrinsic
def load_or_splat(values: Any, index: Index, count: int) -> Vector:
    """`load_some` of an array, or `splat` of a number."""


@intrinsic
def store(array: np.ndarray, index: Index, value: Vector) -> None:
    """Over the elements from `index` on."""


@intrinsic
def store_half(array: np.ndarray, index: Index, value: Vector) -> None:
    """The first `HALF` lanes. On narrow registers, LLVM then drops all work on the others."""


@intrinsic
def total(value: Vector) -> Any:
    """The sum of the lanes."""


@intrinsic
def if_less(left: Vector, right: Vector, then: Vector, otherwise: Vector) -> Vector:
    """Lane by lane, `then if left < right else otherwise`."""


@intrinsic
def any_less(left: Vector, right: Vector) -> Any:
    """Whether `left < right` in any lane."""


@intrinsic
def floor(value: Vector) -> Vector:
    """Lane by lane."""


@intrinsic
def power_of_two(whole: Vector) -> Vector:
    """Lane by lane, of whole numbers from -126 to 127."""


NEGLIGIBLE = 30.0
"""`decay` is exactly zero from here on, which keeps slow denormal numbers out of the sums."""

_LOG2_E = math.log2(math.e)
_SERIES = tuple(math.log(2) ** power / math.factorial(power) for power in range(5, -1, -1))


@inlined
def decay(x: Any) -> Any:
    """exp(-x) for x >= 0, to a relative error of 4e-6."""
    limit = splat(NEGLIGIBLE)
    exponent = if_less(x, limit, x, limit) * splat(-_LOG2_E)
    whole = floor(exponent + splat(0.5))
    fraction = exponent - whole
    value = splat(_SERIES[0])
    for coefficient in _SERIES[1:]:
        value = value * fraction + splat(coefficient)
    return if_less(x, limit, value * power_of_two(whole), splat(0))


@inlined
def dot(left: np.ndarray, right: np.ndarray) -> Any:
    sums = splat(0)
    for i in range(0, len(left), LANES):
        sums += load_some(left, i, min(len(left) - i, LANES)) * load_some(
            right, i, min(len(left) - i, LANES)
        )
    return total(sums)


@inlined
def whole_vectors(count: int) -> int:
    """`count` rounded up to a multiple of the lanes."""
    return (count + LANES - 1) // LANES * LANES


def aligned_zeros(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line, with a vector to spare after the end."""
    count = math.prod(shape)
    buffer = np.zeros(count + 2 * LANES, np.float32)
    skip = -buffer.ctypes.data % 64 // 4
    return buffer[skip : skip + count].reshape(shape)
