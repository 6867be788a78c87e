"""Kernels: functions that numba compiles to plain machine code, which then runs without it.

Importing numba takes a third of a short command's time, so only a process that has to compile does.

From Python, a kernel takes arrays, numbers, None and tuples of those, by position. It returns a
number or nothing, and it releases the GIL.
"""

import ctypes
import struct
import threading
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from sid.jit import machine_code
from sid.jit.cache_files import KernelFiles
from sid.jit.definitions import Definition, Function, Kind

before_compiling: set[Callable[[], object]] = set()
"""Each is called once, when the first kernel turns out not to be on disk."""
_loading = threading.RLock()


class Compiled(NamedTuple):
    entry: machine_code.Entry
    address: int
    layout: struct.Struct
    """Of the words that it takes."""


class Kernel(Definition):
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, options)
        self.compiled: dict[Kind, Compiled] = {}

    def __call__(self, *arguments: object) -> Any:
        return Call(self, *arguments)()

    def load(self, kind: Kind, words: list[Any]) -> Compiled:
        with _loading:
            if kind not in self.compiled:
                codes = "".join("d" if isinstance(w, float | np.floating) else "q" for w in words)
                entry = self._entry(kind)
                address = ctypes.cast(cast(Any, entry), ctypes.c_void_p).value or 0
                self.compiled[kind] = Compiled(entry, address, struct.Struct(codes))
            return self.compiled[kind]

    def _entry(self, kind: Kind) -> machine_code.Entry:
        files = KernelFiles(self.function, self.options, kind)
        if code := files.read():
            return machine_code.load(code, files.name)
        while before_compiling:
            before_compiling.pop()()
        from sid.jit.compiling import compile_entry

        function = compile_entry(self, kind)
        code = machine_code.emit(function.inspect_llvm(), function.native_name, files.name)
        if not code:
            return function.ctypes
        files.write(code)
        return machine_code.load(code, files.name)


class Call:
    """A kernel with its arguments. It may be made many times, with others for the first few."""

    def __init__(self, kernel: Any, *arguments: object) -> None:
        self._function, self._alive = kernel.function, arguments
        self._words: list[Any] = []
        kind = _flatten(arguments, self._words)
        compiled = kernel.compiled.get(kind) or kernel.load(kind, self._words)
        self._entry, self.address, self._layout = compiled

    def __call__(self, *first: int) -> Any:
        words = self._layout.pack(*first, *self._words[len(first) :])
        if (result := self._entry(words)) == machine_code.FAILURE:
            raise self.failure()
        kind = self._function.__annotations__.get("return", float)
        return kind and kind(result)

    def pack_into(self, buffer: np.ndarray) -> int:
        """Returns how many words it has."""
        self._layout.pack_into(buffer.data, 0, *self._words)
        return len(self._words)

    def failure(self) -> MemoryError:
        """Kernels raise nothing else."""
        return MemoryError(f"{self._function.__name__} could not allocate its arrays")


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
