"""Compiled kernels on disk. A file's name is a digest of all that went into it."""

import hashlib
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from sid.jit.definitions import Definition, names_in
from sid.jit.machine_code import DATA_OFFSET, target

PRECOMPILED = Path(__file__).with_name("precompiled")
"""Those that `setup.py` compiled as it built the package, for the machine that it ran on."""
SUFFIX = ".kernel"
_COMPILER = "kernels.py", "vectors.py", "compiling.py", "intrinsics.py", "machine_code.py"

files_in_use: set[Path] = set()


class KernelFiles:
    """The places where one kernel may be kept, as compiled for one kind of arguments."""

    def __init__(self, function: Any, options: dict[str, Any], kind: Any) -> None:
        source = Path(function.__code__.co_filename)
        compiler = (_file_digest(Path(__file__).with_name(name)) for name in _COMPILER)
        self._stem = f"{source.stem}.{function.__name__}"
        self._code = _digest(*compiler, options, *_ingredients(function))
        self.name = f"{self._stem}.{self._code}.{_digest(target(), DATA_OFFSET, _spelt(kind))}"
        self._folders = _folders(source.parent)

    def read(self) -> bytes | None:
        for folder in (PRECOMPILED, *self._folders):
            with suppress(OSError):
                data = (path := folder / (self.name + SUFFIX)).read_bytes()
                if data[:4] == _checksum(data[4:]):  # a damaged one would crash the process
                    files_in_use.add(path)
                    return data[4:]
        return None

    def write(self, code: bytes) -> None:
        """To the first folder that takes it. If none does, the next process compiles again."""
        for folder in self._folders:
            with suppress(OSError):
                return self._write(folder, _checksum(code) + code)
        return None

    def _write(self, folder: Path, data: bytes) -> None:
        path, partial = folder / (self.name + SUFFIX), folder / f"{os.urandom(8).hex()}.part"
        folder.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(data)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
        files_in_use.add(path)
        for other in folder.glob(f"{self._stem}.*{SUFFIX}"):
            if not other.name.startswith(f"{self._stem}.{self._code}."):
                with suppress(OSError):
                    other.unlink()


@cache
def _folders(package: Path) -> list[Path]:
    """Outside the package, each copy of it has its own, or they would delete each other's files."""
    own = f"{package.name}-{_digest(package)}"
    chosen = [Path(name, own) for name in [os.environ.get("NUMBA_CACHE_DIR")] if name]
    return [*chosen, package / "__pycache__", _user_cache() / "sid" / "kernels" / own]


def _user_cache() -> Path:
    named = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME")
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(named or os.path.expanduser(usual))  # noqa: PTH111, which raises with no home


def _ingredients(function: Any) -> Iterator[object]:
    """Its file, the constants that it reads, and the same for all that it calls."""
    yield _file_digest(Path(function.__code__.co_filename))
    names = list(names_in(function.__code__))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    for module in [each for each in values if isinstance(each, ModuleType)]:
        values += [vars(module)[name] for name in names if name in vars(module)]
    for value in values:
        if isinstance(value, Definition):
            yield from _ingredients(value.function)
        elif isinstance(value, np.ndarray):
            yield value.dtype, value.shape, value.tobytes()
        elif isinstance(value, int | float | str | tuple | np.generic):
            yield value


def _spelt(kind: Any) -> object:
    """A named tuple's own name leaves out the order of its fields."""
    if isinstance(kind, tuple):
        return [_spelt(each) for each in kind]
    return getattr(kind, "_fields", kind)


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _file_digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()
