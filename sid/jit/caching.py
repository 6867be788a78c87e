"""What compiled kernels are made for, and where they are kept."""

import os
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.codegen import get_host_cpu_features
from numba.core.runtime import rtsys

from sid.jit.cache_files import KernelFiles

Function = TypeVar("Function", bound=Callable[..., Any])

# A Space's folder is marked with this file. Its kernels were compiled elsewhere, for the processor
# features that every x86 server has had since 2015.
PORTABLE_MARK = Path(__file__).with_name("portable")
PORTABLE_TARGET = {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": "+avx2,+fma"}


def choose_target() -> None:
    if PORTABLE_MARK.exists():
        os.environ.update(PORTABLE_TARGET)
        numba.config.reload_config()


def has_wide_registers() -> bool:
    """Whether kernels are compiled for AVX-512."""
    features = numba.config.CPU_FEATURES  # type: ignore[attr-defined]
    return "+avx512f" in (get_host_cpu_features() if features is None else features)


def choose_cache() -> None:
    """numba tries the package's own folders first. On Windows that hangs, if they are read-only."""
    if os.name == "nt" and not numba.config.CACHE_DIR and not _is_writable(Path(__file__).parent):  # type: ignore[attr-defined]
        home = os.environ.get("LOCALAPPDATA") or os.path.expanduser("~")  # noqa: PTH111
        os.environ["NUMBA_CACHE_DIR"] = str(Path(home) / "sid" / "kernels")
        numba.config.reload_config()


def _is_writable(folder: Path) -> bool:
    probe = folder / secrets.token_hex(8)
    try:
        probe.touch(exist_ok=False)
    except OSError:
        return False
    probe.unlink()
    return True


class _Serialiser(CompileResultCacheImpl):
    def __init__(self) -> None:
        """numba's would look for a folder to write in, which most runs never need."""


class QuickCache(NullCache):
    """Loads a kernel without first importing all that numba would need to compile one.

    That takes a third of a short command's time.
    """

    def __init__(self, function: Any) -> None:
        self._files = KernelFiles(function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        if (stored := self._files.load(sig, target_context.codegen().magic_tuple())) is None:
            return None
        bitcode, parts = stored
        result = _Serialiser().rebuild(target_context, parts)
        # The bitcode is parsed only if a kernel that calls this one has to be compiled.
        vars(result.library)["_get_module_for_linking"] = partial(llvm.parse_bitcode, bitcode)
        return result

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Leaves out of loading what a kernel does not need in order to run."""
        if cres.library.has_dynamic_globals:  # it holds addresses of this process
            return
        (name, kind, (code, bitcode)), *parts, environments = _Serialiser().reduce(cres)
        # numba parses all the bitcode to learn this one name.
        entry = cres.fndesc.llvm_cpython_wrapper_name
        outline = llvm.parse_assembly(f'define void @"{entry}"() {{ ret void }}').as_bitcode()
        # Each environment imports a module as it loads. Only one with constants is ever read.
        environments = tuple(each for each in environments if each.consts)
        stored = bitcode, ((name, kind, (code, outline)), *parts, environments)
        with suppress(OSError):  # the disk is full, and the next process compiles again
            self._files.save(sig, cres.codegen.magic_tuple(), stored)


def cached_jit(**options: Any) -> Callable[[Function], Function]:
    """A decorator that compiles a function on first use, and keeps it on disk."""
    options["no_cfunc_wrapper"] = True

    def decorate(function: Function) -> Function:
        dispatcher = numba.njit(**options)(function)
        # There is no public way to set a cache, or to skip the search of every package for plugins.
        vars(dispatcher)["_cache"] = QuickCache(function)
        vars(dispatcher)["_compilation_chain_init_hook"] = lambda: None
        return cast(Function, dispatcher)

    return decorate
