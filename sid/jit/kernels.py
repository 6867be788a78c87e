"""Kernels: functions that numba compiles to plain machine code, which then runs without it.

Importing numba takes a third of a short command's time, so only a process that has to compile does.

From Python, a kernel takes arrays, numbers, None and tuples of those, by position. It returns a
number or nothing, and it releases the GIL.
"""

import struct
import threading
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from sid.jit import machine_code
from sid.jit.cache_files import KernelFiles

Function = TypeVar("Function", bound=Callable[..., Any])
Kind = Any
"""What a kernel is compiled for. Of a number or None, its class. Of a tuple, its class and then its
members' kinds. Of an array, its dtype, its number of axes, and whether it is contiguous."""

before_compiling: set[Callable[[], object]] = set()
"""Each is called once, when the first kernel turns out not to be on disk."""
_loading = threading.RLock()


class Intrinsic(NamedTuple):
    name: str


class Kernel:
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self.function, self.options = function, options
        self.entries: dict[Kind, tuple[machine_code.Entry, struct.Struct]] = {}
        self._result = function.__annotations__.get("return", float)

    def __call__(self, *arguments: object) -> Any:
        return self.prepare(*arguments)()

    def prepare(self, *arguments: object) -> Callable[..., Any]:
        """The call, to be made any number of times. Any numbers given then replace the first."""
        words: list[Any] = []
        kind = _flatten(arguments, words)
        entry, layout = self.entries.get(kind) or self._load(kind, words)

        def call(*leading: int, _alive: object = arguments) -> Any:
            result = entry(layout.pack(*leading, *words[len(leading) :]))
            if result == machine_code.FAILURE:
                raise MemoryError(f"{self.function.__name__} could not allocate its arrays")
            return self._result and self._result(result)

        return call

    def _load(self, kind: Kind, words: list[Any]) -> tuple[machine_code.Entry, struct.Struct]:
        with _loading:
            if kind not in self.entries:
                codes = "".join("d" if isinstance(w, float | np.floating) else "q" for w in words)
                self.entries[kind] = self._entry(kind), struct.Struct(codes)
            return self.entries[kind]

    def _entry(self, kind: Kind) -> machine_code.Entry:
        files = KernelFiles(self.function, self.options, kind)
        if code := files.read():
            return machine_code.load(code, files.name)
        while before_compiling:
            before_compiling.pop()()
        from sid.jit.compiling import compile_entry

        compiled = compile_entry(self, kind)
        if not (
            code := machine_code.emit(compiled.inspect_llvm(), compiled.native_name, files.name)
        ):
            return compiled.ctypes
        files.write(code)
        return machine_code.load(code, files.name)


def _flatten(value: Any, words: list[Any]) -> Kind:
    """Its kind. What `compiling.py` needs to put it together again is added to `words`."""
    if isinstance(value, np.ndarray):
        words.append(id(value))
        words += value.shape
        if not (is_contiguous := value.flags.c_contiguous):
            words += value.strides
        return value.dtype, value.ndim, is_contiguous
    if isinstance(value, tuple):
        return type(value), *[_flatten(each, words) for each in value]
    if value is not None:
        words.append(bool(value) if type(value) is np.bool_ else value)
    return type(value)


def compiled_with(**options: Any) -> Callable[[Function], Function]:
    """A decorator that makes a kernel, with these options of `numba.njit`."""

    def decorate(function: Function) -> Function:
        return cast(Function, Kernel(function, options))

    return decorate


def intrinsic(function: Function) -> Function:
    """Declares an operation for kernels alone. Its namesake in `intrinsics.py` carries it out."""
    return cast(Function, Intrinsic(function.__name__))
