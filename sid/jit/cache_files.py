"""Compiled kernels on disk. A file's name is a digest of all that went into it."""

import hashlib
import pickle
import secrets
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

PRECOMPILED = Path(__file__).with_name("precompiled")
"""Those that `setup.py` compiled as it built the package, for the machine that it ran on."""
_SHARED_FILES = [Path(__file__).with_name(name) for name in ("caching.py", "vectors.py")]

files_in_use: set[Path] = set()


class KernelFiles:
    """In place of numba's index, which can come to name a file that a failed write left old."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._stem = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"

    def load(self, signature: Any, target: object) -> Any:
        name = self._name(signature, target)
        return _read(PRECOMPILED / name) or (self._folder and _read(self._folder / name))

    def save(self, signature: Any, target: object, data: Any) -> None:
        """Raises `OSError` on a full disk, and then leaves nothing."""
        if not (folder := self._folder):
            return
        path = folder / self._name(signature, target)
        partial = folder / f"{secrets.token_hex(8)}.part"
        folder.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(dumps(data))
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
        files_in_use.add(path)
        for other in folder.glob(f"{self._stem}.*.nbc"):
            if other.suffixes[-3:-2] != path.suffixes[-3:-2]:
                with suppress(OSError):
                    other.unlink()

    @cached_property
    def _folder(self) -> Path | None:
        """Where numba would keep it. If no folder can be written, each process compiles."""
        try:
            return Path(FunctionCache(self._function).cache_path)
        except RuntimeError:
            return None

    def _name(self, signature: Any, target: object) -> str:
        code = _digest(*map(_file_digest, _SHARED_FILES), *_ingredients(self._function))
        use = _digest(numba.__version__, sys.version_info[:2], target, *_types(signature))
        return f"{self._stem}.{code}.{use}.nbc"


def _read(path: Path) -> Any:
    try:
        data = pickle.loads(path.read_bytes())
    except (OSError, EOFError, pickle.UnpicklingError):
        return None
    files_in_use.add(path)
    return data


def _ingredients(function: Any) -> Iterator[object]:
    """Its file, the constants that it reads, and the same for all that it calls."""
    yield _file_digest(Path(function.__code__.co_filename))
    names = list(_names(function.__code__))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    for module in [each for each in values if isinstance(each, ModuleType)]:
        values += [vars(module)[name] for name in names if name in vars(module)]
    for value in values:
        if (called := getattr(value, "py_func", function)) is not function:
            yield from _ingredients(called)
        elif isinstance(value, np.ndarray):
            yield value.dtype, value.shape, value.tobytes()
        elif isinstance(value, int | float | str | tuple | np.generic):
            yield value


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _types(signature: Any) -> Iterator[object]:
    """A named tuple's own name leaves out the order of its fields."""
    for each in signature:
        yield str(each), getattr(each, "fields", None)
        yield from _types(getattr(each, "types", ()))


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _file_digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()
