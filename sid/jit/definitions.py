"""What a kernel's code can name: other kernels, and intrinsics."""

from collections.abc import Callable, Iterator
from functools import update_wrapper
from types import CodeType
from typing import Any, NamedTuple, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Kind = Any
"""What a kernel is compiled for. Of a number or None, its class. Of a tuple, its class and then its
members' kinds. Of an array, its dtype, its number of axes, and whether it is contiguous."""


class Definition:
    """A kernel's function, with its options for `numba.njit`."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        update_wrapper(cast(Any, self), function)
        self.function, self.options = function, options


class Intrinsic(NamedTuple):
    name: str


def intrinsic(function: Function) -> Function:
    """Declares an operation for kernels alone. Its namesake in `intrinsics.py` carries it out."""
    return cast(Function, Intrinsic(function.__name__))


def names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from names_in(inner)
