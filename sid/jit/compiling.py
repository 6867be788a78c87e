"""Having numba compile a kernel as a C function, whose one argument is a list of 64-bit words."""

from collections.abc import Iterator
from functools import cache
from itertools import count
from types import FunctionType, NoneType
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types

from sid.jit import intrinsics
from sid.jit.definitions import Definition, Intrinsic, Kind, names_in
from sid.jit.machine_code import DATA_OFFSET, FAILURE

WORD = ir.IntType(64)


def compile_entry(kernel: Definition, kind: Kind) -> Any:
    """A `numba.cfunc` that calls `kernel` with arguments of `kind`."""
    dispatcher, arguments = _dispatcher(kernel), _type_of(kind)

    @intrinsics.intrinsic
    def unpack(typer: Any, address: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            first = builder.bitcast(values[0], WORD.as_pointer())
            words = (builder.load(builder.gep(first, [WORD(n)]), align=1) for n in count())
            return _unpack(context, builder, arguments, words)

        return arguments(types.voidptr), emit

    def entry(address: Any) -> float:
        try:
            result = _as_number(dispatcher(*unpack(address)))
        except Exception:  # a C function cannot raise
            result = FAILURE
        return result

    return numba.cfunc(types.float64(types.voidptr))(entry)


@cache
def _dispatcher(kernel: Definition) -> Any:
    """Of a copy of its function, which calls numba's form of each kernel and intrinsic."""
    function = kernel.function
    names = dict(function.__globals__)
    for name in names_in(function.__code__):
        if isinstance(called := names.get(name), Definition):
            names[name] = _dispatcher(called)
        elif isinstance(called, Intrinsic):
            names[name] = getattr(intrinsics, called.name)
    copy = FunctionType(function.__code__, names, argdefs=function.__defaults__)
    options: Any = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(copy, **options, **kernel.options)


def _type_of(kind: Kind) -> Any:
    if kind is NoneType:
        return types.none
    if isinstance(kind, type):
        if np.dtype(kind).kind not in "biuf":
            raise TypeError(f"a kernel cannot take a {kind.__name__}")
        return numba.from_dtype(np.dtype(kind))
    if isinstance(kind[0], np.dtype):
        dtype, ndim, is_contiguous = kind
        return types.Array(numba.from_dtype(dtype), ndim, "C" if is_contiguous else "A")
    return types.BaseTuple.from_types([_type_of(each) for each in kind[1:]], kind[0])


def _unpack(context: Any, builder: Any, wanted: Any, words: Iterator[Any]) -> Any:
    """The code that undoes `kernels._flatten`."""
    if wanted == types.none:
        return context.get_dummy_value()
    if isinstance(wanted, types.BaseTuple):
        members = [_unpack(context, builder, each, words) for each in cast(Any, wanted)]
        return context.make_tuple(builder, wanted, members)
    if isinstance(wanted, types.Array):
        return _unpack_array(context, builder, wanted, words)
    if isinstance(wanted, types.Float):
        real = builder.bitcast(next(words), ir.DoubleType())
        return context.cast(builder, real, types.float64, wanted)
    return context.cast(builder, next(words), types.int64, wanted)


def _unpack_array(context: Any, builder: Any, wanted: Any, words: Iterator[Any]) -> Any:
    element = context.get_data_type(wanted.dtype)
    field = builder.add(next(words), WORD(DATA_OFFSET))
    data = builder.load(builder.inttoptr(field, element.as_pointer().as_pointer()))
    shape = [next(words) for _ in range(wanted.ndim)]
    itemsize = WORD(context.get_abi_sizeof(element))
    if wanted.layout == "C":
        strides = [itemsize]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
    else:
        strides = [next(words) for _ in shape]
    layout = {"shape": shape, "strides": strides[: wanted.ndim], "itemsize": itemsize}
    return intrinsics.build_array(context, builder, wanted, data=data, meminfo=None, **layout)


@intrinsics.intrinsic
def _as_number(typer: Any, result: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if result == types.none:
            return context.get_constant(types.float64, 0)
        return context.cast(builder, values[0], result, types.float64)

    return types.float64(result), emit
