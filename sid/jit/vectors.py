"""Sixteen float32 lanes as a numba type, with the few operations the kernels need.

LLVM vectorises a short loop well only when it knows its length, which would mean compiling every
kernel again for each patch size and channel count. Explicit lanes need one compilation, and they
fix the order of additions. LLVM splits them to fit the registers the processor has.

Indices count elements of a contiguous array, whatever its shape, and are not checked. It holds
float32, or unsigned whole numbers, which can only be loaded.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from sid.jit.parallel import inlined

# Its declared types count the typing context as one of the caller's arguments.
intrinsic: Any = extending.intrinsic

LANES, HALF = 16, 8
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(ir.IntType(32), LANES)
_WHOLE = types.uint8, types.uint16


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Vector")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


_vector = _Vector()


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    """Where the lanes start in memory, and their type there."""
    kind = ir.VectorType(context.get_data_type(signature.args[0].dtype), LANES)
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), kind.as_pointer()), kind


def _as_floats(builder: Any, lanes: Any) -> Any:
    return lanes if lanes.type == _FLOATS else builder.uitofp(lanes, _FLOATS)


def _repeat(builder: Any, scalar: Any) -> Any:
    lanes = ir.Constant(ir.VectorType(scalar.type, LANES), None)
    first = builder.insert_element(lanes, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, lanes, ir.Constant(_INTS, None))


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    kind = ir.FunctionType(arguments[-1].type, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _holds(array: Any, *kinds: Any) -> bool:
    return array.dtype in (types.float32, *kinds) and array.layout == "C"


@intrinsic
def splat(typer: Any, value: Any) -> Any:
    """`value` in every lane."""
    return _vector(types.float32), lambda _, builder, __, values: _repeat(builder, values[0])


@intrinsic
def load(typer: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, _ = _address(context, builder, signature, arguments)
        return _as_floats(builder, builder.load(address, align=1))

    return (_vector(array, types.intp), emit) if _holds(array, *_WHOLE) else None


def _load_some(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address, kind = _address(context, builder, signature, arguments)
    lanes = ir.Constant(_INTS, list(range(LANES)))
    wanted = builder.icmp_signed("<", lanes, _repeat(builder, arguments[2]))
    alignment, zeros = ir.IntType(32)(1), ir.Constant(kind, None)
    name = f"llvm.masked.load.v{LANES}{kind.element.intrinsic_name}.p0"
    return _as_floats(builder, _call(builder, name, address, alignment, wanted, zeros))


@intrinsic
def load_some(typer: Any, array: Any, index: Any, count: Any) -> Any:
    """The first `count` lanes, then zeros. Reads nothing past them."""
    return (_vector(array, types.intp, types.int32), _load_some) if _holds(array, *_WHOLE) else None


@intrinsic
def load_or_splat(typer: Any, values: Any, index: Any, count: Any) -> Any:
    """`load_some` of an array, or `splat` of a number."""
    is_array = isinstance(values, types.Array)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return (
            _load_some(context, builder, signature, arguments)
            if is_array
            else _repeat(builder, arguments[0])
        )

    return _vector(values if is_array else types.float32, types.intp, types.int32), emit


@intrinsic
def store(typer: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments)[0], align=4)

    return (types.void(array, types.intp, _vector), emit) if _holds(array) else None


@intrinsic
def store_half(typer: Any, array: Any, index: Any, value: Any) -> Any:
    """The first `HALF` lanes. On narrow registers, LLVM then drops all work on the others."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        lanes = ir.Constant(ir.VectorType(ir.IntType(32), HALF), list(range(HALF)))
        half = builder.shuffle_vector(arguments[2], arguments[2], lanes)
        address, _ = _address(context, builder, signature, arguments)
        builder.store(half, builder.bitcast(address, half.type.as_pointer()), align=4)

    return (types.void(array, types.intp, _vector), emit) if _holds(array) else None


@intrinsic
def total(typer: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = arguments[0]
        for gap in (8, 4, 2, 1):
            partners = ir.Constant(_INTS, [lane ^ gap for lane in range(LANES)])
            lanes = builder.fadd(lanes, builder.shuffle_vector(lanes, lanes, partners))
        return builder.extract_element(lanes, ir.IntType(32)(0))

    return types.float32(_vector), emit


@intrinsic
def if_less(typer: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if left < right else otherwise`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return _vector(_vector, _vector, _vector, _vector), emit


@intrinsic
def any_less(typer: Any, left: Any, right: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *arguments), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_vector, _vector), emit


@intrinsic
def _floor(typer: Any, value: Any) -> Any:
    return _vector(_vector), lambda _, builder, __, v: _call(builder, "llvm.floor.v16f32", *v)


@intrinsic
def _power_of_two(typer: Any, whole: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        exponent = builder.add(builder.fptosi(arguments[0], _INTS), _INTS([127] * LANES))
        return builder.bitcast(builder.shl(exponent, _INTS([23] * LANES)), _FLOATS)

    return _vector(_vector), emit


def _define(operators: tuple[Callable[..., Any], ...], instruction: str) -> None:
    @intrinsic
    def apply(typer: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=["contract"])

        return _vector(_vector, _vector), emit

    def choose(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        return implementation if left == right == _vector else None

    for each in operators:
        overload(each)(choose)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")

NEGLIGIBLE = 30.0
"""`decay` is exactly zero from here on, which keeps slow denormal numbers out of the sums."""

_LOG2_E = math.log2(math.e)
_SERIES = tuple(math.log(2) ** power / math.factorial(power) for power in range(5, -1, -1))


@inlined
def decay(x: Any) -> Any:
    """exp(-x) for x >= 0, to a relative error of 4e-6."""
    limit = splat(NEGLIGIBLE)
    exponent = if_less(x, limit, x, limit) * splat(-_LOG2_E)
    whole = _floor(exponent + splat(0.5))
    fraction = exponent - whole
    value = splat(_SERIES[0])
    for coefficient in _SERIES[1:]:
        value = value * fraction + splat(coefficient)
    return if_less(x, limit, value * _power_of_two(whole), splat(0))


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
