"""The LLVM behind each operation that `vectors.py` and `work_sharing.py` declare."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.extending import models, overload, register_model

from sid.jit.machine_code import target
from sid.jit.vectors import HALF, LANES

# Its declared types count the typing context as one of the caller's arguments.
intrinsic: Any = extending.intrinsic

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


def _first(builder: Any, count: Any) -> Any:
    """A mask of so many lanes."""
    return builder.icmp_signed("<", _INTS(list(range(LANES))), _repeat(builder, count))


def _holds(array: Any, *kinds: Any) -> bool:
    return array.dtype in (types.float32, *kinds) and array.layout == "C"


def build_array(context: Any, builder: Any, kind: Any, **fields: Any) -> Any:
    """From its `data`, `shape`, `strides`, `itemsize` and `meminfo`."""
    slot = cgutils.alloca_once(builder, context.get_value_type(kind))
    context.populate_array(context.make_array(kind)(context, builder, ref=slot), **fields)
    return builder.load(slot)


@intrinsic
def flat(typer: Any, array: Any) -> Any:
    line = array.copy(ndim=1)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = context.make_array(array)(context, builder, arguments[0])
        layout = {"shape": [whole.nitems], "strides": [whole.itemsize], "itemsize": whole.itemsize}
        view = build_array(context, builder, line, data=whole.data, meminfo=whole.meminfo, **layout)
        return impl_ret_borrowed(context, builder, line, view)

    return (line(array), emit) if array.layout == "C" else None


@intrinsic
def splat(typer: Any, value: Any) -> Any:
    return _vector(types.float32), lambda _, builder, __, values: _repeat(builder, values[0])


@intrinsic
def load(typer: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, _ = _address(context, builder, signature, arguments)
        return _as_floats(builder, builder.load(address, align=1))

    return (_vector(array, types.intp), emit) if _holds(array, *_WHOLE) else None


def _load_some(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address, kind = _address(context, builder, signature, arguments)
    wanted = _first(builder, arguments[2])
    alignment, zeros = ir.IntType(32)(1), ir.Constant(kind, None)
    name = f"llvm.masked.load.v{LANES}{kind.element.intrinsic_name}.p0"
    return _as_floats(builder, _call(builder, name, address, alignment, wanted, zeros))


@intrinsic
def load_some(typer: Any, array: Any, index: Any, count: Any) -> Any:
    return (_vector(array, types.intp, types.int32), _load_some) if _holds(array, *_WHOLE) else None


@intrinsic
def load_or_splat(typer: Any, values: Any, index: Any, count: Any) -> Any:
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
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        lanes = ir.Constant(ir.VectorType(ir.IntType(32), HALF), list(range(HALF)))
        half = builder.shuffle_vector(arguments[2], arguments[2], lanes)
        address, _ = _address(context, builder, signature, arguments)
        builder.store(half, builder.bitcast(address, half.type.as_pointer()), align=4)

    return (types.void(array, types.intp, _vector), emit) if _holds(array) else None


@intrinsic
def total(typer: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = arguments[0]
        for gap in (8, 4, 2, 1):
            partners = ir.Constant(_INTS, [lane ^ gap for lane in range(LANES)])
            lanes = builder.fadd(lanes, builder.shuffle_vector(lanes, lanes, partners))
        return builder.extract_element(lanes, ir.IntType(32)(0))

    return types.float32(_vector), emit


@intrinsic
def if_less(typer: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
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
def floor(typer: Any, value: Any) -> Any:
    return _vector(_vector), lambda _, builder, __, v: _call(builder, "llvm.floor.v16f32", *v)


@intrinsic
def power_of_two(typer: Any, whole: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        exponent = builder.add(builder.fptosi(arguments[0], _INTS), _INTS([127] * LANES))
        return builder.bitcast(builder.shl(exponent, _INTS([23] * LANES)), _FLOATS)

    return _vector(_vector), emit


def _atomic(operation: str, words: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(words)(context, builder, arguments[0]).data
        address = builder.gep(data, [arguments[1]])
        return builder.atomic_rmw(operation, address, arguments[2], "seq_cst")

    return types.int64(words, types.intp, types.int64), emit


@intrinsic
def fetch_add(typer: Any, words: Any, index: Any, amount: Any) -> Any:
    return _atomic("add", words)


@intrinsic
def exchange(typer: Any, words: Any, index: Any, value: Any) -> Any:
    return _atomic("xchg", words)


def _call_at(builder: Any, result: Any, address: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(builder.inttoptr(address, kind.as_pointer()), arguments)


@intrinsic
def call_entry(typer: Any, address: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call_at(builder, ir.DoubleType(), *values)

    return types.float64(types.int64, types.int64), emit


@intrinsic
def call_plain(typer: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        _call_at(builder, ir.VoidType(), *values)

    return types.void(types.int64), emit


@intrinsic
def pause(typer: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        if target().triple.startswith("x86"):
            kind = ir.FunctionType(ir.VoidType(), [])
            builder.call(
                cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.sse2.pause"), []
            )

    return types.void(), emit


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
